import { DebugError } from '../debugger/debuggee';
import type { Debugger } from '../debugger/debugger';
import type { SourceLocation } from '../debugger/sources';
import type { Frame } from '../debugger/stacks';
import { type Call } from '../debugger/stepping';
import type { Children, Variable } from '../debugger/variables';
import { type EventSink, RestartOffers } from './restart-offers';

type Thread = Frame['thread'];

/** Numbers for things that DAP can only name by a number. A number is never used twice. */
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

/** For things that are asked for again and again, and must keep their number. */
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
  /** Those that the client has been given, by name, for when it sets one. */
  listed: Map<string, Variable>;
}

/** A session's debugger with its handles. Frames and variables last until their thread goes on. */
export class Debugging {
  readonly threads = new Interned<Thread>('There is no such thread.');
  readonly sources = new Interned<SourceLocation>('There is no such source.');
  readonly frames = new Handles<Frame>('That frame is gone, because its thread has run since.');
  readonly containers = new Handles<Container>('That value is gone, because its thread has run since.');
  readonly calls = new Handles<Call>('That call is gone, because its thread has run since.');
  /** The name and line that the client has been given for each frame of a stopped thread, by depth. */
  readonly shown = new Map<Thread, Map<number, string>>();

  readonly offers: RestartOffers;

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
}
