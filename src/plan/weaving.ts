// Detects classes into which a build tool has put more than their source has. A reload would take that out again.
import { Access, type ClassModel, has, type Method } from '../classfile/model';
import { Tag } from '../classfile/raw';
import { callsIn, foreignUse, textsIn, weaverOf } from '../classfile/weavers';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { withKey } from '../graft/class-state';
import type { CompiledProject } from './inputs';

/**
 * `built` are the build's class files, `loaded` the classes in the JVM, and `original` our compilation of their text,
 * if known. A Java agent's changes are left to it, since it sees the new code too, unless the agent is a weaver.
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
 * Finds a loaded class that names a library under another package than its source does, as after shading. If a class
 * `isPresent` in the JVM or the project, a different package means that the edit has moved it.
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

/** Only AspectJ can tell whether a pointcut matches a new method. A woven aspect is known by its exception. */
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
