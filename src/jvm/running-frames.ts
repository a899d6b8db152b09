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
  number: number;
  thread: Id;
  depth: number;
  /** As it was before the redefinition. */
  location: Location;
  key: string;
  /** Of the code that the call runs. Undefined if no edit can bring that back. */
  fingerprint?: string;
  /** Set while only a breakpoint can tell this call from the next. */
  entry?: Request;
  hasReturned?: boolean;
  /** False if the old code would hit that breakpoint too. */
  isEntryTelling: boolean;
}

/** Between the looks at a thread that may be about to leave a method's old code, as one in a hot method is. */
const RETURN_WAITS_MS = [2, 10, 40, 150];
/** In Java 8 and 11, a breakpoint also goes into old code that has kept the method's id. */
const BREAKS_ONLY_IN_NEW_CODE = 17;

/**
 * JDWP gives a frame whose method was replaced the method id 0, with one exception. If an earlier redefinition of the class
 * left the method's code as it was, HotSpot let the frame keep the method's id, and it keeps it through all later ones.
 * Such a frame looks just like a new call.
 */
function mayBeRunning({ location, depth, hasReturned }: OldCall, stack: Location[] | undefined): boolean {
  const frame = stack?.[depth];
  return !hasReturned && frame?.type === location.type && (frame.method === NULL || frame.method === location.method);
}

export class RunningFrames {
  private old: OldCall[] = [];
  private lastNumber = 0;
  private readonly lineTables = new Map<Id, Map<Id, ReturnType<Jdwp['lineTable']>>>();
  private lastListed: Id[] = [];
  /** From this reload's pause, if it had one. */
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
   * The JVM must be suspended, or the command for that be sent. It does not list virtual threads. The threads of the last
   * sample are asked together with the list, so only a new thread costs a second round trip.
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

  forgetStacks(): void {
    this.stacks = undefined;
  }

  async lineAt({ type, method, index }: Location): Promise<number | undefined> {
    const tables = this.lineTables.get(type) ?? new Map<Id, ReturnType<Jdwp['lineTable']>>();
    const table = tables.get(method) ?? this.jvm.jdwp.lineTable(type, method).catch(() => []);
    this.lineTables.set(type, tables.set(method, table));
    return (await table).sort((a, b) => Number(a.index - b.index)).findLast((entry) => entry.index <= index)?.line;
  }

  private async current(): Promise<Stacks> {
    const { jdwp } = this.jvm;
    return this.stacks ?? (await Promise.all([jdwp.suspend(), this.sample().finally(() => jdwp.resume())]))[1];
  }

  /** The names of the classes that some thread is in. */
  async classNames(): Promise<string[]> {
    return [...(await this.current()).values()].flat().flatMap(({ type }) => this.jvm.classes.get(type)?.name ?? []);
  }

  /** The line at which a thread is in a method. Undefined for a call of its old code, whose lines the JVM no longer has. */
  async positionIn(type: Id, method: Id, key: string): Promise<number | 'nowhere' | undefined> {
    const stacks = await this.current();
    if (this.old.some((call) => call.location.type === type && call.key === key && !call.hasReturned)) return undefined;
    const location = [...stacks.values()].flat().find((one) => one.type === type && one.method === method);
    if (location) return this.lineAt(location);
    // A method that another compiler built is replaced too, though its source is the same.
    const isUnknown = ([thread, stack]: [Id, Location[]]): boolean =>
      stack.some((one, depth) => one.type === type && one.method === NULL && !this.methodAt(thread, depth));
    return [...stacks].some(isUnknown) ? undefined : 'nowhere';
  }

  async isBehind(number: number): Promise<boolean> {
    const call = this.old.find((other) => other.number === number);
    return !!call && mayBeRunning(call, await this.peek(call.thread));
  }

  /** Call after the redefinition, with stacks from before it. A call that has returned meanwhile is left out. */
  async leftBehind(stacks: Stacks, changed: { type: Id; change: ChangedMethod }[]): Promise<Finding[]> {
    for (const call of this.old) if (!mayBeRunning(call, stacks.get(call.thread))) this.noteReturn(call);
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
    const isEntryTelling = this.jvm.version >= BREAKS_ONLY_IN_NEW_CODE || !change.startsWithLoop;
    const lastKnown = this.lastNumber;
    const fingerprint = change.isUnlinked ? undefined : change.oldFingerprint;
    for (const [thread, stack] of stacks) {
      const isKnown = (depth: number): boolean => calls.some((call) => call.thread === thread && call.depth === depth);
      const depth = stack.findIndex((frame, at) => frame.type === type && frame.method === method && !isKnown(at));
      const location = stack[depth];
      if (!location) continue;
      const call = { number: ++this.lastNumber, thread, depth, location, key, fingerprint, isEntryTelling };
      calls.push(call);
      this.old.push(call);
    }
    // All are looked at, also after an undo: one that has returned must not be taken for an old call at the next save.
    const stay = await Promise.all(
      calls.map((call) => this.stays(call, stacks.get(call.thread) ?? [], call.number > lastKnown && !change.loops)),
    );
    const call = calls.find((candidate, at) => stay[at] && candidate.fingerprint !== change.fingerprint);
    const nameOf = ({ thread }: OldCall): Promise<string> => this.jvm.jdwp.threadName(thread).catch(ifGone(''));
    // A call that has returned since may have written on its way out.
    const lost =
      change.outdates && calls[0] ? [say.oldPlaceWritten(change.outdates, change, await nameOf(calls[0]))] : [];
    if (!call) return lost;
    const onlyIf = { kind: 'oldFrame', call: call.number } as const;
    return [...lost, { ...say.runningFrame(change.className, change.method, change.line, await nameOf(call)), onlyIf }];
  }

  /** Whether a call that was on the stack `before` the redefinition still is. One that is about to return is waited for. */
  private async stays(call: OldCall, before: Location[], mayReturnSoon: boolean): Promise<boolean> {
    const { jdwp } = this.jvm;
    const waits = [...RETURN_WAITS_MS];
    while (!call.hasReturned) {
      const [suspensions, stack] = await Promise.all([
        jdwp.suspendCount(call.thread).catch(ifGone(0)),
        this.peek(call.thread),
      ]);
      const hasSameCallers = before.slice(0, call.depth).every(({ index }, at) => stack[at]?.index === index);
      if (!mayBeRunning(call, stack) || !hasSameCallers) break;
      const mayBeNew = stack[call.depth]?.method !== NULL && (!call.entry || mayReturnSoon);
      // A few of these breakpoints never report on Java 25, though the thread passes them, so each look sets a new one.
      if (mayBeNew && call.isEntryTelling) await Promise.all([call.entry?.clear(), this.watchEntry(call)]);
      mayReturnSoon ||= mayBeNew;
      const wait = waits.shift();
      if (!mayReturnSoon || suspensions > 0 || wait === undefined) return !call.hasReturned;
      await delay(wait);
    }
    this.noteReturn(call);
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

  /** The name and descriptor of the method that an old frame runs, which the JVM no longer tells. */
  methodAt(thread: Id, depth: number): string | undefined {
    return this.old.findLast((call) => call.thread === thread && call.depth === depth)?.key;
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
