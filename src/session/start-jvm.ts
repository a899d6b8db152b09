// Starts a JVM that connects to us for debugging, and opens its session.
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { type JvmListener, listenForJvm } from '../jvm/connect';
import { enhancingFlags } from '../jvm/enhanced';
import { askToExit } from '../jvm/exit';
import type { Jvm } from '../jvm/jvm';
import { propertiesOf } from '../jvm/properties';
import { capabilitiesOf } from '../project/capabilities';
import { makeTemporaryFolder } from '../project/disk';
import { type Jdk, jdkTool } from '../project/jdk';
import type { Project } from '../project/model';
import { openProject } from '../project/open-project';
import { SetupError } from '../project/setup-error';
import { commandLine, showsSecret } from './argument-file';
import { type Baseline } from './baseline';
import { pidWithOption } from './discovery/local-jvms';
import { type Command, endProcess, type Launched } from './process';
import { type OwnProgram, Session, type Surroundings, withSharedPort } from './session';

export interface LaunchOptions {
  cwd: string;
  /** If set, another tool has built the program and given all its paths, and `cwd` is only where it runs. */
  projectFolder?: string;
  /** The encoding of the program's output. */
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
/** The restarter of Spring's DevTools would load the project a second time, and wait for a build that never comes. */
const NO_DEVTOOLS_RESTART = '-Dspring.devtools.restart.enabled=false';
/** Keeps native frames out of a call by reflection, as of an endpoint or a test, so that it can be restarted. */
const REFLECTION_IN_JAVA = '-Dsun.reflect.noInflation=true';

export type Start = (command: Command) => Promise<Launched>;

export interface Recipe extends Pick<OwnProgram, 'mainClass' | 'classFolder' | 'runsTests'> {
  jdk: Jdk;
  cwd: string;
  env: Record<string, string>;
  vmArgs: string[];
  /** The paths and the main class. */
  target: string[];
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
  const gone = launched.exited ?? jvm.closed.then(() => undefined);
  const exited = gone.then(async (code) => (disowned || (await cleanUp()), code));
  return {
    ...started,
    exited,
    // A JVM does not show in `jps` while it is held at its start.
    pid: async () => launched.pid ?? jvm.released.then(findPid),
    write: (text) => launched.write?.(text),
    disown: () => ((disowned = true), launched.disown?.()),
    stop: async () => {
      const pid = launched.pid ?? (await findPid());
      // Windows has no signal that lets shutdown hooks run.
      if (pid === undefined || process.platform === 'win32') await askToExit(jvm, TERMINATED, gone);
      // Shutdown hooks could wait for a thread that the debugger holds, so it lets go.
      if (pid !== undefined) await endProcess(pid, () => jvm.detach());
      else await jvm.jdwp.exit(TERMINATED).catch(() => undefined);
      await exited;
    },
  };
}

async function awaitJvm(
  listener: JvmListener,
  { exited }: Launched,
  timeoutMs: number,
  cancel: AbortSignal | undefined,
): Promise<Jvm> {
  let timer: NodeJS.Timeout | undefined;
  const failure = new Promise<never>((_, reject) => {
    const fail = (how: string): void => reject(new SetupError(`The JVM ${how}; see its output, and check vmArgs.`));
    const onCancel = (): void => reject(new SetupError('The launch was cancelled; start it again to run the program.'));
    timer = setTimeout(fail, timeoutMs, `did not connect to the debugger within ${timeoutMs / 1000} s`);
    void exited?.then((code) => fail(`ended with code ${code} before it started`));
    if (cancel?.aborted) onCancel();
    cancel?.addEventListener('abort', onCancel, { once: true });
  });
  return Promise.race([listener.connected, failure]).finally(() => clearTimeout(timer));
}

/** `prepare` gets a private folder that lasts as long as the program. The JVM stays suspended until `Session.begin`. */
export async function startJvm(
  options: LaunchOptions,
  surroundings: Surroundings,
  start: Start,
  baseline: Baseline,
  prepare: (scratch: string) => Promise<Recipe>,
): Promise<Session> {
  let scratch: string | undefined;
  const cleanUp = async (): Promise<void> => void (scratch && (await rm(scratch, { recursive: true, force: true })));
  let launched: Launched | undefined;
  let listener: JvmListener | undefined;
  try {
    scratch = makeTemporaryFolder();
    const { jdk, cwd, env, vmArgs, target, ...identity } = await prepare(scratch);
    const { args = [], javaExec = jdkTool(jdk, 'java'), encoding, timeout = START_TIMEOUT_MS } = options;
    const secret = randomUUID();
    listener = await listenForJvm(async (peer) => showsSecret(await propertiesOf(peer), secret), timeout);
    // Tells this JVM from all others, where a terminal has started it and we do not get its process id.
    const label = `-Djvmhotswap.launch=${randomUUID()}`;
    const allVmArgs = [
      `-agentlib:jdwp=transport=dt_socket,server=n,suspend=y,address=127.0.0.1:${listener.port}`,
      label,
      NO_DEVTOOLS_RESTART,
      ...(capabilitiesOf(jdk.version).restartReflectiveCalls ? [] : [REFLECTION_IN_JAVA]),
      ...enhancingFlags(jdk, vmArgs),
      ...vmArgs,
    ];
    launched = await start({
      executable: javaExec,
      args: await commandLine({ vmArgs: allVmArgs, target, args }, secret, jdk, scratch, cwd),
      cwd,
      env,
      encoding,
    });
    const jvm = await awaitJvm(listener, launched, timeout, surroundings.cancel);
    const program = ownProgram({ ...identity, args }, launched, jvm, () => pidWithOption(jdk, label), cleanUp);
    return await withSharedPort(
      await Session.open(jvm, baseline, surroundings, identity.mainClass, program),
      options.sharePort,
    );
  } catch (error) {
    baseline.base.close();
    if (launched?.pid) await endProcess(launched.pid);
    await cleanUp();
    throw error;
  } finally {
    listener?.close();
  }
}
