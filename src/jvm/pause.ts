// Stops the program for the moment in which a reload goes in, so that no thread meets half of it.
import { setTimeout as delay } from 'node:timers/promises';
import { ThreadStatus } from '../jdwp/client';
import type { Id, Location } from '../jdwp/codec';
import type { Jvm } from './jvm';
import type { RunningFrames, Stacks } from './running-frames';

/** A thread that is stopped in these classes may hold a lock which the JVM needs in order to verify our classes. */
const LOADING = /^(java\/lang\/ClassLoader|java\/util\/zip\/ZipFile|(jdk\/internal\/loader|sun\/misc)\/URLClassPath)/;
const TRIES = 20;
/** A thread that waits for a class's initialization is reported as running, so a long call counts as blocked too. */
const CALL = { looks: 20, msBetween: 100 };

export interface PauseOptions {
  /** The thread that runs our calls meanwhile. */
  caller?: Id;
  /** The thread for a commit's steps, which may have to run during the pause. */
  steps?: Id;
  virtual: Id[];
  /** The pause ends as soon as the stacks are read. */
  brief: boolean;
  /** The pause is retried a few times while a thread is in such a frame. */
  isBetterAvoided?: (frame: Location) => boolean;
}

export class Pause {
  isOver = false;

  private constructor(
    private readonly jvm: Jvm,
    private readonly caller: Id | undefined,
    readonly stacks: Stacks,
    /** How often each of our own threads is suspended. */
    private readonly suspensions: Map<Id, number>,
  ) {}

  static async begin(jvm: Jvm, frames: RunningFrames, options: PauseOptions): Promise<Pause> {
    const { caller, steps, virtual, brief, isBetterAvoided } = options;
    const { jdwp } = jvm;
    for (let attempt = 1, lastInside = ''; ; attempt++) {
      const [, stacks, count] = await Promise.all([
        jdwp.suspend(),
        frames.sample(virtual),
        steps === undefined ? Promise.resolve(0) : jdwp.suspendCount(steps).catch(() => 0),
      ]).catch(async (error: unknown) => {
        await jdwp.resume();
        throw error;
      });
      const others = [...stacks].filter(([thread]) => thread !== caller);
      const isLoading = others.some(([, stack]) =>
        stack.some(({ type }) => LOADING.test(jvm.classes.get(type)?.name ?? '')),
      );
      // A call that has not moved since the last try is waiting for something, and may do so for long.
      const inside = others
        .flatMap(([thread, stack]) =>
          isBetterAvoided && stack.some(isBetterAvoided) ? `${thread} ${stack.map(({ index }) => index).join()}` : [],
        )
        .join();
      if (brief || attempt === TRIES || (!isLoading && (inside === '' || inside === lastInside))) {
        if (caller !== undefined) jdwp.resumeThread(caller).catch(() => undefined);
        const pause = new Pause(jvm, caller, stacks, new Map(steps === undefined ? [] : [[steps, count]]));
        if (brief || isLoading) pause.end();
        return pause;
      }
      lastInside = inside;
      await jdwp.resume();
      await delay(attempt);
    }
  }

  /** Lets one more thread of ours run, also if a debugger has suspended it with the rest of the program. */
  async spare(thread: Id): Promise<void> {
    const { jdwp } = this.jvm;
    const count = (this.isOver ? undefined : this.suspensions.get(thread)) ?? (await jdwp.suspendCount(thread));
    for (let left = count; left > 0; left--) jdwp.resumeThread(thread).catch(() => undefined);
  }

  /** Leaves the calling thread as it is. The JVM takes commands in order, so nothing waits for the replies. */
  end(): void {
    if (this.isOver) return;
    this.isOver = true;
    const { jdwp } = this.jvm;
    void Promise.allSettled([this.caller !== undefined && jdwp.suspendThread(this.caller), jdwp.resume()]);
  }

  /** Waits for work that makes calls in the JVM. Ends the pause if a call seems to need a stopped thread's lock. */
  async during<T>(work: Promise<T>): Promise<T> {
    const { caller, jvm } = this;
    const settled = Promise.allSettled([work]).then(() => true);
    let looks = 0;
    while (caller !== undefined && !this.isOver && !(await Promise.race([settled, delay(CALL.msBetween, false)]))) {
      const [status, suspensions] = await Promise.all([jvm.jdwp.threadStatus(caller), jvm.jdwp.suspendCount(caller)]);
      looks = suspensions > 0 ? 0 : looks + 1;
      const isBlocked = looks > 0 && (status === ThreadStatus.Monitor || status === ThreadStatus.Wait);
      if (isBlocked || looks > CALL.looks) this.end();
    }
    return work;
  }
}
