// Finds the modules of a folder without Maven or Gradle: its sources, wherever they are, and the jars in lib/.
import { existsSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { glob } from 'tinyglobby';
import { declaredPackage } from '../../source/declarations';
import { layoutOf } from './left-by-tools';
import { isInside, type Module } from '../model';
import { processorsOn } from './processors';
import { SetupError } from '../setup-error';
import { readSource, roughText } from '../source-text';

const USUAL_OUTPUTS = ['classes', 'bin', 'out', 'build', join('build', 'classes'), join('target', 'classes')];

/** The folder in which the file's package starts, or the file's own folder if its path does not match its package. */
function rootOf(path: string, encoding: string | undefined): string {
  const folders = declaredPackage(roughText(path, readSource(path, encoding)))
    .split('/')
    .filter(Boolean);
  let root = dirname(path);
  for (const name of folders.reverse()) {
    if (basename(root) !== name) return dirname(path);
    root = dirname(root);
  }
  return root;
}

/** `chosen` are the source roots that the user has named. */
export async function plainModules(root: string, chosen?: string[], encoding?: string): Promise<Module[]> {
  const layout = await layoutOf(root);
  const named = chosen?.map((path) => resolve(root, path)) ?? layout?.sourceRoots;
  const missing = chosen?.find((path) => !existsSync(resolve(root, path)));
  if (missing)
    throw new SetupError(`"sourceRoots" in jvm-hotswap.json names ${missing}, which does not exist; correct it.`);
  const patterns = ['**/*.{java,kt,groovy,scala}', '*/**/{pom.xml,build.gradle,build.gradle.kts}', 'lib/**/*.jar'];
  const files = (await glob(patterns, { cwd: root, ignore: ['**/node_modules/**'], expandDirectories: false })).sort();
  const ending = (pattern: RegExp): string[] => files.filter((file) => pattern.test(file));
  const all = named ? [] : ending(/\.java$/).map((file) => join(root, file));
  const builds = ending(/\.(xml|gradle|kts)$/);
  const nested = [...builds.map((file) => join(root, dirname(file))), ...(layout?.apart ?? [])];
  const own = all.filter((path) => !nested.some((folder) => isInside(folder, path)));
  const onePerFolder = new Map((own.length > 0 ? own : all).map((path) => [dirname(path), path]));
  const roots = [...new Set([...onePerFolder.values()].map((path) => rootOf(path, encoding)))];
  const isTest = (folder: string): boolean =>
    relative(root, folder)
      .split(sep)
      .some((name) => /^tests?$/.test(name));
  const inLib = ending(/\.jar$/).map((path) => join(root, path));
  const jars = [...new Set([...(layout?.libraries ?? []), ...(layout?.sourceRoots ? [] : inLib)])];
  const otherSources = ending(/\.(kt|groovy|scala)$/);
  const mainRoots = named ?? roots.filter((folder) => !isTest(folder));
  const resources =
    layout && !layout.sourceRoots
      ? await glob('**/{src/main/resources,resources}', {
          cwd: root,
          onlyDirectories: true,
          expandDirectories: false,
          ignore: ['**/{target,out,test,node_modules}/**'],
        })
      : [];
  const outputs = layout?.outputs ?? USUAL_OUTPUTS.map((name) => join(root, name));
  const main: Module = {
    name: basename(root),
    // With the folder itself among the roots, a file that is created anywhere in it belongs to the project.
    sourceRoots: named ?? [...new Set([...mainRoots, root])],
    otherProjects: named ? layout?.apart : own.length > 0 || layout ? nested : [],
    resourceRoots: [
      ...mainRoots,
      ...new Set(['resources', join('src', 'main', 'resources'), ...resources].map((name) => resolve(root, name))),
    ].filter(existsSync),
    outputs: outputs.filter(existsSync),
    release: layout?.release,
    compileClassPath: jars,
    runtimeClassPath: jars,
    otherRoots: [...new Set(otherSources.map((path) => join(root, dirname(path))))].filter(
      (folder) => !layout?.apart.some((other) => isInside(other, folder)),
    ),
    compilerArgs: [],
    processorPath: processorsOn(jars),
  };
  const tests: Module = {
    ...main,
    name: `${main.name} tests`,
    sourceRoots: layout?.testRoots ?? roots.filter(isTest),
    resourceRoots: [],
    otherRoots: [],
    outputs: [],
    isTest: true,
  };
  return tests.sourceRoots.length > 0 ? [main, tests] : [main];
}
