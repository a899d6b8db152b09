// Decides which code outside the project has to ask the runtime about types, and finds the classes that it is in.
import { type ClassModel, isStatic } from '../../classfile/model';
import { packageOf, returnType, typeOf } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { isSearched, PROXIES, USERS } from '../rewriting/jdk-patches';
import { TESTS } from '../rewriting/library-patches';
import { CLASS_TESTS } from '../rewriting/type-tests';
import type { CompiledProject, LoadedProgram } from '../../plan/inputs';

/** Each takes some 10 ms to load and redefine. `List` and `Iterator` have thousands. */
const MOST_USERS = 800;
/** The JVM redefines none of these. They are given only the JDK's own objects. */
const FIXED = /^jdk\/internal\/vm\/Continuation/;

/** The JVM itself goes by these: in `Object.clone`, in its annotation parser, and in the proxies that it generates. */
export const isNativelyTested = (type: string): boolean =>
  ['java/lang/Cloneable', 'java/lang/annotation/Annotation', 'java/lang/reflect/InvocationHandler'].includes(type);
/** The JDK keeps only its own objects there. */
const INTERNAL = /^(jdk|sun|com\/sun)\//;

export interface Reroute {
  routes: string[];
  classes: string[];
}

/**
 * The types of which a class keeps or hands out arrays. The JVM checks each store into those, and we cannot tell it to stop.
 * A class that the program has not used only counts for the interfaces of its own package.
 */
export async function arraysIn(
  { name, fields, methods }: ClassModel,
  types: string[],
  jvm: LoadedProgram,
): Promise<string[]> {
  const kept = [
    ...fields.filter((field) => !isStatic(field)).map(({ descriptor }) => descriptor),
    ...methods.map(({ descriptor }) => returnType(descriptor)),
  ];
  const found = types.filter((type) => kept.includes(`[${typeOf(type)}`));
  const isInUse = found.length > 0 && !INTERNAL.test(name) && (await jvm.state(name)) === 'initialized';
  return found.filter((type) => isInUse || packageOf(type) === packageOf(name));
}

/** A finding if the classes are too many. It is placed in `culprit`. */
export async function classesFor(
  routes: string[],
  project: CompiledProject,
  jvm: LoadedProgram,
  culprit: (types: string[]) => string,
): Promise<Reroute[] | Finding> {
  const known = (route: string): string[] => [
    ...(USERS[route] ?? []),
    ...(route === PROXIES ? jvm.facts().proxyGenerators : []),
  ];
  const listed = routes.flatMap((route) => (isSearched(route) ? [] : { routes: [route], classes: known(route) }));
  const types = routes.filter((route) => isSearched(route) && route !== TESTS);
  const search = async (names: string[], packages: string[]): Promise<string[]> =>
    (await jvm.libraryUsers(names, packages)).filter((name) => !project.classFile(name) && !FIXED.test(name));
  const users = types.length > 0 ? await search(types, []) : [];
  if (users.length > MOST_USERS) return say.interfaceIsEverywhere(culprit(types), types, users.length);
  const packages = routes.includes(TESTS) ? jvm.readers().flatMap((reader) => reader.packages) : [];
  return [
    ...listed,
    { routes: types, classes: users },
    { routes: [TESTS], classes: packages.length > 0 ? await search(CLASS_TESTS, packages) : [] },
  ];
}
