// Which threads the user has stopped. A stop holds one thread; the others run on.
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Id, Location } from '../jdwp/codec';
import { EventKind, type Modifier, SuspendPolicy } from '../jdwp/events';
import { ifGone } from '../jvm/class-index';
import { OWN_THREAD_NAME } from '../jvm/helper-thread';
import { DebugError, type Debuggee } from './debuggee';

export interface Stop {
  reason:
    'breakpoint' | 'function breakpoint' | 'data breakpoint' | 'step' | 'exception' | 'pause' | 'entry' | 'restart';
  text?: string;
  exception?: Id;
  uncaught?: boolean;
  breakpoints?: number[];
}

const HOUSEKEEPERS = new Set([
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
  /** Threads that run an evaluation, with the end of the last one that waits for its turn. */
  private readonly lent = new Map<Id, Promise<unknown>>();
  private readonly running = new Set<Id>();
  private readonly blocked = new Set<Id>();
  /** For a thread whose frame is being restarted: the call that it makes again. */
  readonly repeatedCalls = new Map<Id, Location>();

  constructor(private readonly debuggee: Debuggee) {
    super();
  }

  async watch(): Promise<void> {
    const { jvm } = this.debuggee;
    const modifiers: Modifier[] = jvm.version >= 21 ? [{ kind: 'platformThreads' }] : [];
    const tell = (kind: number, name: 'started' | 'ended'): Promise<unknown> =>
      jvm.on(kind, SuspendPolicy.None, modifiers, ({ thread }) => void (thread && this.emit(name, thread)));
    await Promise.all([tell(EventKind.ThreadStart, 'started'), tell(EventKind.ThreadDeath, 'ended')]);
  }

  /** A virtual thread is listed only while it is stopped, and so is one of the JVM's own. */
  async list(): Promise<{ thread: Id; name: string }[]> {
    const { jdwp } = this.debuggee.jvm;
    const threads = [...new Set([...(await jdwp.allThreads()), ...this.stops.keys()])];
    const names = await Promise.all(threads.map((thread) => jdwp.threadName(thread).catch(ifGone(undefined))));
    return threads.flatMap((thread, at) => {
      const name = names[at];
      return name === undefined ||
        ((HOUSEKEEPERS.has(name) || name.startsWith(OWN_THREAD_NAME)) && !this.stops.has(thread))
        ? []
        : [{ thread, name: name || `virtual thread #${thread}` }];
    });
  }

  /** A thread that runs our code does not stop for the user. */
  isOurs(thread: Id | undefined): boolean {
    return thread === undefined || this.running.has(thread) || this.debuggee.target.helper.owns(thread);
  }

  /** A breakpoint on the call that a restart makes again has had its turn. */
  isRepeating(thread: Id, location: Location | undefined): boolean {
    return !!location && isDeepStrictEqual(this.repeatedCalls.get(thread), location);
  }

  /** JDWP lets only a thread that an event has stopped run code. One that is not in `stops` is in an event's handler. */
  canRunCode(thread: Id): boolean {
    return this.stops.get(thread)?.reason !== 'pause';
  }

  /** Evaluations on one thread take turns. One that cannot be ended keeps the thread until it ends by itself. */
  lend<T>(thread: Id, work: (keepLent: (until: Promise<unknown>) => void) => Promise<T>): Promise<T> {
    const keepLent = (until: Promise<unknown>): void => {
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
      return work(keepLent).finally(() => this.blocked.has(thread) || this.running.delete(thread));
    });
    this.lent.set(
      thread,
      turn.catch(() => undefined),
    );
    return turn;
  }

  private settled(thread: Id): Promise<unknown> {
    return this.lent.get(thread) ?? Promise.resolve();
  }

  isBlocked(thread: Id): boolean {
    return this.blocked.has(thread);
  }

  /** For a thread that an event has suspended. Two events at one place make one stop. */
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
    this.lent.delete(thread);
    this.emit('resumed', thread);
    await this.debuggee.jvm.jdwp.resumeThread(thread);
  }
}
