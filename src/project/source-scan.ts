// Finds source files, and reads from them the little that is needed before a compiler runs.
import { existsSync, lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { glob, globSync } from 'tinyglobby';
import { isInside, type Module, moduleOf, type Project } from './model';
import { readSource, roughText } from './source-text';

const COMMENTS_AND_LITERALS = /\/\/.*|\/\*[^]*?\*\/|"""[^]*?"""|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g;
const withoutComments = (text: string): string => text.replace(COMMENTS_AND_LITERALS, ' ');

/** Nearly every file begins so, and the rest of it need not be read. */
const PLAIN_HEAD = /^(?:\s|\/\/.*\n|\/\*[^*]*\*+(?:[^/*][^*]*\*+)*\/)*package ([\w.]+);/;

/** With slashes; empty for the default package. */
export function declaredPackage(text: string): string {
  const plain = PLAIN_HEAD.exec(text)?.[1];
  if (plain) return plain.replaceAll('.', '/');
  const [head = ''] = withoutComments(text.slice(0, 20_000)).split(/\b(?:import|class|interface|enum|record)\s/, 1);
  return /\bpackage\s+([^;]+);/.exec(head)?.[1]?.replace(/\s/g, '').replaceAll('.', '/') ?? '';
}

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
export const filesUnder = (folder: string): string[] =>
  globSync(['**', '**/.*'], { cwd: folder, ignore: ['**/node_modules/**'] }).map((name) => join(folder, name));

export async function javaFilesUnder(folder: string): Promise<string[]> {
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

/** The binary names of the classes in a text that have a main method. */
export function mainClassesIn(path: string, text: string): string[] {
  if (!/\bmain\s*\(/.test(text)) return [];
  const prefix = declaredPackage(text).replaceAll('/', '.');
  const tokens =
    /\b(?:class|interface|enum|record)\s+([\p{L}\p{N}_$]+)|[{}]|\bvoid\s+main\s*\(\s*(?:\)|(?:final\s+)?(?:java\.lang\.)?String\b[^,)]*[[.][^,)]*\))/gu;
  const open: (string | undefined)[] = [];
  const found = new Set<string>();
  let declared: string | undefined;
  for (const [token, name] of withoutComments(text).matchAll(tokens)) {
    if (name) declared = name;
    else if (token === '{') [declared] = [undefined, open.push(declared)];
    else if (token === '}') open.pop();
    else if (open.every(Boolean)) found.add((prefix && `${prefix}.`) + (open.join('$') || basename(path, '.java')));
  }
  return [...found];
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
