// A call in progress keeps its old code. This finds the calls that a reload leaves behind.
import { setTimeout as delay } from 'node:timers/promises';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import type { Jdwp } from '../jdwp/client';
import { type Id, type Location, NULL } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';
import { EventKind, type Modifier, SuspendPolicy } from '../jdwp/events';
import type { ChangedMethod } from '../plan/plan';
import { ifGone } from './class-index';
import type { Jvm, Request } from './jvm';

/** Outermost frame first, so that a frame keeps its index while others come and go above it. */
export type Stacks = Map<Id, Location[]>;

interface OldCall {
  thread: Id;
  depth: number;
  /** The frames below the call, which cannot move until it returns. */
  callers: Location[];
  /** The call's location before the redefinition. */
  location: Location;
  key: string;
  /** The fingerprint of the code that the call runs. Undefined if no edit can bring that code back. */
  fingerprint?: string;
  /** False once an undo has brought that code back. */
  isOutdated: boolean;
  /** JDWP has shown the frame without its method's id, so a frame with that id is a later call. */
  hasLostId?: boolean;
  /** Set while only a breakpoint can tell this call from the next. */
  entry?: Request;
  hasReturned?: boolean;
  /** False if the old code would hit the `entry` breakpoint too. */
  isEntryTelling: boolean;
}

/** The waits between samples of a thread that may be about to leave a method's old code. */
const RETURN_WAITS_MS = [2, 10, 40, 150];

/**
 * JDWP gives a frame whose method was replaced the method id 0, with one exception. If an earlier redefinition left the
 * method's code as it was, the frame keeps the method's id through all later ones, and looks like a new call.
 */
function mayBeRunning({ location, depth, callers, hasReturned, hasLostId }: OldCall, stack: Location[]): boolean {
  const frame = stack[depth];
  if (hasReturned || frame?.type !== location.type || !standsOn(stack, callers)) return false;
  return frame.method === NULL || (frame.method === location.method && !hasLostId);
}

/** Whether a stack still begins with these frames, each at the same call. */
export const standsOn = (stack: Location[], callers: Location[]): boolean =>
  callers.every(({ type, index }, at) => stack[at]?.type === type && stack[at].index === index);

const methodOf = ({ location, key }: OldCall): string => `${location.type} ${key}`;

export class RunningFrames {
  private old: OldCall[] = [];
  private readonly lineTables = new Map<Id, Map<Id, ReturnType<Jdwp['lineTable']>>>();
  private lastListed: Id[] = [];
  /** The stacks from this reload's pause, if it had one. */
  private stacks: Stacks | undefined;

  constructor(private readonly jvm: Jvm) {}

  private async stack(thread: Id): Promise<Location[]> {
    const frames = await this.jvm.jdwp
      .frames(thread)
      .catch(tolerate([], ErrorCode.ThreadNotSuspended))
      .catch(ifGone([]));
    return frames.map(({ location }) => location).reverse();
  }

  /**
   * The JVM must be suspended, or the command for that be sent. `virtual` adds threads that JDWP does not list. The
   * threads of the last sample are asked together with the list, so only a new thread costs a second round trip.
   */
  async sample(virtual: Id[] = []): Promise<Stacks> {
    const unlisted = [...virtual, ...this.old.map(({ thread }) => thread)];
    const stacksOf = async (threads: Id[]): Promise<Stacks> =>
      new Map(await Promise.all(threads.map(async (thread) => [thread, await this.stack(thread)] as const)));
    const [listed, known] = await Promise.all([
      this.jvm.jdwp.allThreads(),
      stacksOf([...new Set([...this.lastListed, ...unlisted])]),
    ]);
    const added = await stacksOf(listed.filter((thread) => !known.has(thread)));
    this.lastListed = listed;
    return (this.stacks = new Map(
      [...listed, ...unlisted].map((thread) => [thread, known.get(thread) ?? added.get(thread) ?? []]),
    ));
  }

  /** The stacks that the current reload has sampled, if any. */
  get sampled(): Stacks {
    return this.stacks ?? new Map<Id, Location[]>();
  }

