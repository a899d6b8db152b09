import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { Worker } from '../compiler/worker';
import { connectByAgent } from '../jvm/agent/channel';
import { connectToJvm, DEFAULT_TIMEOUT_MS } from '../jvm/connect';
import type { Jvm } from '../jvm/jvm';
import { propertiesOf } from '../jvm/properties';
import { findJdk, type Jdk, toolchainJdk } from '../project/jdk';
import { openProject } from '../project/open-project';
import { SetupError } from '../project/setup-error';
import { SLOW_MS } from '../reload/report';
import { type Baseline, findBaseline } from './baseline';
import { agentLoader, DEBUG_OPTION, debugPortOf, type ListedJvm, listJvms } from './discovery/local-jvms';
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
}

async function connect(
  { hostName = '127.0.0.1', port, processId, timeout = DEFAULT_TIMEOUT_MS, sharePort }: AttachOptions,
  jdk: Jdk,
  running: ListedJvm[],
): Promise<Jvm> {
  if (port !== undefined) return connectToJvm(hostName, port, timeout);
  if (processId === undefined)
    throw new SetupError('There is no JVM to attach to; give its debug port or its process id.');
  const local = running.find(({ pid }) => pid === processId);
  if (!local)
    throw new SetupError(
      `Process ${processId} is not a JVM of yours that can be attached to; check the number with \`jps\`.`,
    );
  const itsPort = await debugPortOf(jdk, local);
  // Another debugger may have the port.
  const jvm = itsPort && (await connectToJvm('127.0.0.1', itsPort, timeout).catch(() => undefined));
  if (jvm) return jvm;
  if (sharePort !== undefined)
    throw new SetupError(`Process ${processId} has no free debug port to share; start it with ${DEBUG_OPTION}.`);
  return connectByAgent(agentLoader(jdk, processId), timeout);
}

export interface Attached {
  session: Session;
  /** Fails until the program is back: on the same port, or as a new process of the same main class. */
  again: () => Promise<Session>;
}

export async function attach(options: AttachOptions, surroundings: Surroundings): Promise<Attached> {
  const jdk = await findJdk(surroundings.javaHome);
  const quietly = { ...surroundings, progress: undefined };
  // Listed now, since a process that has ended no longer tells its main class.
  const earlier = options.port === undefined ? await listJvms(jdk) : [];
  const mainClass = earlier.find(({ pid }) => pid === options.processId)?.mainClass;
  const again = async (): Promise<Session> => {
    if (options.port !== undefined) return open(options, quietly, jdk, []);
    const back = (await listJvms(jdk)).find(
      (one) => one.mainClass === mainClass && !earlier.some(({ pid }) => pid === one.pid),
    );
    if (!back) throw new SetupError(`${mainClass} is not running.`);
    return open({ ...options, processId: back.pid }, quietly, jdk, [back]);
  };
  return { session: await open(options, surroundings, jdk, earlier), again };
}

async function open(
  options: AttachOptions,
  surroundings: Surroundings,
  jdk: Jdk,
  running: ListedJvm[],
): Promise<Session> {
  const jvm = await connect(options, jdk, running);
  // The compiler starts while the project is read.
  const worker = Worker.acquire(jdk);
  let baseline: Baseline | undefined;
  let slow: NodeJS.Timeout | undefined;
  try {
    if (jvm.version < 8) throw new SetupError(`The program runs on Java ${jvm.version}; run it on Java 8 or later.`);
    const property = await propertiesOf(jvm);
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
    const toolchain = await toolchainJdk(
      project.modules.find((module) => module.toolchain?.compiler)?.toolchain?.compiler,
    );
    slow = setTimeout(() => surroundings.progress?.('Reading the sources and their classes'), SLOW_MS);
    baseline = await findBaseline(project, toolchain ?? jdk, entries, jvm.version);
    const place =
      options.port === undefined
        ? `process ${options.processId}`
        : `${options.hostName ?? '127.0.0.1'}:${options.port}`;
    const name = `${property('sun.java.command')?.split(' ')[0] || 'the program'} (${place})`;
    return await withSharedPort(await Session.open(jvm, baseline, surroundings, name), options.sharePort);
  } catch (error) {
    baseline?.base.close();
    await jvm.detach();
    throw error;
  } finally {
    clearTimeout(slow);
    worker.release();
  }
}
