import { type MemberRef } from '../classfile/model';
import type { Id } from '../jdwp/codec';
import { JdwpError } from '../jdwp/errors';
import { EventKind, type Modifier, StepDepth, SuspendPolicy } from '../jdwp/events';
import type { Request } from '../jvm/jvm';
import { DebugError, type Debuggee } from './debuggee';
import type { Frame, Stacks } from './stacks';
import { Skipping, type StepFilters } from './step-filters';
import type { Stop, Threads } from './threads';
import { lineAt, type Types } from './types';
import { usesIn } from './uses';

export type Depth = keyof typeof StepDepth;

/** A call on a frame's line that is still to come. */
export interface Call {
  frame: Frame;
  index: bigint;
  member: MemberRef;
}

export class Stepping {
  private readonly requests = new Map<Id, Promise<Request>[]>();
  private readonly threads: Threads;
  private readonly stacks: Stacks;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly parts: { threads: Threads; stacks: Stacks; types: Types },
    private readonly filters: StepFilters,
  ) {
    ({ threads: this.threads, stacks: this.stacks } = parts);
    // Whatever else stops the thread ends its step.
    this.threads.on('stopped', (thread) => void this.cancel(thread).catch(() => undefined));
  }

  private async cancel(thread: Id): Promise<void> {
    const requests = this.requests.get(thread) ?? [];
    this.requests.delete(thread);
    for (const request of requests) await (await request).clear();
  }

  private async skippingFrom(thread: Id): Promise<Skipping> {
    await this.threads.require(thread);
    const method = (await this.stacks.top(thread))?.method;
    const exempt = method && !method.hidden ? { owner: method.host.name, name: method.name } : undefined;
    return new Skipping(this.debuggee, this.filters, exempt);
  }

  async step(thread: Id, depth: Depth): Promise<void> {
    await this.request(thread, depth, await this.skippingFrom(thread));
    await this.threads.resume(thread);
  }

  async callsAhead(frame: Frame): Promise<Call[]> {
    const { location, method, line, isOld } = frame;
    if (isOld || (await this.stacks.top(frame.thread))?.depth !== frame.depth) return [];
    return (await usesIn(this.debuggee, this.parts.types, location.type, location.method))
      .filter(({ kind, index }) => kind === 'call' && index >= location.index && lineAt(method, index) === line)
      .map(({ index, member }) => ({ frame, index, member }));
  }

  /** If the line ends without that call, this is a step over it. */
  async stepInto({ frame: { thread, depth, location }, index, member }: Call): Promise<void> {
    const enter = (): Promise<void> =>
      this.request(
        thread,
        'into',
        new Skipping(this.debuggee, { ...this.filters, skipStaticInitializers: true }, member),
      );
    if (index === location.index) await enter();
    else {
      await this.request(thread, 'over', await this.skippingFrom(thread));
      const modifiers: Modifier[] = [
        { kind: 'location', location: { ...location, index } },
        { kind: 'thread', thread },
      ];
      const reached = this.debuggee.jvm.on(EventKind.Breakpoint, SuspendPolicy.Thread, modifiers, async () => {
        if ((await this.stacks.top(thread))?.depth === depth) await enter();
        return undefined;
      });
      this.requests.get(thread)?.push(reached);
      await reached;
    }
    await this.threads.resume(thread);
  }

  private async request(thread: Id, depth: Depth, skipping: Skipping, reason: Stop['reason'] = 'step'): Promise<void> {
    await this.cancel(thread);
    const modifiers: Modifier[] = [
      { kind: 'step', thread, depth: StepDepth[depth] },
      ...skipping.patterns.map((pattern) => ({ kind: 'classExclude', pattern }) as const),
      { kind: 'count', count: 1 },
    ];
    const request = this.debuggee.jvm.on(EventKind.Step, SuspendPolicy.Thread, modifiers, async () => {
      if (this.threads.stops.has(thread)) return 'hold';
      const top = await this.stacks.top(thread);
      if (top && !skipping.passes(top.method) && (top.line !== undefined || top.isOld))
        return this.threads.hold(thread, { reason });
      await this.request(thread, depth === 'into' ? 'into' : 'over', skipping, reason);
      return undefined;
    });
    this.requests.set(thread, [request]);
    await request;
  }

  /** Pops the frame, and steps into the call again, which then runs the newest code. */
  async restart(frame: Frame): Promise<void> {
    await this.threads.require(frame.thread);
    try {
      await this.debuggee.inspect.popFrames(frame.thread, await this.stacks.idOf(frame));
    } catch (error) {
      if (!(error instanceof JdwpError)) throw error;
      throw new DebugError(
        frame.depth === 0
          ? "A thread's first frame cannot be restarted; move the code into a method that it calls, or restart the program."
          : 'The JVM cannot restart this frame, because native code called it or is above it; try another frame. For a test or another method that reflection calls on Java 17 or earlier, start the JVM with -Dsun.reflect.noInflation=true.',
      );
    }
    const { host, name } = frame.method;
    await this.request(frame.thread, 'into', new Skipping(this.debuggee, {}, { owner: host.name, name }), 'restart');
    await this.threads.resume(frame.thread);
  }
}
