// Starts a JVM with a debug port on loopback, and opens its session.
import { existsSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connectToJvm } from '../jvm/connect';
import { enhancingFlags } from '../jvm/enhanced';
import { askToExit } from '../jvm/exit';
import type { Jvm } from '../jvm/jvm';
import { findJdk, homeOfExecutable, type Jdk, jdkTool } from '../project/jdk';
import type { Project } from '../project/model';
import { openProject } from '../project/open-project';
import { SetupError } from '../project/setup-error';
import { shortened } from './argument-file';
import { type Baseline } from './baseline';
import { localJvms } from './discovery/local-jvms';
import { type Command, endProcess, freePort, type Launched } from './process';
import { type OwnProgram, Session, type Surroundings, withSharedPort } from './session';

export interface LaunchOptions {
  cwd: string;
  /** With this, the paths are whole and built already, and `cwd` is only where the program runs. */
  projectFolder?: string;
  /** Of the program's output. */
  encoding?: string;
  mainClass?: string;
  args?: string[];
  vmArgs?: string[];
  env?: Record<string, string>;
  envFile?: string;
  classPaths?: string[];
  modulePaths?: string[];
  sourcePaths?: string[];
  javaExec?: string;
  timeout?: number;
  sharePort?: number;
}

const START_TIMEOUT_MS = 30_000;
const TERMINATED = 143;
/** Its restarter would load the project a second time, and waits for a build that never comes. */
const NO_DEVTOOLS_RESTART = '-Dspring.devtools.restart.enabled=false';

export type Start = (command: Command) => Promise<Launched>;

export interface Recipe extends Pick<OwnProgram, 'mainClass' | 'classFolder' | 'runsTests'> {
  jdk: Jdk;
  cwd: string;
  env: Record<string, string>;
  vmArgs: string[];
  /** The paths and the main class. */
  target: string[];
}

export async function jdkOf({ javaExec }: LaunchOptions, { javaHome }: Surroundings): Promise<Jdk> {
  if (javaExec && !existsSync(javaExec))
    throw new SetupError(`javaExec is ${javaExec}, which does not exist; point it at a java executable.`);
  return findJdk(javaExec ? homeOfExecutable(javaExec) : javaHome);
}

export function projectFor(options: LaunchOptions, surroundings: Surroundings, jdk: Jdk): Promise<Project> {
  const { projectFolder, cwd, sourcePaths, vmArgs } = options;
  const property = (name: string): string | undefined =>
    vmArgs?.find((arg) => arg.startsWith(`-D${name}=`))?.slice(name.length + 3);
  return openProject(projectFolder ?? cwd, { ...surroundings, jdk, sourcePaths, property });
}

function ownProgram(
  started: Pick<OwnProgram, 'mainClass' | 'args' | 'classFolder' | 'runsTests'>,
  launched: Launched,
  jvm: Jvm,
  findPid: () => Promise<number | undefined>,
  cleanUp: () => Promise<void>,
): OwnProgram {
  let disowned = false;
  const ownPid = async (): Promise<number | undefined> => launched.pid ?? findPid();
  const gone = launched.exited ?? jvm.closed.then(() => undefined);
  const exited = gone.then(async (code) => (disowned || (await cleanUp()), code));
  return {
    ...started,
    exited,
    pid: ownPid,
    write: (text) => launched.write?.(text),
    disown: () => ((disowned = true), launched.disown?.()),
    stop: async () => {
      const pid = await ownPid();
      // Windows has no signal that lets shutdown hooks run.
      if (pid === undefined || process.platform === 'win32') await askToExit(jvm, TERMINATED, gone);
      // Shutdown hooks could wait for a thread that the debugger holds, so it lets go.
      if (pid !== undefined) await endProcess(pid, () => jvm.detach());
      else await jvm.jdwp.exit(TERMINATED).catch(() => undefined);
      await exited;
    },
  };
}

/** `prepare` gets a folder that lasts as long as the program. The JVM waits, before its main class is loaded, for `Session.begin`. */
export async function startJvm(
  options: LaunchOptions,
  surroundings: Surroundings,
  start: Start,
  baseline: Baseline,
  prepare: (scratch: string) => Promise<Recipe>,
): Promise<Session> {
  const scratch = mkdtempSync(join(tmpdir(), 'jvm-hotswap-'));
  const cleanUp = (): Promise<void> => rm(scratch, { recursive: true, force: true });
  let launched: Launched | undefined;
  try {
    const { jdk, cwd, env, vmArgs, target, ...identity } = await prepare(scratch);
    const { args = [], javaExec = jdkTool(jdk, 'java'), encoding } = options;
    const port = await freePort();
    const all = [
      `-agentlib:jdwp=transport=dt_socket,server=y,suspend=y,quiet=y,address=127.0.0.1:${port}`,
      NO_DEVTOOLS_RESTART,
      ...enhancingFlags(jdk, vmArgs),
      ...vmArgs,
      ...target,
      ...args,
    ];
    launched = await start({
      executable: javaExec,
      args: await shortened(all, 1 + args.length, jdk, scratch, cwd),
      cwd,
      env,
      encoding,
    });
    let exitCode: number | undefined;
    void launched.exited?.then((code) => (exitCode = code));
    const isStarting = (): boolean => exitCode === undefined && !surroundings.cancel?.aborted;
    const jvm = await connectToJvm('127.0.0.1', port, options.timeout ?? START_TIMEOUT_MS, isStarting).catch(() => {
      const how =
        exitCode === undefined ? 'did not open its debug port' : `ended with code ${exitCode} before it started`;
      throw new SetupError(`The JVM ${how}; see its output, and check vmArgs.`);
    });
    const findPid = async (): Promise<number | undefined> =>
      (await localJvms(jdk)).find((local) => local.port === port)?.pid;
    const program = ownProgram({ ...identity, args }, launched, jvm, findPid, cleanUp);
    return await withSharedPort(
      await Session.open(jvm, baseline, surroundings, identity.mainClass, program),
      options.sharePort,
    );
  } catch (error) {
    baseline.base.close();
    if (launched?.pid) await endProcess(launched.pid);
    await cleanUp();
    throw error;
  }
}
