import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Worker } from '../compiler/worker';
import { connectByAgent } from '../jvm/agent/channel';
import { connectToJvm, DEFAULT_TIMEOUT_MS } from '../jvm/connect';
import type { Jvm } from '../jvm/jvm';
import { propertiesOf } from '../jvm/properties';
import { findJdk, type Jdk } from '../project/jdk';
import { openProject } from '../project/open-project';
import { SetupError } from '../project/setup-error';
import { SLOW_MS } from '../reload/report';
import { type Baseline, findBaseline } from './baseline';
import { agentLoader, DEBUG_OPTION, debugPortOf, type LocalJvm, localJvms } from './discovery/local-jvms';
import { runsBuildOf } from './discovery/own-build';
import { describeJvm, jvmOnPort, mayHaveJvmOnPort, type StartedJvm } from './discovery/started-jvms';
import { type Invocation, invocationOf, judge, mayBeBack } from './returning-jvm';
import { Session, type Surroundings, withSharedPort } from './session';

export interface AttachOptions {
  cwd: string;
  hostName?: string;
  port?: number;
  processId?: number;
  timeout?: number;
  sharePort?: number;
  classPaths?: string[];
  modulePaths?: string[];
  sourcePaths?: string[];
  /** The user has not named this JVM for reloads, so it has to be a local one that runs this project's build. */
  ownBuildOnly?: boolean;
}

/** Nothing in the JVM has been changed. */
export class OtherProgramError extends SetupError {
  constructor(options: AttachOptions) {
    super(
      `The JVM at ${placeOf(options)} does not appear to run this project's build, so JVM Hot Swap leaves it alone; to reload it anyway, attach to it with a configuration of type jvm-hotswap, or with \`jvm-hotswap attach\`.`,
    );
  }
}

/** The JVM has not loaded enough yet to tell whose it is. */
class StillStartingError extends Error {}

/** A JVM takes one debugger at a time, and prints a line whenever one leaves, so another program's is asked rarely. */
const ASK_AGAIN_MS = 2000;

const placeOf = ({ hostName = '127.0.0.1', port, processId }: AttachOptions): string =>
  port === undefined ? `process ${processId}` : `${hostName}:${port}`;

function localJvmOf({ hostName = '127.0.0.1', port, processId = 0 }: AttachOptions): StartedJvm | undefined {
  if (port === undefined) return describeJvm(processId);
  return /^(localhost|127\.0\.0\.1|::1)$/.test(hostName) ? jvmOnPort(port) : undefined;
}

async function connect(
  { hostName = '127.0.0.1', port, processId, timeout = DEFAULT_TIMEOUT_MS, sharePort }: AttachOptions,
  jdk: Jdk,
  running: LocalJvm[],
  cancel: AbortSignal | undefined,
): Promise<Jvm> {
  cancel?.throwIfAborted();
  if (port !== undefined) return connectToJvm(hostName, port, timeout, cancel);
  if (processId === undefined)
    throw new SetupError('There is no JVM to attach to; give its debug port or its process id.');
  const local = running.find(({ pid }) => pid === processId);
  if (!local)
    throw new SetupError(
      `Process ${processId} is not a JVM of yours that can be attached to; check the number with \`jps\`.`,
    );
  const itsPort = await debugPortOf(jdk, local, cancel);
  cancel?.throwIfAborted();
  // Another debugger may have the port.
  const jvm = itsPort && (await connectToJvm('127.0.0.1', itsPort, timeout, cancel).catch(() => undefined));
  if (jvm) return jvm;
  cancel?.throwIfAborted();
  if (sharePort !== undefined)
    throw new SetupError(`Process ${processId} has no free debug port to share; start it with ${DEBUG_OPTION}.`);
  return connectByAgent(agentLoader(jdk, processId, cancel), timeout);
}

export interface Attached {
  session: Session;
  /** Fails until the program is back: on the same port, or as a new process of the same main class. */
  again: (old: Session) => Promise<Session>;
}

