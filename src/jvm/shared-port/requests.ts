// A second debugger's event requests. It knows each by the id of its first setting, though a breakpoint gets a new
// one from the JVM after every reload.
import { type DataReader, type Id, type Location } from '../../jdwp/codec';
import { EventKind, ModifierKind, SuspendPolicy } from '../../jdwp/events';
import type { Jvm } from '../jvm';
import type { LocationTranslator } from './locations';

export interface ForwardedRequest {
  id: number;
  kind: number;
  suspendPolicy: number;
  /** The JVM's id for the request, while it is set. */
  current?: number;
  /** For a breakpoint: its modifiers, cut around the location. */
  breakpoint?: { before: Buffer; location: Location; after: Buffer; line?: number };
}

/** jdb suspends the whole JVM for these events, even during our own calls. Suspending the event's thread is enough. */
const BOOKKEEPING: number[] = [EventKind.ThreadStart, EventKind.ThreadDeath, EventKind.ClassPrepare];

/** Reads up to a request's location modifier, which is all that a breakpoint has beside these. */
function skipToLocation(r: DataReader): void {
  for (let count = r.int(); count > 0; count--) {
    const kind = r.byte();
    if (kind === ModifierKind.location) return;
    if (kind === ModifierKind.count) r.int();
    else if (kind === ModifierKind.classMatch || kind === ModifierKind.classExclude) r.string();
    else r.id('object');
  }
}

export class ForwardedRequests {
  private readonly all = new Map<number, ForwardedRequest>();
  private readonly byJvmId = new Map<number, ForwardedRequest>();

  constructor(
    private readonly jvm: Jvm,
    private readonly locations: LocationTranslator,
  ) {}

  get hasBreakpoints(): boolean {
    return [...this.all.values()].some(({ breakpoint }) => breakpoint);
  }

  behind(jvmId: number): ForwardedRequest | undefined {
    return this.byJvmId.get(jvmId);
  }

  private send(request: ForwardedRequest, modifiers: Buffer | Location): Promise<void> {
    const { kind, suspendPolicy, breakpoint } = request;
    const sent = this.jvm.jdwp.connection.send(
      ['EventRequest.Set', 15, 1],
      (w) => {
        w.byte(kind).byte(suspendPolicy);
        if (Buffer.isBuffer(modifiers)) w.raw(modifiers);
        else if (breakpoint) w.raw(breakpoint.before).location(modifiers).raw(breakpoint.after);
      },
      (r) => r.int(),
    );
    return this.jvm.whileRequesting(
      sent.then((id) => {
        request.current = id;
        request.id ||= id;
        this.byJvmId.set(id, request);
        this.all.set(request.id, request);
      }),
    );
  }

  async set(r: DataReader): Promise<number> {
    const request: ForwardedRequest = { id: 0, kind: r.byte(), suspendPolicy: r.byte() };
    if (BOOKKEEPING.includes(request.kind))
      request.suspendPolicy = Math.min(request.suspendPolicy, SuspendPolicy.Thread);
    if (request.kind !== EventKind.Breakpoint) return this.send(request, r.rest()).then(() => request.id);
    const [before, location] = [r.spanOf(() => skipToLocation(r)), r.location()];
    const line = await this.locations.lineOf(location);
    request.breakpoint = { before, location, after: r.rest(), line };
    await this.send(
      request,
      (this.locations.isStale(location) && (await this.locations.find(line, location))) || location,
    );
    return request.id;
  }

  private async unset(request: ForwardedRequest): Promise<void> {
    const { current, kind } = request;
    request.current = undefined;
    if (current === undefined) return;
    await this.jvm.jdwp.clearRequest(kind, current);
    this.byJvmId.delete(current);
  }

  async clear(wanted: (request: ForwardedRequest) => boolean): Promise<void> {
    const requests = [...this.all.values()].filter(wanted);
    for (const { id } of requests) this.all.delete(id);
    await Promise.allSettled(requests.map((request) => this.unset(request)));
  }

  /** A breakpoint whose line has no code now waits for a later reload to bring it back. */
  async setAgain(types: Id[]): Promise<void> {
    const nameOf = (id: Id): string => this.jvm.classes.get(id)?.name.replace(/\$\$.*/, '') ?? '';
    const touched = new Set(types.map(nameOf));
    for (const request of this.all.values()) {
      const { breakpoint } = request;
      if (!breakpoint || !touched.has(nameOf(breakpoint.location.type))) continue;
      await this.unset(request);
      const location = await this.locations.find(breakpoint.line, breakpoint.location);
      if (location) await this.send(request, location);
    }
  }
}
