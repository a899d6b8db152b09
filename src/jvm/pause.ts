// Stops the program for the moment in which a reload goes in, so that no thread meets half of it.
import { setTimeout as delay } from 'node:timers/promises';
import { ThreadStatus } from '../jdwp/client';
import type { Id } from '../jdwp/codec';
import { interruptInCall } from './helper-thread';
import type { Jvm } from './jvm';
import type { RunningFrames, Stacks } from './running-frames';

/** A thread that is stopped in these may hold a lock which the JVM needs in order to verify our classes. */
const LOADING = /^(java\/lang\/ClassLoader|java\/util\/zip\/ZipFile|(jdk\/internal\/loader|sun\/misc)\/URLClassPath)/;
const TRIES = 20;
const POLL_MS = 25;
const LONGEST_PAUSE_MS = 2000;
const INTERRUPT_AFTER_MS = 10_000;
const GIVE_UP_AFTER_MS = 15_000;

export class Pause {
  private ended = false;

  private constructor(
    private readonly jvm: Jvm,
    private readonly helper: Id | undefined,
    readonly stacks: Stacks,
  ) {}

  /** `helper` is the thread that runs our calls meanwhile. A `brief` pause ends as soon as it has the stacks. */
  static async begin(
    jvm: Jvm,
    frames: RunningFrames,
    { helper, virtual, brief }: { helper?: Id; virtual: Id[]; brief: boolean },
  ): Promise<Pause> {
    for (let attempt = 1; ; attempt++) {
      const suspended = jvm.jdwp.suspend();
      const [, stacks] = await Promise.all([suspended, frames.sample(virtual)]).catch(async (error: unknown) => {
        await jvm.jdwp.resume();
        throw error;
      });
      const isLoading = [...stacks].some(
        ([thread, stack]) =>
          thread !== helper && stack.some(({ type }) => LOADING.test(jvm.classes.get(type)?.name ?? '')),
      );
      if (brief || !isLoading || attempt === TRIES) {
        if (helper !== undefined) await jvm.jdwp.resumeThread(helper);
        const pause = new Pause(jvm, helper, stacks);
        if (brief || isLoading) await pause.end();
        return pause;
      }
      await jvm.jdwp.resume();
      await delay(attempt);
    }
  }

  /** The helper stays as it is: in a call, or stopped between two. */
  async end(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    const { jdwp } = this.jvm;
    await Promise.all([this.helper !== undefined && jdwp.suspendThread(this.helper), jdwp.resume()]);
  }

  /** Waits for a call that runs the program's own code, which may need a lock that a stopped thread holds. */
  async during<T>(call: Promise<T>): Promise<T> {
    const { helper } = this;
    const started = Date.now();
    const settled = call.then(
      () => true,
      () => true,
    );
    let interrupted = false;
    while (helper !== undefined && !(await Promise.race([settled, delay(POLL_MS, false)]))) {
      const waited = Date.now() - started;
      if (waited > GIVE_UP_AFTER_MS) throw new Error('A static initializer does not return; restart the program.');
      if (waited > INTERRUPT_AFTER_MS && !interrupted)
        interrupted = await interruptInCall(this.jvm, helper).then(() => true);
      if (this.ended) continue;
      const status = await this.jvm.jdwp.threadStatus(helper);
      const isBlocked = status === ThreadStatus.Monitor || status === ThreadStatus.Wait;
      if (isBlocked || waited > LONGEST_PAUSE_MS) await this.end();
    }
    return call;
  }
}
