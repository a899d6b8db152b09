// Our compilation of a source has to explain the class that runs. Where a tool has put more into that, a reload would
// take it out again.
import { type ClassModel, type MemberRef } from '../classfile/model';
import { Tag } from '../classfile/raw';
import { weaverOf } from '../classfile/weavers';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { withKey } from '../graft/record';

/** Compilers differ in what they call in the JDK, and in the names of their own helpers. JaCoCo's probes can be lost. */
const isCompilers = ({ owner, name }: MemberRef): boolean =>
  /^(java\/|\[)/.test(owner) ||
  /\$\d+$/.test(owner) ||
  /^(access\$|lambda\$|this\$|val\$|ENUM\$VALUES|\$(SWITCH_TABLE|SwitchMap|VALUES|values|assertionsDisabled|jacoco|deserializeLambda))|^(values|ordinal|<init>)$/.test(
    name,
  );

const callsIn = (type: ClassModel, isWanted: (method: ClassModel['methods'][number]) => unknown): MemberRef[] =>
  type.methods
    .filter(isWanted)
    .flatMap(({ code }) => code?.instructions.flatMap((one) => (one.kind === 'member' ? one.ref : [])) ?? []);

const textsIn = (types: ClassModel[]): Set<string> =>
  new Set(
    types.flatMap(({ origin }) => origin?.pool.flatMap((entry) => (entry?.tag === Tag.Utf8 ? entry.text : [])) ?? []),
  );

/**
 * `built` are the build's class files, `loaded` the classes as the JVM has them, and `original` our compilation of their
 * text, if that is known. What an agent has put in is left to that agent, which sees the new code too, unless it is a weaver.
 */
export function weavingIn(
  built: ClassModel[],
  loaded: ClassModel[],
  original: ClassModel[] | undefined,
  newest: ClassModel[],
): Finding[] {
  const known = textsIn(original ?? newest);
  for (const type of [...loaded, ...built]) {
    const names = [...type.fields, ...type.methods, ...callsIn(type, () => true)].map(({ name }) => name);
    const weaver = weaverOf(names.filter((name) => !known.has(name)));
    if (weaver) return [say.classIsWoven(type.name, weaver)];
  }
  for (const type of built) {
    const own = original?.find(({ name }) => name === type.name);
    const foreign = callsIn(type, (method) => own && withKey(own.methods, method)).find(
      (ref) => !isCompilers(ref) && !known.has(ref.name),
    );
    if (foreign) return [say.classIsRewritten(type.name, foreign)];
  }
  return [];
}

/** A loaded class that names a library under another package than its source does, and that we have not relocated to match. */
export function relocationIn(
  loaded: ClassModel[],
  newest: ClassModel[],
  isLoaded: (name: string) => boolean,
): Finding[] {
  const classesIn = (types: ClassModel[]): string[] =>
    types.flatMap(
      ({ origin }) =>
        origin?.pool.flatMap((one) => (one?.tag === Tag.Class ? (origin.pool[one.a]?.text ?? []) : [])) ?? [],
    );
  const [theirs, ours] = [classesIn(loaded), classesIn(newest)];
  const tail = (name: string): string => name.split('/').slice(-2).join('/');
  for (const name of ours.filter(
    (one) => !theirs.includes(one) && !/^(javax?|jakarta)\//.test(one) && !isLoaded(one),
  )) {
    const moved = theirs.find((other) => !ours.includes(other) && other.endsWith(`/${tail(name)}`));
    if (moved) return [say.classIsRelocated(newest[0]?.name ?? '', name, moved)];
  }
  return [];
}
