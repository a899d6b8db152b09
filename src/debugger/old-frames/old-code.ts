// The JVM forgets a method's name, lines and variables when it is replaced. This keeps them for the calls in progress.
import { type Id, type Location, NULL } from '../../jdwp/codec';
import type { LocalVariable } from '../../jdwp/client';
import { standsOn } from '../../jvm/running-frames';
import type { Debuggee } from '../debuggee';
import type { Sources } from '../sources';
import type { MethodInfo } from '../types';

export interface Tables {
  lines: MethodInfo['lines'];
  variables: LocalVariable[];
  /** The source text that the line numbers refer to. Undefined outside the project. */
  text?: string;
}

export interface KeptCall {
  /** The location from before the redefinition, which still has the method's id. */
  location: Location;
  /** Empty for a thread's first frame. */
  caller: Location[];
  tables: Promise<Tables>;
  /** An edit has removed the method. The JVM keeps it, with the line numbers that it had then. */
  isRemoved?: boolean;
}

/** All stacks here have their outermost frame first. */
export class OldCode {
  private readonly kept = new Map<Id, Map<number, KeptCall>>();

  constructor(
    private readonly debuggee: Debuggee,
    private readonly sources: Sources,
  ) {}

  /** Whether the frame runs code that its class no longer has, though JDWP may still give it the method's id. */
  isReplaced(thread: Id, stack: Location[], depth: number): boolean {
    return (
      stack[depth]?.method === NULL || this.debuggee.target.frames.callsOn(thread).some((call) => call.depth === depth)
    );
  }

  callAt(thread: Id, stack: Location[], depth: number): KeptCall | undefined {
    const [call, frame] = [this.kept.get(thread)?.get(depth), stack[depth]];
    const isSame =
      call?.location.type === frame?.type &&
      [NULL, call?.location.method].includes(frame?.method) &&
      standsOn(stack.slice(Math.max(depth - 1, 0)), call?.caller ?? []);
    return isSame ? call : undefined;
  }

  private keep(thread: Id, stack: Location[], depth: number, tables: Promise<Tables>): void {
    const [location, calls] = [stack[depth], this.kept.get(thread) ?? new Map<number, KeptCall>()];
    const caller = stack.slice(Math.max(depth - 1, 0), depth);
    if (location) this.kept.set(thread, calls.set(depth, { location, caller, tables }));
  }

  /** Keeps the lines of each frame that is shown, since JDK and library classes are patched without notice. */
  seen(thread: Id, stack: Location[], depth: number, { lines, removed }: MethodInfo): void {
    const call = this.callAt(thread, stack, depth);
    if (call) call.isRemoved = removed;
    else this.keep(thread, stack, depth, Promise.resolve({ lines, variables: [] }));
  }

  /** The JVM takes commands in order, so these requests are answered before the redefinition without being awaited. */
  beforeRedefinition(thread: Id, stack: Location[], types: Id[]): void {
    const asked = new Map<string, Promise<Tables>>();
    for (const [depth, location] of stack.entries()) {
      if (!types.includes(location.type) || this.isReplaced(thread, stack, depth)) continue;
      if (this.callAt(thread, stack, depth)?.isRemoved) continue;
      const key = `${location.type} ${location.method}`;
      const tables = asked.get(key) ?? this.tablesOf(location);
      asked.set(key, tables);
      this.keep(thread, stack, depth, tables);
    }
  }

  private async tablesOf({ type, method }: Location): Promise<Tables> {
    const { jvm } = this.debuggee;
    const text = this.sources.unitOf(jvm.classes.get(type)?.name ?? '')?.text;
    const [lines, variables] = await Promise.all([
      jvm.jdwp.lineTable(type, method).catch(() => []),
      jvm.jdwp.variableTable(type, method).catch(() => []),
    ]);
    return { lines, variables, text };
  }

  forget(thread: Id): void {
    this.kept.delete(thread);
  }
}
