// Asks Gradle what it would compile, and against what, through an init script.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, extname, join, resolve } from 'node:path';
import { escapePath, globSync } from 'tinyglobby';
import type { BuildAnswer } from './build-cache';
import { type BuildTool, type BuildRequest, noticesOf, runBuildTool, withScratchFolder } from './build-tool';
import { asInputs } from './generator-inputs';
import { isInside, type Module } from '../model';
import { inDependencyOrder, modulesOn } from '../module-order';
import { bundledFile } from '../places';
import { processorsOn } from './processors';

export const GRADLE_SCRIPTS = ['build', 'settings'].flatMap((name) => [`${name}.gradle`, `${name}.gradle.kts`]);

const GRADLE: BuildTool = {
  name: 'Gradle',
  command: 'gradle',
  wrapper: ['gradlew', '.bat'],
  quote: (output) => /What went wrong:\s*([^]*?)\s*\* Try:/.exec(output)?.[1],
  step: (line) =>
    /^(?:> )?((?:Task |Configure project |Download(?:ing)? )\S+)/.exec(line)?.[1]?.replace(/https?:.*\//, ''),
};
/** The task reads the project as it runs, which the configuration cache and isolated projects forbid. */
const FLAGS = [
  ...[
    'configuration-cache',
    'unsafe.configuration-cache',
    'isolated-projects',
    'unsafe.isolated-projects',
    'configureondemand',
  ].map((name) => `-Dorg.gradle.${name}=false`),
  '--console=plain',
  '--no-daemon',
];

/** As describe.gradle writes it for each project. */
interface Description {
  folder: string;
  script: string;
  output: string;
  isIncluded: boolean;
  modules: (Omit<Module, 'release'> & { level: string })[];
  inputs: string[];
}

/** Gradle's filters are code, so they are inferred from the output. Other files of the same types count too. */
function resourcesOf({
  resourceRoots,
  resourceOutput = '',
  isTest,
}: Module): Pick<Module, 'filters' | 'generatesResources'> {
  if (isTest) return {};
  const extra = new Set(existsSync(resourceOutput) ? globSync('**', { cwd: resourceOutput, dot: true }) : []);
  const filters = resourceRoots.filter(existsSync).flatMap((path) => {
    const names = globSync('**', { cwd: path, dot: true }).filter((name) => extra.delete(name));
    const changed = names.filter(
      (name) => !readFileSync(join(path, name)).equals(readFileSync(join(resourceOutput, name))),
    );
    const endings = new Set(changed.map((name) => extname(name)));
    const copied = names.filter((name) => endings.has(extname(name)) && !changed.includes(name));
    const delimiters = ['${*}', '@', '$*'];
    const include = [
      ...changed.map(escapePath),
      ...[...endings].filter(Boolean).map((ending) => `**/*${escapePath(ending)}`),
    ];
    return changed.length > 0 ? { path, include, exclude: copied.map(escapePath), delimiters, always: changed } : [];
  });
  return { filters, generatesResources: extra.size > 0 };
}

/** The scripts and settings in these folders, with the scripts that they apply. */
function scriptsOf(root: string, folders: string[], scripts: string[]): string[] {
  const home = process.env.GRADLE_USER_HOME ?? join(homedir(), '.gradle');
  const all = new Set([
    ...scripts,
    ...folders.flatMap((folder) => [...GRADLE_SCRIPTS, 'gradle.properties'].map((name) => join(folder, name))),
    ...['gradle', join('buildSrc', 'src')].map((name) => join(root, name)),
    ...['gradle.properties', 'init.gradle', 'init.gradle.kts', 'init.d'].map((name) => join(home, name)),
  ]);
  for (const script of all) {
    const text = /\.gradle(\.kts)?$/.test(script) && existsSync(script) ? readFileSync(script, 'utf8') : '';
    for (const [, name = ''] of text.matchAll(/\bapply\b[\s({]*from\b[^'"\n]*['"](?:\$\{?[\w.]+\}?\/)?([^'"$:]+)['"]/g))
      for (const path of [dirname(script), root, ...folders].map((folder) => resolve(folder, name)).filter(existsSync))
        all.add(path);
  }
  return [...all];
}

export const makeWithGradle = (request: BuildRequest, goal: 'resources' | 'classes'): Promise<void> =>
  runBuildTool(GRADLE, request, [...FLAGS, goal === 'resources' ? 'processResources' : 'classes']);

export function askGradle(request: BuildRequest): Promise<BuildAnswer> {
  const { root } = request;
  return withScratchFolder(async (scratch) => {
    const describing = ['--init-script', bundledFile('describe.gradle'), `-DjvmHotswap.output=${scratch}`];
    await runBuildTool(GRADLE, request, [...FLAGS, ...describing, 'jvmHotswapDescribe']);
    const withoutNulls = (_: string, value: unknown): unknown => value ?? undefined;
    const all = readdirSync(scratch).map(
      (name) => JSON.parse(readFileSync(join(scratch, name), 'utf8'), withoutNulls) as Description,
    );
    // An included build that the program does not use is a part of the build itself.
    const used = all
      .filter(({ isIncluded }) => !isIncluded)
      .flatMap((project) => project.modules)
      .flatMap(({ compileClassPath, runtimeClassPath }) => [...compileClassPath, ...runtimeClassPath]);
    const projects = all.filter(({ isIncluded, modules }) => !isIncluded || modulesOn(used, modules).length > 0);
    const scanned = new Map<string, boolean>();
    const modules = projects
      .flatMap((project) => project.modules)
      .map(({ level, ...module }): Module => ({
        ...module,
        ...resourcesOf(module),
        release: Number(level.replace(/^1\./, '')) || undefined,
        processorPath: processorsOn(module.processorPath ?? module.compileClassPath, scanned),
      }));
    const folders = [...new Set([root, join(root, 'buildSrc'), ...all.map(({ folder }) => folder)])];
    const logic = all
      .filter((description) => !projects.includes(description) && description.modules.length > 0)
      .map(({ folder }) => join(folder, 'src'));
    const buildFiles = [
      ...scriptsOf(
        root,
        folders,
        all.map(({ script }) => script),
      ),
      ...logic,
    ];
    const isOwn = (path: string): boolean =>
      !/\.(jar|java|class)$/.test(path) &&
      !buildFiles.includes(path) &&
      all.some(({ folder }) => isInside(folder, path) && !isInside(path, folder)) &&
      !all.some(({ output }) => isInside(output, path));
    const inputs = asInputs(projects.flatMap((project) => project.inputs).filter(isOwn));
    return { modules: inDependencyOrder(modules), buildFiles, inputs, notices: noticesOf(GRADLE, request) };
  });
}
