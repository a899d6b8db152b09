import { type MemberRef } from '../classfile/model';
import type { Id } from '../jdwp/codec';
import { JdwpError } from '../jdwp/errors';
import { EventKind, type Modifier, StepDepth, SuspendPolicy } from '../jdwp/events';
import type { Handler, Request } from '../jvm/jvm';
import { AgentLines } from './old-frames/agent-lines';
import { DebugError, type Debuggee } from './debuggee';
import { frameToPop } from './old-frames/popping';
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

/** What the user has asked for. It may take many of JDWP's steps. */
interface Step {
  depth: Depth;
  /** The frame in which it began, as it was then. */
  from: Frame | undefined;
  skipping: Skipping;
  reason: Stop['reason'];
}

/** One of JDWP's steps that is under way. */
interface Leg {
  step: Step;
  start: Frame | undefined;
  request: Promise<Request>;
  /** Breakpoints that belong to the step. */
  extras: Promise<Request>[];
}

/** Whether the thread is still in a call that the step goes over or out of. */
const isTooDeep = ({ depth, from }: Step, top: Frame | undefined): boolean =>
  !!top && !!from && depth !== 'into' && top.depth > from.depth - (depth === 'out' ? 1 : 0);

const depthFrom = (step: Step, top: Frame | undefined): Depth =>
  step.depth === 'into' ? 'into' : isTooDeep(step, top) ? 'out' : 'over';

/** Whether the thread has yet to leave the line on which the step began. */
function isOnFirstLine({ from, reason }: Step, top: Frame): boolean {
  if (from?.depth !== top.depth || from.location.type !== top.location.type || from.line !== top.line) return false;
  if (reason === 'restart') return true;
  // The call may have returned to code that is skipped, and have been made again.
  const isNewCall = !top.isOld && (from.isOld || top.location.index === top.method.lines[0]?.index);
  return top.line !== undefined && !isNewCall && (top.isOld || from.location.method === top.location.method);
}

