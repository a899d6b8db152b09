// Gets a thread to call methods on. JDWP allows that only on one that an event has stopped, and an idle program has
// no events, so we interrupt a thread that expects it and stop it at a breakpoint.
import { setTimeout as delay } from 'node:timers/promises';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { codeLocation, type Id, type Location } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';
import { EventKind, SuspendPolicy } from '../jdwp/events';
import { ifGone } from './class-index';
import { Invoker } from './invoker';
import type { Jvm, Request } from './jvm';

export const OWN_THREAD_NAME = 'JVM Hot Swap';
/** JDK threads that wait on a reference queue, in a loop that swallows the interruption. */
const IDLE_THREADS = ['Common-Cleaner', 'Finalizer'];
/** The limit is a count of polls, so that a JVM which is stopped for a while does not use it up. */
const WAKE = { looks: 100, msBetween: 50 };

/** If a debugger dies during a call, HotSpot's debug agent may refuse calls on that thread for good. */
export const takesCalls = (invoker: Invoker): Promise<boolean> =>
  invoker.call('java/lang/Thread', 'currentThread').then(() => true, tolerate(false, ErrorCode.AlreadyInvoking));

export class InvokeThread {
  private invoker: Promise<Invoker> | undefined;
  /** The thread that runs our calls just now. */
  current: Id | undefined;
  /** The runtime's thread for a commit's steps. */
  steps: Id | undefined;
  private lent = false;
  private idleThreads: Id[] | undefined;
  private own: { thread: Id; location: Location } | undefined;
  private ownBreakpoint: Promise<Request> | undefined;
  private waking: Id | undefined;
  private onStop: (() => void) | undefined;

  constructor(protected readonly jvm: Jvm) {}

  /** The thread that runs our calls, or is about to. */
  get working(): Id | undefined {
    return this.current ?? this.waking;
  }

  /** Whether a thread works for us just now, so that a breakpoint must not stop it. */
  owns(thread: Id | undefined): boolean {
    return thread !== undefined && [this.current, this.waking, this.own?.thread, this.steps].includes(thread);
  }

  get isBorrowed(): boolean {
    return this.lent;
  }

  /** Returns the same invoker until `release`. */
  acquire(): Promise<Invoker> {
    return (this.invoker ??= this.wake());
  }

  /** Lets the thread go afterwards, unless a caller further up has it. */
  async use<T>(work: (invoker: Invoker) => Promise<T>): Promise<T> {
    const isHeld = this.invoker !== undefined;
    try {
      return await work(await this.acquire());
    } finally {
      if (!isHeld) await this.release();
    }
  }

  /** Uses a thread that an event holds already. `release` leaves it suspended. */
  borrow(thread: Id): void {
    [this.current, this.lent, this.invoker] = [thread, true, Promise.resolve(new Invoker(this.jvm, thread))];
  }

  async release(): Promise<void> {
    const invoker = await this.invoker?.catch(() => undefined);
    const { lent } = this;
    [this.invoker, this.current, this.lent] = [undefined, undefined, false];
    if (!invoker || this.jvm.isClosed) return;
    // The JVM takes commands in order, so nothing has to wait for these replies.
    void Promise.allSettled([invoker.unpinAll(), lent || this.jvm.jdwp.resumeThread(invoker.thread)]);
  }

  /** Uses the runtime's own thread from now on, since an idle JDK thread holds its queue's lock while it is stopped. */
  async switchTo(thread: Id): Promise<void> {
    const [runtime] = this.jvm.classes.named(RUNTIME_PREFIX);
    const method = runtime && (await this.jvm.method(runtime.id, 'woken', '()V'));
    if (!runtime || method === undefined)
      throw new Error('The runtime in this JVM is incomplete; restart the program.');
    this.own = { thread, location: codeLocation(runtime.id, method) };
    if (!this.lent) await this.release();
  }

