// A stopped thread's frames, as the user should see them.
import { displayName } from '../diagnostics/wording';
import { type Id, type Location, NULL, type Value } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';
import type { LocalVariable } from '../jdwp/inspect';
import { DebugError, type Debuggee } from './debuggee';
import { lineAt, type MethodInfo, type Types } from './types';

/** JDWP's frame ids end with every call that we make on the thread, so a frame is known by its depth from the bottom. */
export interface Frame {
  thread: Id;
  depth: number;
  location: Location;
  method: MethodInfo;
  line?: number;
  /** A reload has replaced the method, and this call still runs its old code. */
  isOld: boolean;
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

export class Stacks {
  /** The JVM forgets a method's name, lines and variables when it is replaced, so those of stopped frames are kept. */
  private readonly remembered = new Map<Id, Map<number, MethodInfo>>();

  constructor(
    private readonly debuggee: Debuggee,
    private readonly types: Types,
  ) {}

  private async describe(thread: Id, depth: number, location: Location): Promise<Frame> {
    const isOld = location.method === NULL;
    let method = await this.types.method(location.type, location.method);
    if (isOld) {
      const kept = this.remembered.get(thread)?.get(depth);
      const name = this.debuggee.target.frames.methodAt(thread, depth)?.replace(/\(.*/, '') ?? '';
      method = kept?.host === method.host ? kept : { ...method, name };
    }
    return { thread, depth, location, method, line: lineAt(method, location.index), isOld };
  }

  /** Innermost first, the hidden ones too. */
  async all(thread: Id): Promise<Frame[]> {
    const frames = await this.debuggee.jvm.jdwp.frames(thread);
    return Promise.all(frames.map(({ location }, at) => this.describe(thread, frames.length - 1 - at, location)));
  }

  async top(thread: Id): Promise<Frame | undefined> {
    const frames = await this.debuggee.jvm.jdwp.frames(thread);
    return frames[0] && this.describe(thread, frames.length - 1, frames[0].location);
  }

  /** A frame before its method's first line is in a guard, which has passed the call on. */
  async visible(thread: Id): Promise<Frame[]> {
    return (await this.all(thread)).filter(
      ({ method, line }) => !method.hidden && (line !== undefined || method.lines.length === 0),
    );
  }

  async remember(thread: Id, types: Id[]): Promise<void> {
    const kept = new Map<number, MethodInfo>();
    for (const { depth, method, location, isOld } of await this.all(thread)) {
      if (!isOld && !types.includes(location.type)) continue;
      await method.variables();
      kept.set(depth, method);
    }
    this.remembered.set(thread, kept);
  }

  forget(thread: Id): void {
    this.remembered.delete(thread);
  }

  async idOf({ thread, depth }: Frame): Promise<Id> {
    const frame = (await this.debuggee.jvm.jdwp.frames(thread)).at(-1 - depth);
    if (!frame) throw new DebugError('That frame has returned.');
    return frame.id;
  }

  /** The variables in scope, with `this` first. It is there even for a class that was compiled without their names. */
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
    const values = await Promise.all(
      variables.map((variable) =>
        this.debuggee.inspect.localValues(thread, id, [variable]).catch(tolerate([], ErrorCode.InvalidSlot)),
      ),
    );
    return variables.flatMap((variable, at) => values[at]?.map((value) => ({ ...variable, value })) ?? []);
  }
}
