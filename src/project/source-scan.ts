// Finds a project's source files and main classes.
import { existsSync, lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { glob, globSync } from 'tinyglobby';
import { mainClassesIn } from '../source/declarations';
import { isInside, type Module, moduleOf, type Project } from './model';
import { readSource, roughText } from './source-text';

export const isSkippedFolder = (name: string): boolean => name.startsWith('.') || name === 'node_modules';

const within = (root: string, path: string): string =>
  path.startsWith(root + sep) ? path.slice(root.length + 1) : relative(root, path);

export function isSourceFile(project: Project, path: string): boolean {
  const name = basename(path);
  if (!name.endsWith('.java') || name.startsWith('.') || name === 'module-info.java') return false;
  const root = moduleOf(project, path)?.sourceRoots.find((candidate) => isInside(candidate, path));
  return root !== undefined && !within(root, path).split(sep).some(isSkippedFolder);
}

/** Leaves out the folders that `isSkippedFolder` names. */
export const filesUnder = (folder: string, ignore: string[] = []): string[] =>
  globSync(['**', '**/.*'], { cwd: folder, ignore: ['**/node_modules/**', ...ignore] }).map((name) =>
    join(folder, name),
  );

async function javaFilesUnder(folder: string): Promise<string[]> {
  if (!existsSync(folder)) return [];
  const found = await glob('**/*.java', { cwd: folder, ignore: ['**/node_modules/**'], expandDirectories: false });
  return found.sort().map((path) => join(folder, path));
}

/** A file that links make reachable by several paths is listed once. */
export async function listSources(project: Project): Promise<string[]> {
  const all = [...new Set(project.modules.flatMap((module) => module.sourceRoots))];
  const covers = (outer: string, root: string): boolean =>
    outer !== root && isInside(outer, root) && !within(outer, root).split(sep).some(isSkippedFolder);
  const roots = all.filter((root) => !all.some((outer) => covers(outer, root)));
  const byRealPath = new Map<string, string>();
  const realFolders = new Map<string, string>();
  for (const path of new Set((await Promise.all(roots.map(javaFilesUnder))).flat())) {
    const stats = isSourceFile(project, path) && lstatSync(path, { throwIfNoEntry: false });
    if (!stats || (stats.isSymbolicLink() && !existsSync(path))) continue;
    const folder = realFolders.get(dirname(path)) ?? realpathSync.native(dirname(path));
    realFolders.set(dirname(path), folder);
    const real = stats.isSymbolicLink() ? realpathSync.native(path) : join(folder, basename(path));
    if (!byRealPath.has(real) || real === path) byRealPath.set(real, path);
  }
  return [...byRealPath.values()];
}

export interface MainClass {
  name: string;
  path: string;
  module: Module;
}

export async function findMainClasses(project: Project): Promise<MainClass[]> {
  return (await listSources(project)).flatMap((path) => {
    const module = moduleOf(project, path);
    if (!module || module.isTest) return [];
    const text = roughText(path, readSource(path, module.encoding));
    return mainClassesIn(path, text).map((name) => ({ name, path, module }));
  });
}
