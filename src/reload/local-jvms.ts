import { execa } from 'execa';
import { workerClassPath } from '../compiler/worker';
import { type Jdk, jdkTool, toolEnvironment } from '../project/jdk';

export interface LocalJvm {
  pid: number;
  mainClass: string;
  port: number;
}

/** This user's JVMs that were started with a debug port. One that asked for any free port is listed while it is free. */
export async function localJvms(jdk: Jdk): Promise<LocalJvm[]> {
  const options = { env: toolEnvironment(), extendEnv: false, reject: false, timeout: 10_000 } as const;
  const { stdout } = await execa(jdkTool(jdk, 'jps'), ['-lv'], options);
  const found = stdout.split(/\r?\n/).map(async (line): Promise<LocalJvm[]> => {
    const [, pid = '', mainClass = ''] = /^(\d+) (.*?)(?: -|$)/.exec(line) ?? [];
    const agent = /(?:-agentlib:jdwp=|-Xrunjdwp:)(\S+)/.exec(line)?.[1];
    if (!agent?.includes('server=y')) return [];
    const portIn = (text: string): number => Number(/(\d+)\s*$/.exec(text)?.[1] ?? 0);
    const asked = async (): Promise<string> =>
      (await execa(jdkTool(jdk, 'java'), ['-cp', workerClassPath(jdk), 'jvmhotswap.worker.DebugAddress', pid], options))
        .stdout;
    const port = portIn(/address=([^,]*)/.exec(agent)?.[1] ?? '') || portIn(await asked());
    return port ? [{ pid: Number(pid), mainClass, port }] : [];
  });
  return (await Promise.all(found)).flat();
}
