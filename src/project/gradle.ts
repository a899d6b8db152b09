// Asks Gradle what it would compile, and against what, through an init script.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { BuildAnswer } from './build-cache';
import { type BuildTool, type Import, inDependencyOrder, runBuildTool, withScratchFolder } from './build-tool';
import type { Module } from './model';
import { bundledFile } from './places';
import { processorsOn } from './processors';

export const GRADLE_SCRIPTS = ['build', 'settings'].flatMap((name) => [`${name}.gradle`, `${name}.gradle.kts`]);

const GRADLE: BuildTool = {
  name: 'Gradle',
  command: 'gradle',
  wrapper: ['gradlew', '.bat'],
  quote: (output) => /What went wrong:\s*([^]*?)\s*\* Try:/.exec(output)?.[1],
};

/** As describe.gradle writes it for each project. */
interface Description {
  folder: string;
  modules: (Omit<Module, 'release' | 'encoding' | 'processorPath'> & {
    level: string;
    encoding: string | null;
    processorPath: string[] | null;
  })[];
}

export function askGradle(request: Import): Promise<BuildAnswer> {
  const { root } = request;
  return withScratchFolder(async (scratch) => {
    // The task reads the project as it runs, which the configuration cache forbids.
    const settings = ['-Dorg.gradle.configuration-cache=false', `-PjvmHotswapOutput=${scratch}`];
    await runBuildTool(GRADLE, request, [
      '--quiet',
      '--no-daemon',
      '--init-script',
      bundledFile('describe.gradle'),
      ...settings,
      'jvmHotswapDescribe',
    ]);
    const projects = readdirSync(scratch).map(
      (name) => JSON.parse(readFileSync(join(scratch, name), 'utf8')) as Description,
    );
    const scanned = new Map<string, boolean>();
    const modules = projects
      .flatMap((project) => project.modules)
      .map(({ level, encoding, processorPath, ...module }): Module => ({
        ...module,
        release: Number(level.replace(/^1\./, '')) || undefined,
        encoding: encoding ?? undefined,
        processorPath: processorsOn(processorPath ?? module.compileClassPath, scanned),
      }));
    const folders = new Set([root, ...projects.map(({ folder }) => folder)]);
    const buildFiles = [...folders].flatMap((folder) =>
      [...GRADLE_SCRIPTS, 'gradle.properties', join('gradle', 'libs.versions.toml')].map((name) => join(folder, name)),
    );
    return { modules: inDependencyOrder(modules), buildFiles };
  });
}
