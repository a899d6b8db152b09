// A folder without a build tool: its sources wherever they are, and its jars in lib/.
import { existsSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { glob } from 'tinyglobby';
import { isInside, type Module } from './model';
import { processorsOn } from './processors';
import { declaredPackage, javaFilesUnder } from './source-scan';
import { readSource } from './source-text';

const USUAL_OUTPUTS = ['classes', 'bin', 'out', 'build', join('build', 'classes'), join('target', 'classes')];

/** The folder in which the file's package starts. A file that is not in its package's folder is in a root of its own. */
function rootOf(path: string): string {
  const folders = declaredPackage(readSource(path, 'latin1').text ?? '')
    .split('/')
    .filter(Boolean);
  let root = dirname(path);
  for (const name of folders.reverse()) {
    if (basename(root) !== name) return dirname(path);
    root = dirname(root);
  }
  return root;
}

export async function plainModules(root: string): Promise<Module[]> {
  const [all, builds] = await Promise.all([
    javaFilesUnder(root),
    glob('*/**/{pom.xml,build.gradle,build.gradle.kts}', { cwd: root, ignore: ['**/node_modules/**'] }),
  ]);
  const nested = builds.map((file) => join(root, dirname(file)));
  const own = all.filter((path) => !nested.some((folder) => isInside(folder, path)));
  const onePerFolder = new Map((own.length > 0 ? own : all).map((path) => [dirname(path), path]));
  const roots = [...new Set([...onePerFolder.values()].map(rootOf))];
  const isTest = (folder: string): boolean =>
    relative(root, folder)
      .split(sep)
      .some((name) => /^tests?$/.test(name));
  const jars = (await glob('lib/**/*.jar', { cwd: root })).sort().map((path) => join(root, path));
  const otherSources = await glob('**/*.{kt,groovy,scala}', { cwd: root, ignore: ['**/node_modules/**'] });
  const mainRoots = roots.filter((folder) => !isTest(folder));
  const main: Module = {
    name: basename(root),
    // With the folder itself among the roots, a file that is created anywhere in it belongs to the project.
    sourceRoots: [...new Set([...mainRoots, root])],
    otherProjects: own.length > 0 ? nested : [],
    resourceRoots: [
      ...mainRoots,
      ...['resources', join('src', 'main', 'resources')].map((name) => join(root, name)),
    ].filter(existsSync),
    outputs: USUAL_OUTPUTS.map((name) => join(root, name)).filter(existsSync),
    compileClassPath: jars,
    runtimeClassPath: jars,
    otherRoots: [...new Set(otherSources.map((path) => join(root, dirname(path))))],
    compilerArgs: [],
    processorPath: processorsOn(jars),
  };
  const tests: Module = {
    ...main,
    name: `${main.name} tests`,
    sourceRoots: roots.filter(isTest),
    resourceRoots: [],
    otherRoots: [],
    outputs: [],
    isTest: true,
  };
  return tests.sourceRoots.length > 0 ? [main, tests] : [main];
}
