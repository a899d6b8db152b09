import { execa } from 'execa';
import { workerClassPath } from '../compiler/worker';
import type { LoadAgent } from '../jvm/agent/channel';
import { type Jdk, jdkTool, toolEnvironment } from '../project/jdk';
import { bundledFile } from '../project/places';
import { SetupError } from '../project/setup-error';

export interface LocalJvm {
  pid: number;
  mainClass: string;
  /** Undefined if it has no debug port. One that asked for any free port has it only while it is free. */
  port?: number;
}

export const DEBUG_OPTION = '-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=127.0.0.1:5005';
const OWN_TOOLS = /^jvmhotswap\.|sun\.tools\.jps\.Jps$/;

const run = (jdk: Jdk, tool: string, args: string[], input = ''): Promise<{ stdout: string; failed: boolean }> =>
  execa(jdkTool(jdk, tool), args, { env: toolEnvironment(), extendEnv: false, reject: false, timeout: 15_000, input });

export interface ListedJvm {
  pid: number;
  mainClass: string;
  /** The options of its debug agent, if that listens. */
  agent?: string;
}

/** This user's JVMs. None of them is touched. */
export async function listJvms(jdk: Jdk): Promise<ListedJvm[]> {
  return (await run(jdk, 'jps', ['-lv'])).stdout.split(/\r?\n/).flatMap((line) => {
    const [, pid = '', mainClass = ''] = /^(\d+) (.*?)(?: -|$)/.exec(line) ?? [];
    const agent = /(?:-agentlib:jdwp=|-Xrunjdwp:)(\S*server=y\S*)/.exec(line)?.[1];
    return !pid || OWN_TOOLS.test(mainClass) ? [] : [{ pid: Number(pid), mainClass, agent }];
  });
}

/** A JVM that took any free port is asked which. */
export async function debugPortOf(jdk: Jdk, { pid, agent }: ListedJvm): Promise<number | undefined> {
  if (!agent) return undefined;
  const portIn = (text: string): number => Number(/(\d+)\s*$/.exec(text)?.[1] ?? 0);
  const asked = async (): Promise<string> =>
    (await run(jdk, 'java', ['-cp', workerClassPath(jdk), 'jvmhotswap.worker.DebugAddress', `${pid}`])).stdout;
  return portIn(/address=([^,]*)/.exec(agent)?.[1] ?? '') || portIn(await asked()) || undefined;
}

export async function localJvms(jdk: Jdk): Promise<LocalJvm[]> {
  const listed = await listJvms(jdk);
  return Promise.all(
    listed.map(async (one) => ({ pid: one.pid, mainClass: one.mainClass, port: await debugPortOf(jdk, one) })),
  );
}

/** Only for a process that `listJvms` gives: attaching sends a signal that would end any other. */
export function agentLoader(jdk: Jdk, pid: number): LoadAgent {
  return async (secrets, addresses) => {
    const args = [
      '-cp',
      workerClassPath(jdk),
      'jvmhotswap.worker.LoadAgent',
      `${pid}`,
      bundledFile('bridge.jar'),
      ...addresses,
    ];
    const { stdout, failed } = await run(jdk, 'java', args, `${secrets}\n`);
    if (!failed) return;
    const cause = /EnableDynamicAgentLoading/.test(stdout)
      ? 'forbids loading an agent; start it with -XX:+EnableDynamicAgentLoading'
      : /does not support the attach mechanism/.test(stdout)
        ? 'forbids attaching; start it without -XX:+DisableAttachMechanism'
        : `did not take our agent (${stdout.trim().split('\n')[0] || 'it gave no answer'}); try again`;
    throw new SetupError(`Process ${pid} ${cause}, or start it with ${DEBUG_OPTION}.`);
  };
}
