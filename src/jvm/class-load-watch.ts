// Reports when a loader that no swap has reached loads an edited class from disk, in its old form.
import { binaryName } from '../classfile/names';
import { type Id, NULL } from '../jdwp/codec';
import { EventKind, type EventSet, type JdwpEvent, type Modifier, SuspendPolicy } from '../jdwp/events';
import type { LoadedType } from './class-index';
import { OWN_THREAD_NAME } from './invoke-thread';
import type { Jvm, Request } from './jvm';

/** The loading thread waits until the promise settles. `thread` is null where no thread can be held. */
export type ClassLoadHandler = (type: LoadedType, thread: Id) => Promise<void>;

export class ClassLoadWatch {
  private readonly watched = new Set<string>();
  private readonly requests: Promise<Request>[] = [];
  private listener: ((set: EventSet) => void) | undefined;

  /** `isOurs` tells a class or a thread that a reload is dealing with already. */
  constructor(
    private readonly jvm: Jvm,
    private readonly isOurs: (type: LoadedType, thread: Id) => boolean,
  ) {}

  private async prepared({ type: listed, thread = NULL }: JdwpEvent, handler: ClassLoadHandler): Promise<undefined> {
    const type = listed && this.jvm.classes.add(listed.signature, listed.id);
    if (!type || type.name.includes('$$') || this.isOurs(type, thread)) return;
    // A hook or a framework's refresh holds the queue that the handler would wait in.
    if (thread !== NULL && (await this.jvm.jdwp.threadName(thread)).startsWith(OWN_THREAD_NAME)) return;
    await this.jvm.classes.withLoaders([type]);
    await handler(type, thread);
  }

  async watch(topLevels: string[], handler: ClassLoadHandler): Promise<void> {
    const fresh = topLevels.filter((name) => !this.watched.has(name));
    for (const name of fresh) this.watched.add(name);
    if (!this.jvm.can.followClassLoading) return this.listen(handler);
    const added = fresh
      .map(binaryName)
      .flatMap((name): Modifier[][] => [
        [{ kind: 'classMatch', pattern: name }],
        // Each companion and lambda would hold its thread for a round trip.
        [
          { kind: 'classMatch', pattern: `${name}$*` },
          { kind: 'classExclude', pattern: `${name}$$*` },
        ],
      ])
      .map((modifiers) =>
        this.jvm.on(EventKind.ClassPrepare, SuspendPolicy.Thread, modifiers, (event) => this.prepared(event, handler)),
      );
    this.requests.push(...added);
    await Promise.all(added);
  }

  /** Our agent reports a class only after it has been loaded, so its old code runs until the edits are applied. */
  private listen(handler: ClassLoadHandler): void {
    if (this.listener) return;
    this.listener = ({ events }) => {
      const isWatched = ({ type }: JdwpEvent): boolean =>
        this.watched.has(type?.signature.slice(1).replace(/[$;].*/, '') ?? '');
      for (const event of events.filter(isWatched)) this.prepared(event, handler).catch(() => undefined);
    };
    this.jvm.jdwp.connection.on('events', this.listener);
  }

  async clear(): Promise<void> {
    this.watched.clear();
    await Promise.all(this.requests.splice(0).map(async (request) => (await request).clear()));
  }
}
