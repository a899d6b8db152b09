// Tells from a JVM's class path whether it runs this project's build. The names of its classes do not tell, since a
// second checkout has the same ones.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { manifestOf, namesInJar, onClassPath } from '../../project/jar';
import { isInside, type Project } from '../../project/model';

const MARKS_OF_A_PROJECT = ['.git', 'pom.xml', 'build.gradle', 'build.gradle.kts'];

const realPaths = (paths: string[]): string[] => paths.filter(existsSync).map((path) => realpathSync.native(path));

/** The entry, and for a jar those that its manifest adds. */
function withManifestEntries(entry: string): string[] {
  const added = statSync(entry).isFile() ? (manifestOf(entry).get('Class-Path')?.split(' ') ?? []) : [];
  return [entry, ...realPaths(added.filter(Boolean).map((url) => resolve(dirname(entry), url)))];
}

function holdsAny(entry: string, classNames: Set<string>): boolean {
  if (statSync(entry).isDirectory()) return [...classNames].some((name) => existsSync(join(entry, `${name}.class`)));
  return namesInJar(entry).some((name) => classNames.has(onClassPath(name).replace(/\.class$/, '')));
}

/** Whether the entry is an output folder, or lies in the project but not in a nested one, such as a worktree. */
function belongsTo({ root, modules, classSources }: Project, entry: string): boolean {
  const outputs = [...modules.flatMap((module) => module.outputs), ...classSources.map(({ path }) => path)];
  if (realPaths(outputs).includes(entry)) return true;
  const top = realpathSync.native(root);
  const ownFolders = realPaths([...outputs, ...modules.flatMap(({ sourceRoots }) => sourceRoots)]);
  for (let folder = entry; isInside(top, folder); folder = dirname(folder)) {
    if (folder === top) return true;
    if (MARKS_OF_A_PROJECT.some((name) => existsSync(join(folder, name))))
      return ownFolders.some((own) => isInside(folder, own));
  }
  return false;
}

/** `entries` are absolute, and in the JVM's order. The first that has any of the project's classes decides. */
export function runsBuildOf(project: Project, classNames: Iterable<string>, entries: string[]): boolean {
  const names = new Set(classNames);
  for (const listed of realPaths(entries)) {
    const home = withManifestEntries(listed).find((entry) => holdsAny(entry, names));
    if (home) return belongsTo(project, home);
  }
  return false;
}
