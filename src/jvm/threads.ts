// The program's threads as the runtime lists them, which needs no debug port. HotSwapThreads.java is the other end.
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { ClassStatus } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';
import { SetupError } from '../project/setup-error';
import { ifGone } from './class-index';
import { OWN_THREAD_NAME } from './invoke-thread';
import { JavaException } from './invoker';
import type { Ref, Remote } from './remote/remote';
import type { Target } from './target';

const THREADS = `${RUNTIME_PREFIX}Threads`;
/** How many virtual threads are asked one by one, in a JVM where the runtime cannot choose among them. */
const MOST_UNSORTED = 1000;

export interface ThreadInfo {
  thread: Ref;
  name: string;
  isDaemon: boolean;
  state: string;
  /** Innermost first, each as `binary.Name method`. */
  frames: string[];
  /** The frames that name no source file. */
  framesWithoutFile: string[];
}

export const runtimeOf = (program: Remote): Ref => program.statics(`${RUNTIME_PREFIX.replaceAll('/', '.')}Restart`);

/** `withVirtual` adds some of the virtual threads, chosen as for `virtualThreads`. */
export async function threadsOf(program: Remote, withVirtual = false): Promise<ThreadInfo[]> {
  const items = await program.statics(THREADS.replaceAll('/', '.')).call('described', withVirtual).items();
  const threads: ThreadInfo[] = [];
  for (const [at, thread] of items.entries()) {
    const [name = '', state = '', ...lines] = at % 2 ? [] : ((await items[at + 1]?.text()) ?? '').split('\n');
    if (!state || name.startsWith(OWN_THREAD_NAME)) continue;
    const frames = lines.map((line) => line.replace(/\t$/, ''));
    const framesWithoutFile = frames.filter((frame, depth) => frame !== lines[depth]);
    threads.push({ thread, name, isDaemon: state.startsWith('daemon'), state, frames, framesWithoutFile });
  }
  return threads;
}

/**
 * JDWP does not list virtual threads, and there may be millions. The runtime chooses a few for each line of code that
 * any of them is in, while the program runs. They are pinned until the invoke thread is released.
 */
export async function virtualThreads({ jvm, runtime, heap }: Target): Promise<Id[]> {
  const { jdwp } = jvm;
  const [type] = jvm.classes.named('java/lang/VirtualThread');
  if (!type || !((await jvm.classes.statusOf(type)) & ClassStatus.Initialized)) return [];
  try {
    const invoker = await runtime.open();
    const choose = (known: Id | Id[]): Promise<Id> => invoker.callForObject(THREADS, 'chosen', known);
    let chosen = await choose(NULL);
    if (chosen === NULL) {
      const onHeap = (await heap.isLarge()) ? [] : await jdwp.instances(type.id, 0);
      // A single thread that is collected in between spoils the whole array.
      chosen = await choose(onHeap).catch(ifGone(NULL));
      if (chosen === NULL) {
        const isAlive = await Promise.all(onHeap.map((thread) => invoker.pin(thread)));
        chosen = await choose(onHeap.filter((_, at) => isAlive[at]));
      }
    }
    return await jdwp.readObjectArray(chosen);
  } catch (error) {
    if (!(error instanceof JavaException || error instanceof SetupError)) throw error;
    return jdwp.instances(type.id, MOST_UNSORTED);
  }
}