export async function attach(options: AttachOptions, surroundings: Surroundings): Promise<Attached> {
  const { port, processId, ownBuildOnly } = options;
  if (ownBuildOnly && port !== undefined && !mayHaveJvmOnPort(port)) throw new OtherProgramError(options);
  const jdk = await findJdk(surroundings.javaHome);
  // Listed now, since a process that has ended no longer tells its main class.
  const earlier = port === undefined ? await localJvms(jdk) : [];
  const mainClass = earlier.find(({ pid }) => pid === processId)?.mainClass;
  const { session, invocation: named } = await open(options, surroundings, jdk, earlier);
  const passedOver = new Set(earlier.map(({ pid }) => pid));
  const toldOf = new WeakSet<Session>();

  const reopen = async (at: AttachOptions, listed: LocalJvm[], old: Session): Promise<Session> => {
    const admit = (jvm: Jvm, found: Invocation): void => {
      const verdict = judge(jvm, found, named, old);
      if (verdict === 'undecided') throw new StillStartingError();
      if (verdict === 'other') throw new OtherProgramError(at);
    };
    const local = localJvmOf(at);
    const pid = local?.pid ?? at.processId;
    if (pid && passedOver.has(pid)) throw new OtherProgramError(at);
    try {
      if (local && !mayBeBack(local, named, old)) throw new OtherProgramError(at);
      return (await open(at, { ...surroundings, progress: undefined }, jdk, listed, admit)).session;
    } catch (error) {
      if (error instanceof OtherProgramError) {
        if (pid) passedOver.add(pid);
        if (!toldOf.has(old)) old.reloader.emit('warning', error.message);
        toldOf.add(old);
      }
      if (error instanceof StillStartingError || (error instanceof OtherProgramError && !pid))
        await delay(ASK_AGAIN_MS);
      throw error;
    }
  };
  const again = async (old: Session): Promise<Session> => {
    if (port !== undefined) return reopen(options, [], old);
    const back = (await localJvms(jdk)).find((jvm) => jvm.mainClass === mainClass && !passedOver.has(jvm.pid));
    if (!back) throw new SetupError(`${mainClass} is not running.`);
    return reopen({ ...options, processId: back.pid }, [back], old);
  };
  return { session, again };
}

/** `admit` throws for a JVM that has to be left alone. */
async function open(
  options: AttachOptions,
  surroundings: Surroundings,
  jdk: Jdk,
  running: LocalJvm[],
  admit?: (jvm: Jvm, found: Invocation) => void,
): Promise<{ session: Session; invocation: Invocation }> {
  const { cancel } = surroundings;
  const unlessCancelled = (error: unknown): unknown =>
    cancel?.aborted ? new SetupError('The attach was cancelled; the program runs on.') : error;
  const jvm = await connect(options, jdk, running, cancel).catch((error: unknown) =>
    Promise.reject(unlessCancelled(error) as Error),
  );
  const hangUp = (): void => jvm.jdwp.connection.close();
  cancel?.addEventListener('abort', hangUp);
  // The compiler starts while the project is read.
  const worker = Worker.acquire(jdk);
  let baseline: Baseline | undefined;
  let slow: NodeJS.Timeout | undefined;
  try {
    cancel?.throwIfAborted();
    if (jvm.version < 8) throw new SetupError(`The program runs on Java ${jvm.version}; run it on Java 8 or later.`);
    const property = await propertiesOf(jvm);
    const invocation = invocationOf(property, localJvmOf(options));
    admit?.(jvm, invocation);
    const project = await openProject(options.cwd, {
      ...surroundings,
      jdk,
      sourcePaths: options.sourcePaths,
      property,
    });
    const { baseDir, classPath } = await jvm.jdwp.classPaths();
    const named = [...(options.classPaths ?? []), ...(options.modulePaths ?? [])].map((entry) =>
      resolve(project.root, entry),
    );
    const entries = [...named, ...classPath.map((entry) => resolve(baseDir, entry))].filter(existsSync);
    slow = setTimeout(() => surroundings.progress?.('Reading the sources and their classes'), SLOW_MS);
    baseline = await findBaseline(project, jdk, entries, jvm.version);
    if (options.ownBuildOnly && !runsBuildOf(project, baseline.base.classNames(), invocation.paths))
      throw new OtherProgramError(options);
    const name = `${invocation.command.split(' ')[0] || 'the program'} (${placeOf(options)})`;
    const session = await withSharedPort(await Session.open(jvm, baseline, surroundings, name), options.sharePort);
    session.localJvm = invocation.local;
    return { session, invocation };
  } catch (error) {
    baseline?.base.close();
    await jvm.detach();
    throw unlessCancelled(error);
  } finally {
    cancel?.removeEventListener('abort', hangUp);
    clearTimeout(slow);
    worker.release();
  }
}
