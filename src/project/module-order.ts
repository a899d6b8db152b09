// Works out which modules depend on which.
import type { Module, Project } from './model';

/** The modules whose output is on a class path. */
export const modulesOn = (classPath: string[], modules: Module[]): Module[] =>
  modules.filter(({ outputs }) => outputs.some((output) => classPath.includes(output)));

export function inDependencyOrder(modules: Module[]): Module[] {
  const [seen, ordered] = [new Set<Module>(), [] as Module[]];
  const place = (module: Module): void => {
    if (seen.has(module)) return;
    seen.add(module);
    modulesOn(module.compileClassPath, modules).forEach(place);
    ordered.push(module);
  };
  modules.forEach(place);
  // Test classes that a program's own code depends on are part of that program.
  const used = modules.filter(({ isTest }) => !isTest).flatMap((module) => modulesOn(module.compileClassPath, modules));
  return ordered.map((module) => (used.includes(module) ? { ...module, isTest: undefined } : module));
}

/** The part of a project that programs in these modules use. The rest need not compile. */
export function partUsedBy(whole: Project, mainModules: Module[]): Project {
  if (mainModules.length === 0 || whole.kind === 'plain') return whole;
  const used = mainModules.flatMap((main) => [main, ...modulesOn(main.runtimeClassPath, whole.modules)]);
  return { ...whole, mainModules, modules: whole.modules.filter((module) => used.includes(module)) };
}
