import { isAbsolute, relative, sep } from 'node:path';

/** A set of sources that compile together. All paths are absolute. */
export interface Module {
  name: string;
  sourceRoots: string[];
  resourceRoots: string[];
  /** Where the build puts this module's classes. We read them and never write there. */
  outputs: string[];
  compileClassPath: string[];
  runtimeClassPath: string[];
  compilerArgs: string[];
  /** Undefined when there are no annotation processors. */
  processorPath?: string[];
  release?: number;
  encoding?: string;
  /** Its sources are compiled only for a program that has its output on the class path. */
  isTest?: boolean;
}

export interface Project {
  root: string;
  kind: 'plain' | 'maven' | 'gradle';
  /** Each after those that it depends on. */
  modules: Module[];
}

export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

/** The module with the nearest root above the file. */
export function moduleOf(project: Project, path: string): Module | undefined {
  const depth = (module: Module): number =>
    Math.max(-1, ...module.sourceRoots.filter((root) => isInside(root, path)).map((root) => root.length));
  return project.modules.filter((module) => depth(module) >= 0).sort((a, b) => depth(b) - depth(a))[0];
}
