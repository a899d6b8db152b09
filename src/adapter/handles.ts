// DAP refers to threads, frames and values by number. This file hands out those numbers, and ends their lifetime.
import { DebugError } from '../debugger/debuggee';
import type { Debugger } from '../debugger/debugger';
import { SerialQueue } from '../debugger/serial-queue';
import type { SourceLocation } from '../debugger/sources';
import type { Frame } from '../debugger/stacks';
import { type Call } from '../debugger/stepping';
import type { Children, Variable } from '../debugger/variables';
import { type EventSink, RestartOffers } from './restart-offers';

type Thread = Frame['thread'];

/** A table of numbered items. A number is never used twice. */
class Handles<T> {
  private readonly items = new Map<number, T>();
  private last = 0;

  constructor(private readonly gone: string) {}

  add(item: T): number {
    this.items.set(++this.last, item);
    return this.last;
  }

  get all(): number[] {
    return [...this.items.keys()];
  }

  get(handle: unknown): T {
    const item = typeof handle === 'number' ? this.items.get(handle) : undefined;
    if (item === undefined) throw new DebugError(this.gone);
    return item;
  }

  drop(isOver: (item: T) => boolean): void {
    for (const [handle, item] of this.items) if (isOver(item)) this.items.delete(handle);
  }
}

/** A table that gives the same item the same number each time. */
class Interned<T> extends Handles<T> {
  private readonly known = new Map<unknown, number>();

  numberOf(item: T, key: unknown = item): number {
    const handle = this.known.get(key) ?? this.add(item);
    this.known.set(key, handle);
    return handle;
  }

  forget(item: T): void {
    this.known.delete(item);
    this.drop((other) => other === item);
  }
}

export interface Container {
  frame: Frame;
  children: Children;
  /** The variables that were sent to the client, by name, so that it can set them. */
  listed: Map<string, Variable>;
}

/** A session's debugger with its handles. Frames and variables are valid until their thread resumes. */
export class Debugging {
  readonly threads = new Interned<Thread>('There is no such thread.');
  readonly sources = new Interned<SourceLocation>('There is no such source.');
  readonly frames = new Handles<Frame>('That frame is gone, because its thread has run since.');
  readonly containers = new Handles<Container>('That value is gone, because its thread has run since.');
  readonly calls = new Handles<Call>('That call is gone, because its thread has run since.');
  /** The name and line that the client has been given for each frame of a stopped thread, by depth. */
  readonly shown = new Map<Thread, Map<number, string>>();
  readonly offers: RestartOffers;
  private readonly queues = new Map<Thread, SerialQueue>();

  constructor(
    readonly model: Debugger,
    client: EventSink,
  ) {
    this.offers = new RestartOffers(client, model.stacks, this);
    model.threads.on('resumed', (thread) => {
      this.shown.delete(thread);
      this.frames.drop((frame) => frame.thread === thread && !this.offers.isOffered(frame));
      this.calls.drop(({ frame }) => frame.thread === thread);
      this.containers.drop(({ frame }) => frame.thread === thread);
    });
  }

  /** An evaluation runs on the frame's thread, so requests that use the same thread must wait for each other. */
  onThreadOf<T>({ thread }: Frame, work: () => Promise<T>): Promise<T> {
    const queue = this.queues.get(thread) ?? new SerialQueue();
    this.queues.set(thread, queue);
    return queue.run(() => this.model.threads.require(thread).then(work));
  }
}
