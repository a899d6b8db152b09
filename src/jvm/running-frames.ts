// A call in progress keeps its old code. This finds the calls that a reload leaves behind.
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { type Id, type Location, NULL } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';
import type { ChangedMethod } from '../plan/plan';
import { ifGone } from './class-index';
import type { Jvm } from './jvm';

/** Outermost frame first, so that a frame keeps its index while others come and go above it. */
export type Stacks = Map<Id, Location[]>;

interface OldCall {
  number: number;
  thread: Id;
  depth: number;
  type: Id;
  key: string;
  /** Of the code that the call runs. Undefined if no edit can bring that back. */
  fingerprint?: string;
}

/** JDWP gives a frame whose method was replaced the method id 0. */
const isOld = ({ type, depth }: OldCall, stack: Location[] | undefined): boolean =>
  stack?.[depth]?.type === type && stack[depth].method === NULL;

export class RunningFrames {
  private old: OldCall[] = [];
  private lastNumber = 0;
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
    const stacksOf = async (threads: Id[]): Promise<Stacks> =>
      new Map(await Promise.all(threads.map(async (thread) => [thread, await this.stack(thread)] as const)));
    const [listed, known] = await Promise.all([
      this.jvm.jdwp.allThreads(),
      stacksOf([...new Set([...this.lastListed, ...virtual])]),
    ]);
    const added = await stacksOf(listed.filter((thread) => !known.has(thread)));
    this.lastListed = listed;
    return (this.stacks = new Map(
      [...listed, ...virtual].map((thread) => [thread, known.get(thread) ?? added.get(thread) ?? []]),
    ));
  }

  forgetStacks(): void {
    this.stacks = undefined;
  }

  async lineAt({ type, method, index }: Location): Promise<number | undefined> {
    const table = await this.jvm.jdwp.lineTable(type, method).catch(() => []);
    return table.sort((a, b) => Number(a.index - b.index)).findLast((entry) => entry.index <= index)?.line;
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
    if (this.old.some((call) => call.type === type && call.key === key)) return undefined;
    const location = [...stacks.values()].flat().find((one) => one.type === type && one.method === method);
    if (location) return this.lineAt(location);
    // A method that another compiler built is replaced too, though its source is the same.
    const isUnknown = ([thread, stack]: [Id, Location[]]): boolean =>
      stack.some((one, depth) => one.type === type && one.method === NULL && !this.methodAt(thread, depth));
    return [...stacks].some(isUnknown) ? undefined : 'nowhere';
  }

  async isBehind(number: number): Promise<boolean> {
    const call = this.old.find((one) => one.number === number);
    return !!call && isOld(call, await this.peek(call.thread));
  }

  /** Call after the redefinition, with stacks from before it. A call that has returned meanwhile is left out. */
  async leftBehind(stacks: Stacks, changed: { type: Id; change: ChangedMethod }[]): Promise<Finding[]> {
    this.old = this.old.filter((call) => isOld(call, stacks.get(call.thread)));
    const findings: Finding[] = [];
    for (const { type, change } of changed) {
      const key = change.runsAs.name + change.runsAs.descriptor;
      const method = await this.jvm.method(type, change.runsAs.name, change.runsAs.descriptor);
      for (const [thread, stack] of stacks) {
        const depth = stack.findIndex((location) => location.type === type && location.method === method);
        if (depth >= 0)
          this.old.push({
            number: ++this.lastNumber,
            thread,
            depth,
            type,
            key,
            fingerprint: change.isUnlinked ? undefined : change.oldFingerprint,
          });
      }
      for (const call of this.old.filter(
        (c) => c.type === type && c.key === key && c.fingerprint !== change.fingerprint,
      )) {
        if (!isOld(call, await this.peek(call.thread))) continue;
        const thread = await this.jvm.jdwp.threadName(call.thread).catch(ifGone(''));
        const onlyIf = { kind: 'oldFrame', call: call.number } as const;
        findings.push({ ...say.runningFrame(change.className, change.method, change.line, thread), onlyIf });
        break;
      }
    }
    return findings;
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