export class Stepping {
  private readonly legs = new Map<Id, Leg>();
  private readonly agent: AgentLines;
  private readonly threads: Threads;
  private readonly stacks: Stacks;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly parts: { threads: Threads; stacks: Stacks; types: Types },
    private readonly filters: StepFilters,
  ) {
    ({ threads: this.threads, stacks: this.stacks } = parts);
    this.agent = new AgentLines(debuggee.jvm, parts.stacks);
    // Whatever else stops the thread ends its step.
    this.threads.on('stopped', (thread) => void this.cancel(thread).catch(() => undefined));
    this.threads.on('ended', (thread) => {
      this.legs.delete(thread);
      this.agent.forget(thread);
    });
  }

  get threadsInStep(): Id[] {
    return [...this.legs.keys()];
  }

  private async cancel(thread: Id): Promise<void> {
    const leg = this.legs.get(thread);
    const requests = leg ? [leg.request, ...leg.extras] : [];
    this.legs.delete(thread);
    await Promise.all(requests.map(async (request) => (await request).clear()));
  }

  private async stepFrom(thread: Id, depth: Depth): Promise<Step> {
    await this.threads.require(thread);
    await this.agent.refreshed;
    const from = await this.stacks.top(thread);
    const method = from?.method;
    const exempt = method && !method.hidden ? { owner: method.host.name, name: method.name } : undefined;
    return { depth, from, skipping: new Skipping(this.debuggee, this.filters, exempt), reason: 'step' };
  }

  async step(thread: Id, depth: Depth): Promise<void> {
    const step = await this.stepFrom(thread, depth);
    await this.request(thread, step, step.from, depth);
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
    const over = await this.stepFrom(thread, 'over');
    const skipping = new Skipping(this.debuggee, { ...this.filters, skipStaticInitializers: true }, member);
    const enter = (): Promise<void> => this.request(thread, { ...over, depth: 'into', skipping }, over.from, 'into');
    if (index === location.index) await enter();
    else {
      await this.request(thread, over, over.from, 'over');
      const modifiers: Modifier[] = [
        { kind: 'location', location: { ...location, index } },
        { kind: 'thread', thread },
      ];
      const reached = this.debuggee.jvm.on(EventKind.Breakpoint, SuspendPolicy.Thread, modifiers, async () => {
        if ((await this.stacks.top(thread))?.depth === depth) await enter();
        return undefined;
      });
      this.legs.get(thread)?.extras.push(reached);
      await reached;
    }
    await this.threads.resume(thread);
  }

  /** Asks for the next of JDWP's steps, from the frame `start`. The thread must be suspended. */
  private async request(thread: Id, step: Step, start: Frame | undefined, depth: Depth): Promise<void> {
    const earlier = this.legs.get(thread);
    const extras = earlier?.step === step ? earlier.extras.splice(0) : [];
    const cancelled = this.cancel(thread);
    const byInstruction = !!start && depth !== 'out' && this.agent.areWrongFor(start);
    if (start && !byInstruction) this.agent.note(start);
    const modifiers: Modifier[] = [
      { kind: 'step', thread, depth: StepDepth[depth], byInstruction },
      // With these, a step by instructions would crawl through all the code that they exclude.
      ...(byInstruction ? [] : step.skipping.patterns).map((pattern) => ({ kind: 'classExclude', pattern }) as const),
      { kind: 'count', count: 1 },
    ];
    const onStep: Handler = async () => {
      if (this.threads.stops.has(thread)) return 'hold';
      const top = await this.stacks.top(thread);
      if (top && !byInstruction) this.agent.note(top);
      if (top && this.endsIn(step, top)) return this.threads.hold(thread, { reason: step.reason });
      if (this.legs.get(thread) === leg) await this.request(thread, step, top, depthFrom(step, top));
      return undefined;
    };
    const request = cancelled.then(() => this.debuggee.jvm.on(EventKind.Step, SuspendPolicy.Thread, modifiers, onStep));
    const leg = { step, start, request, extras };
    this.legs.set(thread, leg);
    await request;
  }

  private endsIn(step: Step, top: Frame): boolean {
    if (isTooDeep(step, top) || step.skipping.passes(top.method)) return false;
    // Old code whose lines are not known can only be stepped through by instructions.
    return (top.line !== undefined || (top.isOld && top.method.lines.length === 0)) && !isOnFirstLine(step, top);
  }

  /** The debug agent ends the JVM if a step by lines comes back to a frame that has become old, so such a step is begun anew. */
  async beforeSwap(types: Id[]): Promise<void> {
    this.agent.beforeSwap(types);
    const renew = ([thread, leg]: [Id, Leg]): Promise<void> =>
      this.stacks.whileSuspended(thread, async (top) => {
        // Otherwise the step's event is on its way.
        if (this.legs.get(thread) === leg && !this.endsIn(leg.step, top))
          await this.request(thread, leg.step, top, depthFrom(leg.step, top));
      });
    await Promise.all(
      [...this.legs].filter(([, { start }]) => start && types.includes(start.location.type)).map(renew),
    );
  }

  afterSwap(): Promise<void> {
    return this.agent.afterSwap((thread) => this.legs.has(thread));
  }

  /** Pops the frame, and steps into the call again, which then runs the newest code. */
  async restart(frame: Frame): Promise<void> {
    const { thread } = frame;
    await this.threads.require(thread);
    await this.agent.refreshed;
    const popped = frameToPop(await this.stacks.all(thread), frame);
    try {
      await this.debuggee.jvm.jdwp.popFrames(thread, await this.stacks.idOf(popped));
    } catch (error) {
      if (!(error instanceof JdwpError)) throw error;
      throw new DebugError(
        frame.depth === 0
          ? "A thread's first frame cannot be restarted; move the code into a method that it calls, or restart the program."
          : 'The JVM cannot restart this frame, because native code called it or is above it; try another frame. For a test or another method that reflection calls on Java 17 or earlier, start the JVM with -Dsun.reflect.noInflation=true.',
      );
    }
    const { host, name } = frame.method;
    const skipping = new Skipping(this.debuggee, {}, { owner: host.name, name });
    const from = await this.stacks.top(thread);
    if (from) this.threads.repeatedCalls.set(thread, from.location);
    await this.request(thread, { depth: 'into', from, skipping, reason: 'restart' }, from, 'into');
    await this.threads.resume(thread);
  }
}