  /** Goes back to using the JDK's idle threads. */
  async dropOwn(): Promise<void> {
    await this.release();
    await (await this.ownBreakpoint)?.clear();
    this.own = this.ownBreakpoint = undefined;
  }

  private breakAt(thread: Id, location: Location): Promise<Request> {
    const modifiers = [{ kind: 'location', location } as const, { kind: 'thread', thread } as const];
    return this.jvm.on(EventKind.Breakpoint, SuspendPolicy.Thread, modifiers, () => {
      const { onStop } = this;
      this.onStop = undefined;
      onStop?.();
      return onStop && 'hold';
    });
  }

  /** Changes nothing in the JVM, so it can be done ahead of a save. */
  async findIdleThreads(): Promise<Id[]> {
    const { jdwp } = this.jvm;
    if (this.idleThreads) return this.idleThreads;
    const threads = await jdwp.allThreads();
    const names = await Promise.all(threads.map((thread) => jdwp.threadName(thread).catch(ifGone(''))));
    const found = IDLE_THREADS.flatMap((name) => threads[names.indexOf(name)] ?? []);
    return found.length > 0 ? (this.idleThreads = found) : found;
  }

  protected async wake(): Promise<Invoker> {
    if (this.own) {
      const { thread, location } = this.own;
      return this.interrupt(thread, [location], (this.ownBreakpoint ??= this.breakAt(thread, location)));
    }
    for (const thread of await this.findIdleThreads()) {
      const invoker = await this.wakeIdleThread(thread);
      if (await takesCalls(invoker)) return invoker;
      await this.jvm.jdwp.resumeThread(thread);
    }
    this.current = undefined;
    throw new Error('This JVM has no thread that can run code for a debugger; restart the program.');
  }

  private async wakeIdleThread(thread: Id): Promise<Invoker> {
    // InterruptedException may not be loaded yet, but it has to construct its superclass.
    const [type] = this.jvm.classes.named('java/lang/Exception');
    const constructors = type ? (await this.jvm.methods(type.id)).filter(({ name }) => name === '<init>') : [];
    const locations = constructors.map(({ id }) => codeLocation(type?.id ?? 0n, id));
    const requests = locations.map((location) => this.breakAt(thread, location));
    try {
      return await this.interrupt(thread, locations, Promise.all(requests));
    } finally {
      void Promise.allSettled(requests.map(async (request) => (await request).clear()));
    }
  }

  /** The `breakpoints` have been sent, and need not be answered yet. */
  private async interrupt(thread: Id, locations: Location[], breakpoints: Promise<unknown>): Promise<Invoker> {
    const { jdwp } = this.jvm;
    const stopped = new Promise<true>((resolve) => (this.onStop = () => resolve(true)));
    this.waking = thread;
    const [suspensions] = await Promise.all([jdwp.suspendCount(thread), jdwp.interrupt(thread), breakpoints]);
    for (let count = suspensions; count > 0; count--) await jdwp.resumeThread(thread);
    for (let look = 0; !(await Promise.race([stopped, delay(WAKE.msBetween, false)])); look++) {
      if (look === WAKE.looks) {
        this.onStop = this.waking = undefined;
        throw new Error('The JVM did not give us a thread to run code on; save again to retry.');
      }
      // A thread that starts while the whole JVM is suspended is suspended too.
      if ((await jdwp.suspendCount(thread)) === 0) continue;
      const [top] = await jdwp.frames(thread);
      if (!locations.some(({ method }) => method === top?.location.method)) await jdwp.resumeThread(thread);
    }
    [this.current, this.waking] = [thread, undefined];
    return new Invoker(this.jvm, thread);
  }
}

/** JDWP holds its own interrupt back while a thread is in one of our calls, so another thread has to deliver it. */
export async function interruptInCall(jvm: Jvm, thread: Id): Promise<void> {
  const other = new InvokeThread(jvm);
  try {
    await (await other.acquire()).call('java/lang/Thread', 'interrupt', thread);
  } finally {
    await other.release();
  }
}
