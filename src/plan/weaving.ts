// Our compilation of a source has to explain the class that runs. Where a tool has put more into that, a reload would
// take it out again.
import { Access, type ClassModel, has, type Method } from '../classfile/model';
import { Tag } from '../classfile/raw';
import { callsIn, foreignUse, textsIn, weaverOf } from '../classfile/weavers';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { withKey } from '../graft/class-state';
import type { CompiledProject } from './inputs';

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
    const foreign = original && foreignUse(type, original);
    if (foreign) return [say.classIsRewritten(type.name, foreign)];
  }
  return [];
}

/**
 * A loaded class that names a library under another package than its source does, and that we have not relocated to match.
 * A class that the JVM or the project has `isPresent`: if that has another package, the edit has moved it.
 */
export function relocationIn(
  loaded: ClassModel[],
  newest: ClassModel[],
  isPresent: (name: string) => boolean,
): Finding[] {
  const classesIn = (types: ClassModel[]): string[] =>
    types.flatMap(
      ({ origin }) =>
        origin?.pool.flatMap((entry) => (entry?.tag === Tag.Class ? (origin.pool[entry.a]?.text ?? []) : [])) ?? [],
    );
  const [theirs, ours] = [classesIn(loaded), classesIn(newest)];
  const tail = (name: string): string => name.split('/').slice(-2).join('/');
  for (const name of ours.filter(
    (call) => !theirs.includes(call) && !/^(javax?|jakarta)\//.test(call) && !isPresent(call),
  )) {
    const moved = theirs.find((other) => !ours.includes(other) && other.endsWith(`/${tail(name)}`));
    if (moved) return [say.classIsRelocated(newest[0]?.name ?? '', name, moved)];
  }
  return [];
}

/** Whether a pointcut matches a method only AspectJ can tell. An aspect that the build has woven throws this. */
export function unwovenMethods(
  project: CompiledProject,
  before: ClassModel | undefined,
  source: ClassModel,
): Finding[] {
  const isNew = (method: Method): boolean =>
    !!method.code &&
    !has(method, Access.Synthetic) &&
    !method.name.startsWith('<') &&
    !withKey(before?.methods ?? [], method);
  const added = source.methods.find(isNew);
  return added && project.users('org/aspectj/lang/NoAspectBoundException').length > 0
    ? [say.methodNotWoven(source.name, added)]
    : [];
}
