import { existsSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import picomatch from 'picomatch';

/** A set of sources that compile together. All paths are absolute. */
export interface Module {
  name: string;
  sourceRoots: string[];
  /** Folders under the source roots that have a build of their own, and so are left out. */
  otherProjects?: string[];
  resourceRoots: string[];
  /** The resources in which the build fills in placeholders. The files in `always` are known to change. */
  filters?: (ClassSource & { delimiters: string[]; always?: string[] })[];
  /** Where the build puts resources, if not with the classes. */
  resourceOutput?: string;
  /** Whether the build's resource output has generated files too. */
  generatesResources?: boolean;
  /** A launch's own copy of the resources, where some are filtered. */
  stagedResources?: string;
  /** A launch's own copies of the folders in which another tool has built the module. */
  outputCopies?: string[];
  webRoots?: string[];
  /** Where the build lays out the web application. */
  deployment?: string;
  /** Roots of Kotlin, Groovy and Scala, which the build has to compile. */
  otherRoots?: string[];
  /** Where the build puts this module's classes. We read them and never write there. */
  outputs: string[];
  compileClassPath: string[];
  runtimeClassPath: string[];
  compilerArgs: string[];
  /** Undefined when there are no annotation processors. */
  processorPath?: string[];
  release?: number;
  /** The JDKs that the build compiles and runs it with: a folder, or a version. */
  toolchain?: { compiler?: string | number; launcher?: string | number };
  /** The JVM options with which the build would start the program. */
  jvmArgs?: string[];
  mainClass?: string;
  /** Whether a build step rewrites its classes, so that a launch has to run the build's. */
  isWoven?: boolean;
  encoding?: string;
  /** The module is compiled only for a program that has its output on the class path. */
  isTest?: boolean;
}

/** A folder or jar of class files, with the Ant patterns that say which of them count. */
export interface ClassSource {
  path: string;
  include: string[];
  exclude: string[];
}

/** A folder of web files, and the path under which they are served. */
export interface WebLink extends ClassSource {
  target: string;
  deployment?: string;
}

/** Something to say about a line of a configuration file. */
export interface Notice {
  file: string;
  line: number;
  message: string;
}

/** A static method to call once a reload, when some of these classes or files were part of it. */
export interface Hook {
  call: string;
  classes?: string[];
  files?: string[];
  /** Patterns for the annotations of `classes` that the hook puts into effect. */
  annotations?: string[];
  timeout?: number;
}

export interface RestartSettings {
  /** Static methods, as `package.Class.method`. */
  start?: string;
  stop?: string;
  healthUrl?: string;
  timeout?: number;
  inJvm?: boolean;
}

export type BuildGoal = 'sources' | 'resources' | 'classes';

export interface Project {
  root: string;
  kind: 'plain' | 'maven' | 'gradle';
  /** In dependency order: each module follows those that it depends on. */
  modules: Module[];
  /** The modules with the main classes to run, where those are known. Only their toolchains count then. */
  mainModules?: Module[];
  buildFiles: string[];
  /** The files and folders from which the build generates sources. */
  inputs: string[];
  /** Has the build tool do a part of its work. Undefined without one. */
  build?: (goal: BuildGoal, cancel?: AbortSignal) => Promise<void>;
  /** Classes that we do not compile, and reload when they change. */
  classSources: ClassSource[];
  webLinks: WebLink[];
  packages: { include: string[]; exclude: string[] };
  buildCommand?: string[];
  hooks: Hook[];
  liveReload?: boolean | number;
  restart: RestartSettings;
  proxy?: { port: number; target: number };
  notices: Notice[];
  /** Milliseconds between two looks at each file, where the file system sends no events. */
  pollInterval?: number;
}

/** A package counts with its subpackages. `name` has slashes. */
export function isReloaded({ packages }: Project, name: string): boolean {
  const covers = (prefix: string): boolean =>
    `${name.replaceAll('/', '.')}.`.startsWith(`${prefix.replace(/\.\**$/, '')}.`);
  return (packages.include.length === 0 || packages.include.some(covers)) && !packages.exclude.some(covers);
}

export const descriptorOf = ({ sourceRoots }: Module): string | undefined =>
  sourceRoots.map((root) => join(root, 'module-info.java')).find(existsSync);

const isNormal = (path: string): boolean => path.startsWith('/') && !/\/(\/|\.\.?(\/|$)|$)/.test(path);

export function isInside(folder: string, path: string): boolean {
  // Most questions are about paths in their normal form, and `relative` is slow.
  if (path.startsWith(folder + sep) && !path.includes(`${sep}..`)) return true;
  if (sep === '/' && isNormal(folder) && isNormal(path)) return path === folder;
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

/** The module with the nearest root above the file. */
export function moduleOf(project: Project, path: string): Module | undefined {
  const depth = (module: Module): number =>
    module.otherProjects?.some((folder) => isInside(folder, path))
      ? -1
      : Math.max(-1, ...module.sourceRoots.filter((root) => isInside(root, path)).map((root) => root.length));
  return project.modules.filter((module) => depth(module) >= 0).sort((a, b) => depth(b) - depth(a))[0];
}

export function admits({ include, exclude }: ClassSource, name: string): boolean {
  return (
    (include.length === 0 || picomatch.isMatch(name, include, { dot: true })) &&
    !(exclude.length > 0 && picomatch.isMatch(name, exclude, { dot: true }))
  );
}