  forgetStacks(): void {
    this.stacks = undefined;
  }

  async lineAt({ type, method, index }: Location): Promise<number | undefined> {
    const tables = this.lineTables.get(type) ?? new Map<Id, ReturnType<Jdwp['lineTable']>>();
    const table = tables.get(method) ?? this.jvm.jdwp.lineTable(type, method).catch(() => []);
    this.lineTables.set(type, tables.set(method, table));
    return (await table).findLast((entry) => entry.index <= index)?.line;
  }

  private async current(): Promise<Stacks> {
    const { jdwp } = this.jvm;
    return this.stacks ?? (await Promise.all([jdwp.suspend(), this.sample().finally(() => jdwp.resume())]))[1];
  }

  /** The names of the classes that some thread is in. */
  async classNames(): Promise<string[]> {
    return [...(await this.current()).values()].flat().flatMap(({ type }) => this.jvm.classes.get(type)?.name ?? []);
  }

  /** The line at which a thread is in a method. Undefined for a call of old code, whose lines the JVM has dropped. */
  async positionIn(type: Id, method: Id, key: string): Promise<number | 'nowhere' | undefined> {
    const stacks = await this.current();
    if (this.old.some((call) => call.location.type === type && call.key === key && !call.hasReturned)) return undefined;
    const location = [...stacks.values()]
      .flat()
      .find((location) => location.type === type && location.method === method);
    if (location) return this.lineAt(location);
    // A method that another compiler built is replaced too, though its source is the same.
    const isUnknown = ([thread, stack]: [Id, Location[]]): boolean =>
      stack.some(
        (frame, depth) =>
          frame.type === type && frame.method === NULL && !this.callsOn(thread).some((call) => call.depth === depth),
      );
    return [...stacks].some(isUnknown) ? undefined : 'nowhere';
  }

  /** Whether any thread still runs code that a method had before an edit. `method` is from a warning's condition. */
  async isBehind(method: string): Promise<boolean> {
    for (const call of this.old) {
      if (!call.hasReturned && call.isOutdated && methodOf(call) === method) {
        this.observe(call.thread, await this.peek(call.thread));
        if (!call.hasReturned) return true;
      }
    }
    return false;
  }

  /** Takes note of the old calls that are no longer on a thread's stack. */
  observe(thread: Id, stack: Location[]): void {
    for (const call of this.old.filter((other) => other.thread === thread)) {
      if (!mayBeRunning(call, stack)) this.noteReturn(call);
      else if (stack[call.depth]?.method === NULL) call.hasLostId = true;
    }
  }

  /** The calls on a thread, outermost first, whose methods were edited while they ran. */
  callsOn(thread: Id): Pick<OldCall, 'depth' | 'location' | 'key' | 'isOutdated'>[] {
    return this.old.filter((call) => call.thread === thread && !call.hasReturned).sort((a, b) => a.depth - b.depth);
  }

  /** Call after the redefinition, with stacks from before it. A call that has returned meanwhile is left out. */
  async leftBehind(stacks: Stacks, changed: { type: Id; change: ChangedMethod }[]): Promise<Finding[]> {
    for (const [thread, stack] of stacks) this.observe(thread, stack);
    this.old = this.old.filter(({ hasReturned }) => !hasReturned);
    const running = new Set([...stacks.values()].flat().map(({ type }) => type));
    const findings = await Promise.all(
      changed.filter(({ type }) => running.has(type)).map(({ type, change }) => this.warningFor(stacks, type, change)),
    );
    return findings.flat();
  }

