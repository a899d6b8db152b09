import { execa } from 'execa';
import { workerClassPath } from '../compiler/worker';
import { type Jdk, jdkTool, toolEnvironment } from '../project/jdk';
import { bundledFile } from '../project/places';
import { SetupError } from '../project/setup-error';
import type { LoadAgent } from '../target/agent/channel';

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

/** This user's JVMs, or just the one with `only` as its process id. */
export async function localJvms(jdk: Jdk, only?: number): Promise<LocalJvm[]> {
  const found = (await run(jdk, 'jps', ['-lv'])).stdout.split(/\r?\n/).map(async (line): Promise<LocalJvm[]> => {
    const [, pid = '', mainClass = ''] = /^(\d+) (.*?)(?: -|$)/.exec(line) ?? [];
    if (!pid || OWN_TOOLS.test(mainClass) || (only !== undefined && only !== Number(pid))) return [];
    const agent = /(?:-agentlib:jdwp=|-Xrunjdwp:)(\S+)/.exec(line)?.[1];
    if (!agent?.includes('server=y')) return [{ pid: Number(pid), mainClass }];
    const portIn = (text: string): number => Number(/(\d+)\s*$/.exec(text)?.[1] ?? 0);
    const asked = async (): Promise<string> =>
      (await run(jdk, 'java', ['-cp', workerClassPath(jdk), 'jvmhotswap.worker.DebugAddress', pid])).stdout;
    const port = portIn(/address=([^,]*)/.exec(agent)?.[1] ?? '') || portIn(await asked());
    return [{ pid: Number(pid), mainClass, port: port || undefined }];
  });
  return (await Promise.all(found)).flat();
}

/** Only for a process that `localJvms` lists: attaching sends a signal that would end any other. */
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
