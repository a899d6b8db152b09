import { execa } from 'execa';
import { workerClassPath } from '../../compiler/worker';
import type { LoadAgent } from '../../jvm/agent/channel';
import { listeningPort } from '../../jdwp/debug-option';
import { type Jdk, jdkTool, TOOL_OPTIONS } from '../../project/jdk';
import { bundledFile } from '../../project/places';
import { SetupError } from '../../project/setup-error';

export interface LocalJvm {
  pid: number;
  mainClass: string;
  hasPort: boolean;
  /** Undefined for a JVM that asked for any free port. */
  port?: number;
}

export const DEBUG_OPTION = '-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=127.0.0.1:5005';
const OWN_TOOLS = /^jvmhotswap\.|sun\.tools\.jps\.Jps$/;

const run = (
  jdk: Jdk,
  tool: string,
  args: string[],
  input = '',
  cancelSignal?: AbortSignal,
): Promise<{ stdout: string; failed: boolean }> =>
  execa(jdkTool(jdk, tool), args, { ...TOOL_OPTIONS, timeout: 15_000, input, cancelSignal });

const jpsLines = async (jdk: Jdk): Promise<string[]> => (await run(jdk, 'jps', ['-lv'])).stdout.split(/\r?\n/);

/** The JVM of this user's that was started with this option. */
export async function pidWithOption(jdk: Jdk, option: string): Promise<number | undefined> {
  const line = (await jpsLines(jdk)).find((text) => text.split(' ').includes(option));
  return line ? parseInt(line) : undefined;
}

/** This user's JVMs. None of them is touched. */
export async function localJvms(jdk: Jdk): Promise<LocalJvm[]> {
  return (await jpsLines(jdk)).flatMap((line) => {
    const [, pid = '', mainClass = ''] = /^(\d+) (.*?)(?: -|$)/.exec(line) ?? [];
    const port = listeningPort(line);
    const jvm = { pid: Number(pid), mainClass, port: port || undefined, hasPort: port !== undefined };
    return !pid || OWN_TOOLS.test(mainClass) ? [] : jvm;
  });
}

/** Attaches to a JVM that took any free port, to ask which. Use it only for a JVM that the user has chosen. */
export async function debugPortOf(jdk: Jdk, jvm: LocalJvm, cancel?: AbortSignal): Promise<number | undefined> {
  if (!jvm.hasPort || jvm.port) return jvm.port;
  const args = ['-cp', workerClassPath(jdk), 'jvmhotswap.worker.DebugAddress', `${jvm.pid}`];
  const { stdout } = await run(jdk, 'java', args, '', cancel);
  return Number(/(\d+)\s*$/.exec(stdout)?.[1]) || undefined;
}

/** Only for a process that `localJvms` gives: attaching sends a signal that would end any other. */
export function agentLoader(jdk: Jdk, pid: number, cancel?: AbortSignal): LoadAgent {
  return async (secrets, addresses) => {
    const args = [
      '-cp',
      workerClassPath(jdk),
      'jvmhotswap.worker.LoadAgent',
      `${pid}`,
      bundledFile('bridge.jar'),
      ...addresses,
    ];
    const { stdout, failed } = await run(jdk, 'java', args, `${secrets}\n`, cancel);
    if (!failed) return;
    const cause = /EnableDynamicAgentLoading/.test(stdout)
      ? 'forbids loading an agent; start it with -XX:+EnableDynamicAgentLoading'
      : /does not support the attach mechanism/.test(stdout)
        ? 'forbids attaching; start it without -XX:+DisableAttachMechanism'
        : `did not load the agent of JVM Hot Swap (${stdout.trim().split('\n')[0] || 'it gave no answer'}); try again`;
    throw new SetupError(`Process ${pid} ${cause}, or start it with ${DEBUG_OPTION}.`);
  };
}
