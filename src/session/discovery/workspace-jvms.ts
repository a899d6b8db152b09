// Whether a JVM is the user's own program: it runs a folder's classes, and was started from the editor.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { pidtree } from 'pidtree';
import { glob } from 'tinyglobby';
import { debugOptionIn } from '../../jdwp/debug-option';
import { manifestOf } from '../../project/jar';
import { isInside } from '../../project/model';
import { declaredPackage } from '../../source/declarations';
import { describeJvm, type StartedJvm } from './started-jvms';

function mainClassOf(jar: string): string {
  const manifest = manifestOf(jar);
  return manifest.get('Start-Class') ?? manifest.get('Main-Class') ?? '';
}

/** Kotlin names a file's class after the file. */
async function hasSource(folder: string, mainClass: string): Promise<boolean> {
  const [, place = '', name] = /^(?:([\p{L}\p{N}_.]+)\.)?([\p{L}\p{N}_]+)(?:\$.*)?$/u.exec(mainClass) ?? [];
  if (!name) return false;
  const patterns = [`**/${name}.{java,kt,groovy,scala}`, `**/${name.replace(/Kt$/, '')}.kt`];
  const files = await glob(patterns, { cwd: folder, absolute: true, ignore: ['**/node_modules/**'] });
  return files.some((file) => declaredPackage(readFileSync(file, 'utf8')) === place.replaceAll('.', '/'));
}

/** Undefined unless `folder` has the JVM's classes and its main class's source, which rules out a build's wrapper. */
export async function programIn(
  folder: string,
  { command, paths, cwd }: StartedJvm,
): Promise<{ mainClass: string; classPath: string[] } | undefined> {
  const real = realpathSync.native(folder);
  const own = (paths.length > 0 ? paths : ['.'])
    .map((path) => resolve(cwd ?? real, path))
    .flatMap((path) => (existsSync(path) ? realpathSync.native(path) : []))
    .filter((path) => isInside(real, path));
  const [[first], [jar = '']] = [own, paths];
  if (!first) return undefined;
  const isJar = jar !== '' && `${command} `.startsWith(`${jar} `) && /\.[jw]ar$/.test(jar);
  const mainClass = isJar ? mainClassOf(first) : command.replace(/ .*/s, '').replace(/^.*\//, '');
  const classPath = own.map((path) => join(folder, relative(real, path)));
  return (await hasSource(folder, mainClass)) ? { mainClass, classPath } : undefined;
}

/** A JVM that is started for a debugger waits for it, or connects to it. */
export const isForDebugger = ({ vmArgs }: StartedJvm): boolean => {
  const option = debugOptionIn(vmArgs);
  return !!option && (!option.listens || option.suspends);
};

/** Gradle's daemon starts a program for its client, which is a JVM in a terminal, or a task. */
export async function isStartedFrom(shells: number[], isTaskRunning: boolean, pid: number): Promise<boolean> {
  const parents = new Map((await pidtree(-1, { advanced: true })).map((listed) => [listed.pid, listed.ppid]));
  const isInTerminal = (start: number): boolean => {
    const line = new Set([start]);
    for (const member of line) line.add(parents.get(member) ?? start);
    return shells.some((shell) => line.has(shell));
  };
  if (isInTerminal(pid)) return true;
  const isClient = (other: number): boolean => isInTerminal(other) && /gradle/i.test(describeJvm(other)?.command ?? '');
  const isDaemons = /GradleDaemon/.test(describeJvm(parents.get(pid) ?? 0)?.command ?? '');
  return isDaemons && (isTaskRunning || [...parents.keys()].some(isClient));
}