  private async warningFor(stacks: Stacks, type: Id, change: ChangedMethod): Promise<Finding[]> {
    const key = change.runsAs.name + change.runsAs.descriptor;
    const method = await this.jvm.method(type, change.runsAs.name, change.runsAs.descriptor);
    const calls = this.old.filter((call) => call.location.type === type && call.key === key);
    const isEntryTelling = this.jvm.can.breakOnlyInNewCode || !change.startsWithLoop;
    const known = new Set(calls);
    const fingerprint = change.isUnlinked ? undefined : change.oldFingerprint;
    for (const [thread, stack] of stacks) {
      const isKnown = (depth: number): boolean => calls.some((call) => call.thread === thread && call.depth === depth);
      const depth = stack.findIndex((frame, at) => frame.type === type && frame.method === method && !isKnown(at));
      const location = stack[depth];
      if (!location) continue;
      const callers = stack.slice(0, depth);
      const call = { thread, depth, callers, location, key, fingerprint, isOutdated: true, isEntryTelling };
      calls.push(call);
      this.old.push(call);
    }
    // Every call is checked, also after an undo, so that the next save does not take a finished call for an old one.
    for (const call of calls) call.isOutdated = call.fingerprint !== change.fingerprint;
    const stay = await Promise.all(calls.map((call) => this.stays(call, !known.has(call) && !change.loops)));
    const call = calls.find((candidate, at) => stay[at] && candidate.isOutdated);
    const nameOf = ({ thread }: OldCall): Promise<string> => this.jvm.jdwp.threadName(thread).catch(ifGone(''));
    // A call that has returned since may have written on its way out.
    const lost =
      change.outdates && calls[0] ? [say.oldPlaceWritten(change.outdates, change, await nameOf(calls[0]))] : [];
    if (!call) return lost;
    const onlyIf = { kind: 'oldFrame', method: methodOf(call) } as const;
    return [...lost, { ...say.runningFrame(change.className, change.method, change.line, await nameOf(call)), onlyIf }];
  }

  /** Whether a call from before the redefinition is still on the stack. Waits briefly if it may return soon. */
  private async stays(call: OldCall, mayReturnSoon: boolean): Promise<boolean> {
    const { jdwp } = this.jvm;
    const waits = [...RETURN_WAITS_MS];
    while (!call.hasReturned) {
      const [suspensions, stack] = await Promise.all([
        jdwp.suspendCount(call.thread).catch(ifGone(0)),
        this.peek(call.thread),
      ]);
      this.observe(call.thread, stack);
      if (call.hasReturned) break;
      const mayBeNew = !call.hasLostId && (!call.entry || mayReturnSoon);
      // A few of these breakpoints never report on Java 25, though the thread passes them, so each look sets a new one.
      if (mayBeNew && call.isEntryTelling) await Promise.all([call.entry?.clear(), this.watchEntry(call)]);
      mayReturnSoon ||= mayBeNew;
      const wait = waits.shift();
      if (!mayReturnSoon || suspensions > 0 || wait === undefined) return !call.hasReturned;
      await delay(wait);
    }
    return false;
  }

  /** A hit shows that the thread has got to the method's newest code. */
  private async watchEntry(call: OldCall): Promise<void> {
    const modifiers: Modifier[] = [
      { kind: 'location', location: { ...call.location, index: 0n } },
      { kind: 'thread', thread: call.thread },
      { kind: 'count', count: 1 },
    ];
    call.entry = await this.jvm
      .on(EventKind.Breakpoint, SuspendPolicy.None, modifiers, () => {
        this.noteReturn(call);
        return undefined;
      })
      .catch(ifGone(undefined));
    if (call.hasReturned) this.noteReturn(call);
  }

  private noteReturn(call: OldCall): void {
    call.hasReturned = true;
    call.entry?.clear().catch(() => undefined);
    call.entry = undefined;
  }

  /** Sets those breakpoints again which a redefinition of these classes has cleared. */
  async afterSwap(types: Id[]): Promise<void> {
    for (const type of types) this.lineTables.delete(type);
    const watched = this.old.filter(({ entry, location }) => entry && types.includes(location.type));
    await Promise.all(watched.map((call) => Promise.all([call.entry?.clear(), this.watchEntry(call)])));
  }

  needsPause(): boolean {
    return false;
  }

  private async peek(thread: Id): Promise<Location[]> {
    const { jdwp } = this.jvm;
    const [, stack] = await Promise.all([
      jdwp.suspendThread(thread).catch(ifGone(undefined)),
      this.stack(thread),
      jdwp.resumeThread(thread).catch(ifGone(undefined)),
    ]);
    return stack;
  }
}
