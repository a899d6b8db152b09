import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { Worker } from '../compiler/worker';
import { findJdk, type Jdk } from '../project/jdk';
import { openProject } from '../project/open-project';
import { SetupError } from '../project/setup-error';
import { connectByAgent } from '../target/agent/channel';
import { connectToJvm, DEFAULT_TIMEOUT_MS } from '../target/connect';
import type { Jvm } from '../target/jvm';
import { propertiesOf } from '../target/properties';
import { type Baseline, findBaseline } from './baseline';
import { agentLoader, DEBUG_OPTION, localJvms } from './local-jvms';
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
): Promise<Jvm> {
  if (port !== undefined) return connectToJvm(hostName, port, timeout);
  if (processId === undefined)
    throw new SetupError('There is no JVM to attach to; give its debug port or its process id.');
  const [local] = await localJvms(jdk, processId);
  if (!local)
    throw new SetupError(
      `Process ${processId} is not a JVM of yours that can be attached to; check the number with \`jps\`.`,
    );
  // Another debugger may have the port.
  const jvm = local.port && (await connectToJvm('127.0.0.1', local.port, timeout).catch(() => undefined));
  if (jvm) return jvm;
  if (sharePort !== undefined)
    throw new SetupError(`Process ${processId} has no free debug port to share; start it with ${DEBUG_OPTION}.`);
  return connectByAgent(agentLoader(jdk, processId), timeout);
}

/** Gives a function that fails until the program is back: on the same port, or as a new process of the same main class. */
export async function attacherOf(options: AttachOptions, surroundings: Surroundings): Promise<() => Promise<Session>> {
  if (options.port !== undefined) return () => attach(options, surroundings);
  const jdk = await findJdk(surroundings.javaHome);
  const earlier = await localJvms(jdk);
  const mainClass = earlier.find(({ pid }) => pid === options.processId)?.mainClass;
  return async () => {
    const back = (await localJvms(jdk)).find(
      (one) => one.mainClass === mainClass && !earlier.some(({ pid }) => pid === one.pid),
    );
    if (!back) throw new SetupError(`${mainClass} is not running.`);
    return attach({ ...options, processId: back.pid }, surroundings);
  };
}

export async function attach(options: AttachOptions, surroundings: Surroundings): Promise<Session> {
  const jdk = await findJdk(surroundings.javaHome);
  const jvm = await connect(options, jdk);
  // The compiler starts while the project is read.
  const worker = Worker.acquire(jdk);
  let baseline: Baseline | undefined;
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
    baseline = await findBaseline(project, jdk, entries, jvm.version);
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
    worker.release();
  }
}
