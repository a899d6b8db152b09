// Recognizes a class that a tool has rewritten after it was compiled.
import { type ClassModel, findMember, type MemberRef, type Method } from './model';
import { Tag } from './raw';

/** The weavers that cannot rewrite a class a second time, by the names that they put into it. */
const WEAVERS: [string, RegExp][] = [
  ['AspectJ', /^ajc\$|^aspectOf$|_aroundBody\d+/],
  ['Hibernate', /^\$\$_hibernate_/],
  ['EclipseLink', /^_persistence_/],
  ['Ebean', /^_ebean_/],
  ['OpenJPA', /^pc(StateManager|InheritedFieldCount)$/],
];

export const weaverOf = (names: string[]): string | undefined =>
  WEAVERS.find(([, mark]) => names.some((name) => mark.test(name)))?.[0];

/** Compilers differ in their calls of the JDK, and in the names of their helpers. JaCoCo's probes can be lost. */
const isCompilers = ({ owner, name }: MemberRef): boolean =>
  /^(java\/|\[)/.test(owner) ||
  /\$\d+$/.test(owner) ||
  /^(access\$|lambda\$|this\$|val\$|ENUM\$VALUES|\$(SWITCH_TABLE|SwitchMap|VALUES|values|assertionsDisabled|jacoco|deserializeLambda))|^(values|ordinal|<init>)$/.test(
    name,
  );

export const callsIn = (type: ClassModel, isWanted: (method: Method) => unknown): MemberRef[] =>
  type.methods
    .filter(isWanted)
    .flatMap(
      ({ code }) =>
        code?.instructions.flatMap((instruction) => (instruction.kind === 'member' ? instruction.ref : [])) ?? [],
    );

export const textsIn = (types: ClassModel[]): Set<string> =>
  new Set(
    types.flatMap(({ origin }) => origin?.pool.flatMap((entry) => (entry?.tag === Tag.Utf8 ? entry.text : [])) ?? []),
  );

/** A member that `built` uses and that our compilation of the same lines does not. `ours` is the whole nest. */
export function foreignUse(built: ClassModel, ours: ClassModel[]): MemberRef | undefined {
  const own = ours.find(({ name }) => name === built.name);
  const linesOf = (method: Method | undefined): string =>
    [
      ...new Set(
        method?.code?.instructions.flatMap((instruction) => (instruction.kind === 'line' ? instruction.line : [])),
      ),
    ]
      .sort()
      .join();
  const known = textsIn(ours);
  const isCommon = (method: Method): boolean =>
    !!own && linesOf(findMember(own.methods, method)) === linesOf(method) && !!findMember(own.methods, method);
  return callsIn(built, isCommon).find((ref) => !isCompilers(ref) && !known.has(ref.name));
}
