// A second debugger, whose commands and events pass through our connection as if the JVM were its own.
import type { Socket } from 'node:net';
import { isSpareField } from '../../graft/spare-field';
import { DataReader, DataWriter, type Id } from '../../jdwp/codec';
import { ErrorCode, JdwpError } from '../../jdwp/errors';
import { EventKind, type EventSet, SuspendPolicy, writeEventSet } from '../../jdwp/events';
import { encodePacket, type Packet } from '../../jdwp/packets';
import type { EventSharer } from '../jvm';
import type { RedefinitionListener, Target } from '../target';
import { LocationTranslator } from './locations';
import { ForwardedRequests } from './requests';
import { Suspensions } from './suspensions';

type CommandPacket = Extract<Packet, { kind: 'command' }>;
const NOTHING = Buffer.alloc(0);
const INTERNAL_ERROR = 113;
/** The position of canRedefineClasses in the reply to CapabilitiesNew. */
const CAN_REDEFINE = 7;

export class SecondDebugger implements EventSharer, RedefinitionListener {
  private readonly locations: LocationTranslator;
  private readonly requests: ForwardedRequests;
  private readonly suspensions: Suspensions;
  private readonly pinned: Id[] = [];
  private inOrder: Promise<unknown> = Promise.resolve();
  private eventsInOrder: Promise<unknown> = Promise.resolve();
  private lastEventId = 0;
  private gone = false;

  constructor(
    private readonly target: Target,
    private readonly socket: Socket,
  ) {
    const { jvm } = target;
    this.locations = new LocationTranslator(jvm);
    this.requests = new ForwardedRequests(jvm, this.locations);
    this.suspensions = new Suspensions(jvm.jdwp, target.invokeThread);
    jvm.secondDebugger = this;
    target.redefinitionListeners.add(this);
  }

  private written(write: (w: DataWriter) => void): Buffer {
    const writer = new DataWriter(this.target.jvm.jdwp.connection.idSizes);
    write(writer);
    return writer.finish();
  }

  /** Commands start in order, and wait while a reload goes in. An invocation's reply may come long after later ones. */
  receive(packet: CommandPacket): void {
    const reply = (error: number, data: Buffer): void =>
      void this.socket.write(encodePacket({ kind: 'reply', id: packet.id, error, data }));
    this.inOrder = this.inOrder.then(async () => {
      await this.target.idle;
      const answered = this.answer(packet).then(
        (data) => reply(0, data ?? NOTHING),
        (error: unknown) =>
          reply(
            error instanceof JdwpError ? error.code : this.target.jvm.isClosed ? ErrorCode.VmDead : INTERNAL_ERROR,
            NOTHING,
          ),
      );
      if (packet.set === 15) await answered;
      if (packet.set === 1 && packet.command === 6) await answered.then(() => this.socket.end());
    });
  }

