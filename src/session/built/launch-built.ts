// Starts a program that another tool has built, from the paths that it has worked out.
import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { asLaunched } from '../../compiler/unit';
import { findJdk } from '../../project/jdk';
import { type Baseline, findBaseline } from '../baseline';
import type { Session, Surroundings } from '../session';
import { type LaunchOptions, projectFor, type Start, startJvm } from '../start-jvm';
import { isTestRunner } from '../test-runners';
import { OutputCopies } from './output-copies';

const PATCH_MODULE = '--patch-module';

/** Changes the paths by which options add to a named module, as they add its tests. */
function withPatchPaths(vmArgs: string[], change: (path: string) => string): string[] {
  return vmArgs.map((arg, at) => {
    const isJoined = arg.startsWith(`${PATCH_MODULE}=`);
    if (!isJoined && vmArgs[at - 1] !== PATCH_MODULE) return arg;
    const start = arg.indexOf('=', isJoined ? PATCH_MODULE.length + 1 : 0) + 1;
    return arg.slice(0, start) + arg.slice(start).split(delimiter).map(change).join(delimiter);
  });
}

/** Compiles the saves that the other tool has not built yet. A file with errors stays as built, and is pending. */
async function compileNewer({ base, states, unconfirmed }: Baseline, copies: OutputCopies): Promise<void> {
  const newer = [...unconfirmed].filter((path) => !states.get(path)?.problem && copies.folderFor(path));
  const compile = async (paths: string[]): Promise<void> => {
    if (paths.length === 0) return;
    const compiled = await base.compile(new Map(paths.map((path) => [path, states.get(path)?.text])));
    if (!compiled.edit) {
      const sound = paths.filter((path) => !compiled.errors.some((error) => error.path === path));
      return sound.length < paths.length ? compile(sound) : undefined;
    }
    const units = [...compiled.edit.units.values()].filter(({ path }) => copies.folderFor(path));
    base.accept(units.map(asLaunched));
    for (const { path } of units) unconfirmed.delete(path);
  };
  await compile(newer);
}

export async function launchBuilt(options: LaunchOptions, surroundings: Surroundings, start: Start): Promise<Session> {
  const { cwd, mainClass = '', env = {}, vmArgs = [] } = options;
  const jdk = await findJdk(surroundings.javaHome, options.javaExec);
  const project = await projectFor(options, surroundings, jdk);
  const absolute = (paths: string[] = []): string[] => paths.map((path) => resolve(cwd, path));
  const [classPaths, modulePaths] = [absolute(options.classPaths), absolute(options.modulePaths)];
  const patches: string[] = [];
  withPatchPaths(vmArgs, (path) => (patches.push(resolve(cwd, path)), path));
  const entries = [...patches, ...classPaths, ...modulePaths].filter(existsSync);
  const baseline = await findBaseline(project, jdk, entries, jdk.version);
  let copies: OutputCopies | undefined;
  try {
    const session = await startJvm(options, surroundings, start, baseline, async (scratch) => {
      const own = (copies = new OutputCopies(baseline.base, entries, scratch));
      await compileNewer(baseline, own);
      own.fill();
      const inCopy = (path: string): string => own.of(resolve(cwd, path)) ?? path;
      const name = mainClass.slice(mainClass.indexOf('/') + 1);
      const target = [
        ...(modulePaths.length > 0 ? ['--module-path', modulePaths.map(inCopy).join(delimiter)] : []),
        ...(classPaths.length > 0 ? ['-cp', classPaths.map(inCopy).join(delimiter)] : []),
        ...(name === mainClass ? [] : ['--module']),
        mainClass,
      ];
      const runsTests = isTestRunner(name);
      return {
        jdk,
        cwd,
        env,
        vmArgs: withPatchPaths(vmArgs, inCopy),
        target,
        mainClass: name,
        runsTests,
      };
    });
    void session.jvm.closed.then(() => copies?.close());
    return session;
  } catch (error) {
    copies?.close();
    throw error;
  }
}
