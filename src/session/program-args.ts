// Writes a launch's classes into a scratch folder, and puts them on the class path or the module path.
import { execa } from 'execa';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Unit } from '../compiler/unit';
import { capabilitiesOf } from '../project/capabilities';
import { throwIfDiskWasFull, writeNewFile } from '../project/disk';
import { type Jdk, jdkTool, TOOL_OPTIONS } from '../project/jdk';
import { descriptorOf, type Module } from '../project/model';
import { SetupError } from '../project/setup-error';
import { readSource } from '../project/source-text';
import { declaredModule } from '../source/declarations';
import type { Baseline } from './baseline';
import { resourceFoldersOf } from './launch-resources';

/** Within the scratch folder, for a program on the class path. */
export const CLASS_FOLDER = 'classes';

export function writeClasses(units: Iterable<Unit>, folderOf: (module: Module) => string): void {
  for (const { origin, module } of units) {
    for (const [name, bytes] of origin.built) {
      const file = join(folderOf(module), `${name}.class`);
      writeNewFile(file, bytes);
    }
  }
}

const moduleNameOf = (module: Module): string =>
  declaredModule(readSource(descriptorOf(module) ?? '', module.encoding).text ?? '');

/** Compiles each module-info.java into its folder, in the order of `folders`. Returns the JVM's module options. */
async function modulePathArgs(
  folders: Map<Module, string>,
  libraries: string[],
  main: { name: string; module: Module },
  jdk: Jdk,
): Promise<string[]> {
  const patches: string[] = [];
  const modulePath = [...new Set(libraries)].filter(existsSync);
  for (const [module, folder] of folders) {
    const descriptor = descriptorOf(module) ?? '';
    const args = [
      '-nowarn',
      '-proc:none',
      '-encoding',
      module.encoding ?? 'UTF-8',
      '--module-path',
      modulePath.join(delimiter),
      '-d',
      folder,
      descriptor,
    ];
    const result = await execa(jdkTool(jdk, 'javac'), args, TOOL_OPTIONS);
    throwIfDiskWasFull(result.stderr, [folder]);
    if (result.failed)
      throw new SetupError(`The project does not compile (${result.stderr.split('\n')[0]}); fix that and start again.`);
    modulePath.unshift(folder);
    if (module.resourceRoots.length > 0)
      patches.push('--patch-module', `${moduleNameOf(module)}=${resourceFoldersOf(module).join(delimiter)}`);
  }
  return [
    '--module-path',
    modulePath.join(delimiter),
    ...patches,
    '--module',
    `${moduleNameOf(main.module)}/${main.name}`,
  ];
}

/** The JVM's arguments up to and with the main class. */
export async function programArgs(
  { base, jdk }: Baseline,
  main: { name: string; module?: Module },
  { classPaths, modulePaths }: { classPaths: string[]; modulePaths: string[] },
  scratch: string,
): Promise<string[]> {
  const modules = base.project.modules.filter((module) => !module.isTest);
  const outputs = modules.flatMap((module) => [...module.outputs, module.resourceOutput]);
  const ofBuild = (main.module ? [main.module] : modules).flatMap((module) => module.runtimeClassPath);
  const libraries = [...ofBuild.filter((entry) => !outputs.includes(entry)), ...classPaths];
  if (!base.ownerOf(main.name.replaceAll('.', '/')) && libraries.length + modulePaths.length === 0) {
    throw new SetupError(`The project has no class ${main.name}; check the name of the main class.`);
  }
  const preview = modules.some(({ compilerArgs }) => compilerArgs.includes('--enable-preview'))
    ? ['--enable-preview']
    : [];
  if (main.module && capabilitiesOf(jdk.version).useModules && modules.every(descriptorOf)) {
    const folders = new Map(modules.map((module, at) => [module, join(scratch, `module-${at}`)]));
    writeClasses(base.units.values(), (module) => folders.get(module) ?? scratch);
    return [
      ...preview,
      ...(await modulePathArgs(folders, [...libraries, ...modulePaths], { ...main, module: main.module }, jdk)),
    ];
  }
  const classes = join(scratch, CLASS_FOLDER);
  writeClasses(base.units.values(), () => classes);
  const resources = modules.toReversed().flatMap(resourceFoldersOf);
  const modulePath =
    modulePaths.length > 0 ? ['--module-path', modulePaths.join(delimiter), '--add-modules', 'ALL-MODULE-PATH'] : [];
  return [
    ...preview,
    ...modulePath,
    '-cp',
    [...new Set([classes, ...resources, ...libraries])].join(delimiter),
    main.name,
  ];
}