  private async answer({ set, command, data }: CommandPacket): Promise<Buffer | void> {
    const { jdwp } = this.target.jvm;
    const r = new DataReader(data, jdwp.connection.idSizes);
    const forward = (): Promise<Buffer> =>
      jdwp.connection.send(
        ["a second debugger's command", set, command],
        (w) => w.raw(data),
        (reply) => reply.rest(),
      );
    switch (`${set}.${command}`) {
      case '1.6': // Dispose
        return this.cleanUp();
      case '1.8': // Suspend
        return (await Promise.all([forward(), this.suspensions.note()]))[0];
      case '1.9': // Resume
        return this.suspensions.resumeAll();
      case '1.14': // DisposeObjects would end ids that we use too
      case '1.15': // HoldEvents would hold ours too
      case '1.16': // ReleaseEvents
        return;
      case '1.17': // CapabilitiesNew
        return Buffer.from(await forward()).fill(0, CAN_REDEFINE, CAN_REDEFINE + 1);
      case '1.18': // Behind our back, a redefinition would make what we know of the classes false
        throw new JdwpError(ErrorCode.NotImplemented, 'RedefineClasses');
      case '2.4': // Fields
      case '2.14': {
        // FieldsWithGeneric
        const reply = new DataReader(await forward(), jdwp.connection.idSizes);
        const fields = reply.list(() => {
          let name = '';
          const bytes = reply.spanOf(() => {
            [, name] = [
              reply.id('field'),
              reply.string(),
              reply.string(),
              command === 14 && reply.string(),
              reply.int(),
            ];
          });
          return { name, bytes };
        });
        const shown = fields.filter((field) => !isSpareField(field));
        return this.written((w) => w.list(shown, ({ bytes }) => w.raw(bytes)));
      }
      case '6.1': // LineTable
        return (await Promise.all([forward(), this.locations.noteRead(r.id('type'), r.id('method'))]))[0];
      case '9.7': // DisableCollection
        return forward().then(() => void this.pinned.push(r.id('object')));
      case '9.8': {
        // EnableCollection
        const at = this.pinned.indexOf(r.id('object'));
        return at < 0 ? undefined : (this.pinned.splice(at, 1), forward());
      }
      case '11.2': // ThreadReference.Suspend
        return (await Promise.all([forward(), this.suspensions.note(r.id('object'))]))[0];
      case '11.3': // ThreadReference.Resume
        return this.suspensions.resumeThread(r.id('object'));
      case '11.6': {
        // Frames
        const reply = new DataReader(await forward(), jdwp.connection.idSizes);
        const frames = await Promise.all(
          reply.list(async () => [reply.id('frame'), await this.locations.asKnown(reply.location())] as const),
        );
        return this.written((w) => w.list(frames, ([id, location]) => w.id('frame', id).location(location)));
      }
      case '15.1': {
        const id = await this.requests.set(r);
        return this.written((w) => w.int(id));
      }
      case '15.2': {
        const [, id] = [r.byte(), r.int()];
        return this.requests.clear((request) => request.id === id);
      }
      case '15.3': // ClearAllBreakpoints
        return this.requests.clear(({ kind }) => kind === EventKind.Breakpoint);
      default:
        return forward();
    }
  }

  take(set: EventSet, weHold: boolean): Promise<boolean> {
    const taken = this.eventsInOrder.then(() => this.deliver(set, weHold));
    this.eventsInOrder = taken.catch(() => undefined);
    return taken;
  }

  private async deliver({ suspendPolicy, events }: EventSet, weHold: boolean): Promise<boolean> {
    const { jvm, invokeThread } = this.target;
    const thread = events.find((event) => event.thread !== undefined)?.thread;
    // Events caused by our own calls must not stop those calls. The second debugger only has to learn of new classes.
    const isOurs = invokeThread.owns(thread) || thread === 0n;
    const mine = events.flatMap((event) => {
      const request =
        event.request === 0 ? { id: 0, suspendPolicy: SuspendPolicy.None } : this.requests.behind(event.request);
      return request && !this.gone && (!isOurs || !event.location) ? [{ event, request }] : [];
    });
    if (mine.length === 0) return false;
    const policy = isOurs ? SuspendPolicy.None : Math.max(...mine.map(({ request }) => request.suspendPolicy));
    const inherits = policy === suspendPolicy && policy !== SuspendPolicy.None;
    if (policy !== SuspendPolicy.None) await this.suspensions.note(policy === SuspendPolicy.All ? undefined : thread);
    // An event suspends its thread once. If both debuggers stop for it, the thread is suspended a second time.
    if (thread && (inherits ? weHold : policy === SuspendPolicy.Thread)) await jvm.jdwp.suspendThread(thread);
    const translated = await Promise.all(
      mine.map(async ({ event, request }) => ({
        ...event,
        request: request.id,
        location: event.location && (await this.locations.asKnown(event.location)),
      })),
    );
    const data = this.written((w) => writeEventSet(w, { suspendPolicy: policy, events: translated }));
    this.socket.write(encodePacket({ kind: 'command', id: ++this.lastEventId, set: 64, command: 100, data }));
    return inherits;
  }

  needsPause(): boolean {
    return this.requests.hasBreakpoints;
  }

  async afterSwap(types: Id[]): Promise<void> {
    this.locations.redefined(types);
    await this.requests.setAgain(types);
  }

  /** Leaves the JVM as if the second debugger had never attached. */
  async cleanUp(): Promise<void> {
    const { jvm, redefinitionListeners } = this.target;
    this.gone = true;
    redefinitionListeners.delete(this);
    await this.target.idle;
    await this.requests.clear(() => true);
    await this.eventsInOrder;
    if (jvm.secondDebugger === this) jvm.secondDebugger = undefined;
    if (jvm.isClosed) return;
    await Promise.allSettled([
      this.suspensions.undo(),
      ...this.pinned.splice(0).map((object) => jvm.jdwp.enableCollection(object)),
    ]);
  }
}
