// Tracks the stopped threads. A stop suspends one thread, and the others keep running.
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Id, Location } from '../jdwp/codec';
import { EventKind, type Modifier, SuspendPolicy } from '../jdwp/events';
import { ifGone } from '../jvm/class-index';
import { OWN_THREAD_NAME } from '../jvm/invoke-thread';
import { DebugError, type Debuggee } from './debuggee';

export interface Stop {
  reason:
    'breakpoint' | 'function breakpoint' | 'data breakpoint' | 'step' | 'exception' | 'pause' | 'entry' | 'restart';
  text?: string;
  exception?: Id;
  uncaught?: boolean;
  breakpoints?: number[];
}

const SYSTEM_THREADS = new Set([
  'Reference Handler',
  'Finalizer',
  'Signal Dispatcher',
  'Notification Thread',
  'Common-Cleaner',
  'Attach Listener',
  'DestroyJavaVM',
]);

interface Events {
  stopped: [thread: Id, stop: Stop];
  resumed: [thread: Id];
  started: [thread: Id];
  ended: [thread: Id];
}

export class Threads extends EventEmitter<Events> {
  readonly stops = new Map<Id, Stop>();
  /** For each thread that runs evaluations, a promise that settles when the last queued evaluation has ended. */
  private readonly evaluations = new Map<Id, Promise<unknown>>();
  private readonly running = new Set<Id>();
  private readonly blocked = new Set<Id>();
  /** For each thread whose frame is being restarted, the location of the call that it repeats. */
  readonly repeatedCalls = new Map<Id, Location>();

  constructor(private readonly debuggee: Debuggee) {
    super();
  }

  async watch(): Promise<void> {
    const { jvm } = this.debuggee;
    const modifiers: Modifier[] = jvm.can.runVirtualThreads ? [{ kind: 'platformThreads' }] : [];
    const tell = (kind: number, name: 'started' | 'ended'): Promise<unknown> =>
      jvm.on(kind, SuspendPolicy.None, modifiers, ({ thread }) => void (thread && this.emit(name, thread)));
    await Promise.all([tell(EventKind.ThreadStart, 'started'), tell(EventKind.ThreadDeath, 'ended')]);
  }

  /** Virtual threads and the JVM's system threads are listed only while they are stopped. */
  async list(): Promise<{ thread: Id; name: string }[]> {
    const { jdwp } = this.debuggee.jvm;
    const threads = [...new Set([...(await jdwp.allThreads()), ...this.stops.keys()])];
    const names = await Promise.all(threads.map((thread) => jdwp.threadName(thread).catch(ifGone(undefined))));
    return threads.flatMap((thread, at) => {
      const name = names[at];
      if (name === undefined) return [];
      const isSystem = SYSTEM_THREADS.has(name) || name.startsWith(OWN_THREAD_NAME);
      return isSystem && !this.stops.has(thread) ? [] : [{ thread, name: name || `virtual thread #${thread}` }];
    });
  }

  /** A thread that runs our code does not stop for the user. */
  isOurs(thread: Id | undefined): boolean {
    return thread === undefined || this.running.has(thread) || this.debuggee.target.invokeThread.owns(thread);
  }

  /** Restart Frame repeats a call, and a breakpoint on that call must not stop the thread a second time. */
  isRepeating(thread: Id, location: Location | undefined): boolean {
    return !!location && isDeepStrictEqual(this.repeatedCalls.get(thread), location);
  }

  /** JDWP lets only a thread that an event has stopped run code. A thread outside `stops` is in an event handler. */
  canRunCode(thread: Id): boolean {
    return this.stops.get(thread)?.reason !== 'pause';
  }

  /** Runs one evaluation at a time on a thread. `keepBusy` is for an evaluation that cannot be aborted. */
  evaluateOn<T>(thread: Id, work: (keepBusy: (until: Promise<unknown>) => void) => Promise<T>): Promise<T> {
    const keepBusy = (until: Promise<unknown>): void => {
      const stop = this.stops.get(thread);
      this.blocked.add(thread);
      this.stops.delete(thread);
      this.emit('resumed', thread);
      void until
        .catch(() => undefined)
        .then(() => {
          this.blocked.delete(thread);
          this.running.delete(thread);
          this.hold(thread, stop ?? { reason: 'breakpoint' });
        });
    };
    const turn = this.settled(thread).then(async () => {
      if (this.blocked.has(thread)) throw new DebugError('The thread is still in an evaluation that is blocked.');
      this.running.add(thread);
      return work(keepBusy).finally(() => this.blocked.has(thread) || this.running.delete(thread));
    });
    const ended = turn.catch(() => undefined);
    this.evaluations.set(thread, ended);
    return turn;
  }

  private settled(thread: Id): Promise<unknown> {
    return this.evaluations.get(thread) ?? Promise.resolve();
  }

  isBlocked(thread: Id): boolean {
    return this.blocked.has(thread);
  }

  /** Records the stop of a thread that an event has suspended. Two events at one location make one stop. */
  hold(thread: Id, stop: Stop): 'hold' {
    if (this.stops.has(thread)) return 'hold';
    this.stops.set(thread, stop);
    this.repeatedCalls.delete(thread);
    this.emit('stopped', thread, stop);
    return 'hold';
  }

  async pause(thread: Id): Promise<void> {
    if (this.stops.has(thread)) return;
    await this.debuggee.jvm.jdwp.suspendThread(thread);
    // An event may have stopped it meanwhile, and it must be suspended only once.
    if (this.stops.has(thread)) await this.debuggee.jvm.jdwp.resumeThread(thread);
    else this.hold(thread, { reason: 'pause' });
  }

  async require(thread: Id): Promise<Stop> {
    await this.settled(thread);
    const stop = this.stops.get(thread);
    if (!stop) throw new DebugError('The thread is running; pause it first.');
    return stop;
  }

  async resume(thread: Id): Promise<void> {
    await this.settled(thread);
    if (!this.stops.delete(thread)) return;
    this.evaluations.delete(thread);
    this.emit('resumed', thread);
    await this.debuggee.jvm.jdwp.resumeThread(thread);
  }
}
