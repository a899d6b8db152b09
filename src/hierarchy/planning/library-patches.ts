// Finds the classes outside the project that have to ask the runtime about types, and notes their patches.
import { isProxy } from '../../classfile/library-facts';
import { type ClassModel, isStatic, isVirtual } from '../../classfile/model';
import { packageOf, returnType, THREAD, typeOf } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { unique } from '../../graft/program';
import type { LoadedProgram, PlanContext } from '../../plan/inputs';
import type { OutsideClasses } from '../../plan/outside-classes';
import { isSearched, PROXIES, USERS } from '../rewriting/jdk-patches';
import { TESTS, withPatches } from '../rewriting/library-patches';
import { CLASS_TESTS } from '../rewriting/type-tests';

/** Each takes some 10 ms to load and redefine. `List` and `Iterator` have thousands. */
const MOST_USERS = 800;
/** The JVM refuses to redefine these classes. They are given only the JDK's own objects. */
const FIXED = /^jdk\/internal\/vm\/Continuation/;
/** The JDK keeps only its own objects in these packages. */
const INTERNAL = /^(jdk|sun|com\/sun)\//;

/**
 * The types of which a class keeps or returns arrays. The JVM checks each store into an array, and cannot be told not
 * to. A class that the program has not used counts only for the interfaces of its own package.
 */
async function arraysIn({ name, fields, methods }: ClassModel, types: string[], jvm: LoadedProgram): Promise<string[]> {
  const kept = [
    ...fields.filter((field) => !isStatic(field)).map(({ descriptor }) => descriptor),
    ...methods.map(({ descriptor }) => returnType(descriptor)),
  ];
  const found = types.filter((type) => kept.includes(`[${typeOf(type)}`));
  const isInUse = found.length > 0 && !INTERNAL.test(name) && (await jvm.state(name)) === 'initialized';
  return found.filter((type) => isInUse || packageOf(type) === packageOf(name));
}

/** An interface is searched for only once in a JVM, so the warning of the slowdown comes only once too. */
export async function patchLibraries(
  { project, jvm }: PlanContext,
  outside: OutsideClasses,
  wanted: string[],
): Promise<Finding[]> {
  const changedClass = (types: string[]): string =>
    outside.planned().find(({ differingTypes }) => differingTypes.some((type) => types.includes(type)))?.name ?? '';
  const search = async (names: string[], packages: string[]): Promise<string[]> =>
    (await jvm.libraryUsers(names, packages)).filter((name) => !project.classFile(name) && !FIXED.test(name));
  const listed = (patch: string): string[] => [
    ...(USERS[patch] ?? []),
    ...(patch === PROXIES ? jvm.facts().proxyGenerators : []),
  ];

  const interfaces = wanted.filter((patch) => isSearched(patch) && patch !== TESTS);
  const users = interfaces.length > 0 ? await search(interfaces, []) : [];
  if (users.length > MOST_USERS) return [say.interfaceIsEverywhere(changedClass(interfaces), interfaces, users.length)];
  const packages = wanted.includes(TESTS) ? jvm.readers().flatMap((reader) => reader.packages) : [];
  const groups = [
    ...wanted.map((patch) => ({ patches: [patch], classes: listed(patch) })),
    { patches: interfaces, classes: users },
    { patches: [TESTS], classes: packages.length > 0 ? await search(CLASS_TESTS, packages) : [] },
  ];
  for (const { patches, classes } of groups) {
    for (const name of classes) {
      // A class that cannot be loaded will never run.
      const classState = (await jvm.header(name, true)) && (await outside.open(name));
      if (!classState) continue;
      const { bodies } = classState;
      const isChangedBy = (some: string[]): boolean => withPatches(bodies, some) !== bodies;
      if (!patches.every(isSearched) || isChangedBy(patches))
        outside.keep(classState).patches = [...classState.patches, ...patches];
      const inThread = name === THREAD ? patches.filter((patch) => isChangedBy([patch])) : [];
      if (inThread.length > 0 && !(await jvm.canRedefineThread()))
        return [say.threadUsesInterface(changedClass(inThread), inThread)];
      const arrays = await arraysIn(bodies, patches.filter(isSearched), jvm);
      if (arrays.length === 0) continue;
      outside.keep(classState).heldArrays = [...classState.heldArrays, ...arrays];
      classState.stored = true;
    }
  }
  return unique(interfaces.map((type) => changedClass([type]))).map((name) => {
    const own = interfaces.filter((type) => changedClass([type]) === name);
    return say.librariesAreSlower(name, own);
  });
}

/** Existing proxies cast what they return, and have to leave that to the runtime for the newly emulated `types`. */
export async function patchProxies({ jvm }: PlanContext, outside: OutsideClasses, types: string[]): Promise<Finding[]> {
  const found: Finding[] = [];
  for (const { name, bodies } of types.length > 0 ? outside.planned() : []) {
    const results = bodies.methods.filter(isVirtual).map(({ descriptor }) => returnType(descriptor));
    const returned = types.filter((type) => results.includes(typeOf(type)));
    if (returned.length === 0 || !jvm.isLoaded(name)) continue;
    for (const subtype of await jvm.loadedSubtypes(name)) {
      if (!isProxy(jvm.facts(), subtype)) continue;
      const proxy = await outside.open(subtype);
      if (proxy) outside.keep(proxy).patches = unique([...proxy.patches, ...returned]);
      else found.push(say.proxyCasts(name, returned, subtype));
    }
  }
  return found;
}
