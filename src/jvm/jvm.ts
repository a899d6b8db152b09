// A live JVM behind a debug connection: its classes, and its events routed to whoever asked for them.
import { typeOf } from '../classfile/names';
import { STUB_CLASS } from '../graft/reflection-stub';
import { Jdwp, type JdwpMember } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';
import type { Connection } from '../jdwp/connection';
import { EventKind, type EventSet, type JdwpEvent, type Modifier, SuspendPolicy } from '../jdwp/events';
import { type Capabilities, capabilitiesOf, type Via } from '../project/capabilities';
import { ClassIndex } from './class-index';

/** With `hold`, the event's thread stays suspended, and the handler has to resume it. */
export type Handler = (event: JdwpEvent) => Promise<'hold' | undefined> | 'hold' | undefined;
export interface Request {
  clear(): Promise<void>;
  /** Drops the handler of a request that the JVM has ended by itself. */
  forget(): void;
}

/** A second debugger on our connection. */
export interface EventSharer {
  /** Passes on the second debugger's events. Returns whether that debugger has taken over the set's suspension. */
  take(set: EventSet, weHold: boolean): Promise<boolean>;
}

export class Jvm {
  secondDebugger: EventSharer | undefined;
  /** Opens another connection to the same port, where the JVM has one that it listens on. */
  redial: (() => Promise<Jvm>) | undefined;
  readonly classes: ClassIndex;
  /** Resolves when the connection is gone, for whatever reason. */
  readonly closed: Promise<void>;
  private readonly handlers = new Map<number, { kind: number; handler: Handler }>();
  private readonly methodLists = new Map<Id, Promise<JdwpMember[]>>();
  private readonly fieldLists = new Map<Id, Promise<JdwpMember[]>>();
  private readonly requestsUnderWay = new Set<Promise<unknown>>();
  private heldAtStart = false;
  private markReleased = (): void => undefined;
  /** Resolves once `start` has let the JVM go on, or the connection is gone. */
  readonly released = new Promise<void>((resolve) => (this.markReleased = resolve));

  private constructor(
    readonly jdwp: Jdwp,
    /** 8, 17, 25 and so on. */
    readonly version: number,
    /** As in `java.vm.name`. */
    readonly name: string,
    readonly can: Capabilities,
  ) {
    this.classes = new ClassIndex(jdwp);
    const { connection } = jdwp;
    this.closed = new Promise((resolve) => (connection.closed ? resolve() : connection.once('close', resolve)));
    void this.closed.then(this.markReleased);
    connection.on('events', (set) => void this.route(set).catch(() => undefined));
  }

  static async over(connection: Connection, via: Via = 'debugPort'): Promise<Jvm> {
    const jdwp = new Jdwp(connection);
    const { jdwpMajor, jdwpMinor, name } = await jdwp.version();
    const version = jdwpMajor === 1 ? jdwpMinor : jdwpMajor;
    const jvm = new Jvm(jdwp, version, name, capabilitiesOf(version, via));
    connection.startEvents();
    await jvm.on(EventKind.ClassPrepare, SuspendPolicy.None, [], (event) => {
      if (event.type && event.type.signature !== typeOf(STUB_CLASS))
        jvm.classes.add(event.type.signature, event.type.id);
      return undefined;
    });
    for (const { signature, id } of await jdwp.allClasses()) jvm.classes.add(signature, id);
    return jvm;
  }

  get isClosed(): boolean {
    return this.jdwp.connection.closed;
  }

  /** Lets a JVM go on that was started with suspend=y. */
  async start(): Promise<void> {
    const wasHeld = this.heldAtStart;
    this.heldAtStart = false;
    if (wasHeld) await this.jdwp.resume();
    this.markReleased();
  }

  /** Whether the JVM was started with suspend=y, and has not run any of the program yet. */
  get isHeldAtStart(): boolean {
    return this.heldAtStart;
  }

  async on(kind: number, suspendPolicy: number, modifiers: Modifier[], handler: Handler): Promise<Request> {
    const request = this.jdwp
      .request(kind, suspendPolicy, modifiers)
      .then((id) => (this.handlers.set(id, { kind, handler }), id));
    const id = await this.whileRequesting(request);
    return {
      forget: () => void this.handlers.delete(id),
      clear: async () => {
        this.handlers.delete(id);
        await this.jdwp.clearRequest(kind, id);
      },
    };
  }

  private async route(set: EventSet): Promise<void> {
    const { suspendPolicy, events } = set;
    if (events.some(({ kind }) => kind === EventKind.VmStart)) {
      this.heldAtStart = suspendPolicy === SuspendPolicy.All;
      return;
    }
    // An event can overtake the reply that tells its request's id.
    if (events.some(({ request }) => !this.handlers.has(request))) await Promise.allSettled(this.requestsUnderWay);
    let held = false;
    for (const event of events) {
      const verdict = this.handlers.get(event.request)?.handler(event);
      if ((verdict instanceof Promise ? await verdict.catch(() => undefined) : verdict) === 'hold') held = true;
    }
    if ((await this.secondDebugger?.take(set, held)) || (held && suspendPolicy === SuspendPolicy.Thread)) return;
    const thread = events.find((event) => event.thread)?.thread ?? NULL;
    if (held) await this.jdwp.suspendThread(thread);
    if (suspendPolicy === SuspendPolicy.All) await this.jdwp.resume();
    else if (suspendPolicy === SuspendPolicy.Thread) await this.jdwp.resumeThread(thread);
  }

  /** Until `request` has its reply, events for unknown requests wait. */
  async whileRequesting<T>(request: Promise<T>): Promise<T> {
    this.requestsUnderWay.add(request);
    return request.finally(() => this.requestsUnderWay.delete(request));
  }

  async clearAllRequests(): Promise<void> {
    await Promise.allSettled([...this.handlers].map(([id, { kind }]) => this.jdwp.clearRequest(kind, id)));
    this.handlers.clear();
  }

  forgetMembers(type: Id): void {
    this.methodLists.delete(type);
    this.fieldLists.delete(type);
  }

  /** A class's members change only on an enhanced JVM, so they are asked for once. */
  methods(type: Id): Promise<JdwpMember[]> {
    const known = this.methodLists.get(type) ?? this.jdwp.methods(type);
    this.methodLists.set(type, known);
    known.catch(() => this.methodLists.delete(type));
    return known;
  }

  async method(type: Id, name: string, descriptor: string): Promise<Id | undefined> {
    return (await this.methods(type)).find((method) => method.name === name && method.descriptor === descriptor)?.id;
  }

  async field(type: Id, name: string): Promise<Id | undefined> {
    const known = this.fieldLists.get(type) ?? this.jdwp.fields(type);
    this.fieldLists.set(type, known);
    known.catch(() => this.fieldLists.delete(type));
    return (await known).find((field) => field.name === name)?.id;
  }

  /** Leaves the program running, with all its threads. */
  async detach(): Promise<void> {
    await this.jdwp.dispose().catch(() => undefined);
    this.jdwp.connection.close();
    await this.closed;
  }
}
