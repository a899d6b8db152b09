// What asking Maven and asking Gradle have in common.
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { type Jdk, toolEnvironment } from './jdk';
import type { Module } from './model';
import { SetupError } from './setup-error';

export interface BuildTool {
  name: string;
  command: string;
  /** The script in the project's folder, and its ending on Windows. */
  wrapper: [name: string, windowsEnding: string];
  /** Picks the build's own words for what went wrong from its output. */
  quote(output: string): string | undefined;
}

export interface Import {
  root: string;
  jdk: Jdk;
  cancel?: AbortSignal;
}

/** The project's wrapper comes first. */
export async function runBuildTool(tool: BuildTool, { root, jdk, cancel }: Import, args: string[]): Promise<void> {
  const wrapper = join(root, process.platform === 'win32' ? tool.wrapper.join('') : tool.wrapper[0]);
  const result = await execa(existsSync(wrapper) ? wrapper : tool.command, args, {
    cwd: root,
    env: { ...toolEnvironment(), JAVA_HOME: jdk.home },
    extendEnv: false,
    stdin: 'ignore',
    all: true,
    reject: false,
    cancelSignal: cancel,
  });
  if (result.isCanceled)
    throw new SetupError(`Reading the ${tool.name} project was cancelled; start again when you like.`);
  if (result.code === 'ENOENT') {
    throw new SetupError(
      `${root} is a ${tool.name} project, but ${tool.command} is not on the PATH; install ${tool.name} or add its wrapper.`,
    );
  }
  if (!result.failed) return;
  const quote = (tool.quote(result.all ?? '') ?? result.shortMessage ?? '').replace(/\s+/g, ' ').trim();
  throw new SetupError(`${tool.name} could not read the project ("${quote}"); fix that and start again.`);
}

export async function withScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'jvm-hotswap-import-'));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** The modules whose output is on a class path. */
export const modulesOn = (classPath: string[], modules: Module[]): Module[] =>
  modules.filter(({ outputs }) => outputs.some((output) => classPath.includes(output)));

export function inDependencyOrder(modules: Module[]): Module[] {
  const [seen, ordered] = [new Set<Module>(), [] as Module[]];
  const place = (module: Module): void => {
    if (seen.has(module)) return;
    seen.add(module);
    modulesOn(module.compileClassPath, modules).forEach(place);
    ordered.push(module);
  };
  modules.forEach(place);
  return ordered;
}
