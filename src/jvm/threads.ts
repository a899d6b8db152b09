// The program's threads as the runtime lists them, which needs no debug port. HotSwapRestart.java is the other end.
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { OWN_THREAD_NAME } from './helper-thread';
import type { Ref, Remote } from './remote/remote';

export interface ThreadInfo {
  thread: Ref;
  name: string;
  isDaemon: boolean;
  state: string;
  /** Innermost first, each as `binary.Name method`. */
  frames: string[];
}

export const runtimeOf = (program: Remote): Ref => program.statics(`${RUNTIME_PREFIX.replaceAll('/', '.')}Restart`);

export async function threadsOf(program: Remote): Promise<ThreadInfo[]> {
  const items = await runtimeOf(program).call('threads').items();
  const threads: ThreadInfo[] = [];
  for (const [at, thread] of items.entries()) {
    const [name = '', state = '', ...frames] = at % 2 ? [] : ((await items[at + 1]?.text()) ?? '').split('\n');
    if (state && !name.startsWith(OWN_THREAD_NAME))
      threads.push({ thread, name, isDaemon: state.startsWith('daemon'), state, frames });
  }
  return threads;
}
