import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { Worker } from '../compiler/worker';
import { findJdk, type Jdk } from '../project/jdk';
import { openProject } from '../project/open-project';
import { SetupError } from '../project/setup-error';
import { connectToJvm, DEFAULT_TIMEOUT_MS } from '../target/connect';
import { propertiesOf } from '../target/properties';
import { type Baseline, findBaseline } from './baseline';
import { localJvms } from './local-jvms';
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

async function portOf({ port, processId }: AttachOptions, jdk: Jdk): Promise<number> {
  if (port !== undefined) return port;
  if (processId === undefined)
    throw new SetupError('There is no JVM to attach to; give its debug port or its process id.');
  const found = (await localJvms(jdk)).find(({ pid }) => pid === processId);
  if (found) return found.port;
  throw new SetupError(
    `Process ${processId} is not a JVM of yours with a free debug port; start it with -agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=127.0.0.1:5005.`,
  );
}

export async function attach(options: AttachOptions, surroundings: Surroundings): Promise<Session> {
  const jdk = await findJdk(surroundings.javaHome);
  const jvm = await connectToJvm(
    options.hostName ?? '127.0.0.1',
    await portOf(options, jdk),
    options.timeout ?? DEFAULT_TIMEOUT_MS,
  );
  // The compiler starts while the project is read.
  const worker = Worker.acquire(jdk);
  let baseline: Baseline | undefined;
  try {
    if (jvm.version < 8) throw new SetupError(`The program runs on Java ${jvm.version}; run it on Java 8 or later.`);
    const project = await openProject(options.cwd, {
      ...surroundings,
      jdk,
      sourcePaths: options.sourcePaths,
      property: await propertiesOf(jvm),
    });
    const { baseDir, classPath } = await jvm.jdwp.classPaths();
    const named = [...(options.classPaths ?? []), ...(options.modulePaths ?? [])].map((entry) =>
      resolve(project.root, entry),
    );
    const entries = [...named, ...classPath.map((entry) => resolve(baseDir, entry))].filter(existsSync);
    baseline = await findBaseline(project, jdk, entries, jvm.version);
    return await withSharedPort(await Session.open(jvm, baseline, surroundings), options.sharePort);
  } catch (error) {
    baseline?.base.close();
    await jvm.detach();
    throw error;
  } finally {
    worker.release();
  }
}
