// A stopped thread's frames, as the user should see them.
import { displayName } from '../diagnostics/wording';
import { type Id, type Location, NULL, type Value } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';
import type { LocalVariable } from '../jdwp/client';
import { DebugError, type Debuggee } from './debuggee';
import { OldCode } from './old-frames/old-code';
import type { Sources } from './sources';
import { lineAt, type MethodInfo, type Types } from './types';
import { usesIn } from './uses';

/** A call on a thread invalidates its JDWP frame ids, so a frame is identified by its depth from the bottom. */
export interface Frame {
  thread: Id;
  depth: number;
  location: Location;
  method: MethodInfo;
  line?: number;
  /** The source text that `line` refers to, if that is older than the last reloaded text. */
  text?: string;
  /** A redefinition has replaced the method, and this call still runs the code that it had before. */
  isOld: boolean;
  /** The old code differs from the source. False after an undo, or for another compiler's code of the same source. */
  isOutdated: boolean;
  /** Why the JVM cannot restart this call. */
  obstacle?: 'first frame' | 'native code';
}

export interface Local extends LocalVariable {
  value: Value;
}

export function frameName({ method: { host, name } }: Frame): string {
  const shown = name.startsWith('lambda$')
    ? name.replace(/^lambda\$(?:(\w+)\$)?.*/, (_, within?: string) => (within ? `lambda in ${within}` : 'lambda'))
    : name;
  return `${displayName(host.name)}.${shown || '?'}`;
}

/** JDWP's code index for a frame of a native method. */
const NATIVE = -1n;

export class Stacks {
  private readonly oldCode: OldCode;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly types: Types,
    sources: Sources,
  ) {
    this.oldCode = new OldCode(debuggee, sources);
  }

  /** The thread's stack, outermost frame first. */
  private async locations(thread: Id): Promise<Location[]> {
    const stack = (await this.debuggee.jvm.jdwp.frames(thread)).map(({ location }) => location).reverse();
    this.debuggee.target.frames.observe(thread, stack);
    return stack;
  }

  private async describe(thread: Id, stack: Location[], depth: number, location: Location): Promise<Frame> {
    const isOld = this.oldCode.isReplaced(thread, stack, depth);
    const kept = this.oldCode.callAt(thread, stack, depth);
    const id = (isOld && kept?.location.method) || location.method;
    // Of a method's recursive calls, only the outermost is listed.
    const edited = this.debuggee.target.frames
      .callsOn(thread)
      .findLast(
        (call) =>
          call.depth === depth ||
          (call.depth < depth && call.location.type === location.type && call.location.method === id),
      );
    const known = isOld && edited ? edited.location.method : id;
    let method = await this.types.method(
      location.type,
      known || (await this.calledFrom(stack[depth - 1], location.type)),
    );
    const tables = isOld || method.removed ? await kept?.tables : undefined;
    if (isOld)
      method = { ...method, lines: tables?.lines ?? [], variables: () => Promise.resolve(tables?.variables ?? []) };
    else this.oldCode.seen(thread, stack, depth, method);
    const isBelowNative = stack.findLastIndex(({ index }) => index === NATIVE) >= depth - 1;
    return {
      thread,
      depth,
      location,
      method,
      line: lineAt(method, location.index),
      text: tables?.text,
      isOld,
      isOutdated: isOld && !!edited?.isOutdated,
      obstacle: depth === 0 ? 'first frame' : isBelowNative ? 'native code' : undefined,
    };
  }

  /** Identifies the method of an old frame that was not seen before, from the call instruction in its caller. */
  private async calledFrom(caller: Location | undefined, type: Id): Promise<Id> {
    if (!caller || caller.method === NULL || caller.index === NATIVE) return NULL;
    const uses = await usesIn(this.debuggee, this.types, caller.type, caller.method).catch(() => []);
    const called = uses.find(({ index }) => index === caller.index)?.member;
    return (called && (await this.debuggee.jvm.method(type, called.name, called.descriptor))) ?? NULL;
  }

  /** All frames, including the internal ones, innermost first. */
  async all(thread: Id): Promise<Frame[]> {
    const stack = await this.locations(thread);
    return Promise.all(stack.map((location, depth) => this.describe(thread, stack, depth, location)).reverse());
  }

  async top(thread: Id): Promise<Frame | undefined> {
    const stack = await this.locations(thread);
    const location = stack.at(-1);
    return location && this.describe(thread, stack, stack.length - 1, location);
  }

  /** Suspends a thread that may be running, for the duration of `work`. */
  async whileSuspended(thread: Id, work: (top: Frame) => Promise<void>): Promise<void> {
    const { jdwp } = this.debuggee.jvm;
    await jdwp.suspendThread(thread);
    try {
      const top = await this.top(thread);
      if (top) await work(top);
    } finally {
      await jdwp.resumeThread(thread);
    }
  }

  /** Omits internal frames, and frames before their method's first line, where an override check forwards the call. */
  async visible(thread: Id): Promise<Frame[]> {
    return (await this.all(thread)).filter(
      ({ method, line }) => !method.isInternal && (line !== undefined || method.lines.length === 0),
    );
  }

  /** Whether an outdated call has yet to return, as far as is known without asking the JVM. */
  isStillRunning({ thread, depth }: Frame): boolean {
    return this.debuggee.target.frames.callsOn(thread).some((call) => call.isOutdated && call.depth === depth);
  }

  /** Call before redefining `types`. The `stopped` threads are read here, since the reload may not have read them. */
  async remember(types: Id[], stopped: Id[]): Promise<void> {
    const stacks = new Map(this.debuggee.target.frames.sampled);
    await Promise.allSettled(stopped.map(async (thread) => stacks.set(thread, await this.locations(thread))));
    for (const [thread, stack] of stacks) this.oldCode.beforeRedefinition(thread, stack, types);
  }

  forget(thread: Id): void {
    this.oldCode.forget(thread);
  }

  async idOf({ thread, depth }: Frame): Promise<Id> {
    const frame = (await this.debuggee.jvm.jdwp.frames(thread)).at(-1 - depth);
    if (!frame) throw new DebugError('That frame has returned.');
    return frame.id;
  }

  /** The variables in scope, with `this` first. `this` is listed even if the class has no variable names. */
  async locals(frame: Frame): Promise<Local[]> {
    const { method, location, thread } = frame;
    const { index } = location;
    const named = (await method.variables()).filter(
      ({ name, start, length }) => name !== 'this' && start <= index && index < start + BigInt(length),
    );
    const self = { name: 'this', descriptor: `L${method.host.name};`, signature: '', slot: 0, start: 0n, length: 0 };
    const variables = [
      ...(method.hasThis && method.lines.length > 0 ? [self] : []),
      ...named.sort((a, b) => a.slot - b.slot),
    ];
    if (variables.length === 0) return [];
    const id = await this.idOf(frame);
    const withValue = async (variable: LocalVariable): Promise<Local | []> => {
      const value = await this.debuggee.jvm.jdwp
        .localValue(thread, id, variable)
        .catch(tolerate(undefined, ErrorCode.InvalidSlot));
      return value ? { ...variable, value } : [];
    };
    return (await Promise.all(variables.map(withValue))).flat();
  }
}
