// Step Over, Into and Out, Step Into Target, and Restart Frame.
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

/** A call on the frame's current line that has not run yet. */
export interface Call {
  frame: Frame;
  index: bigint;
  member: MemberRef;
}

/** A step that the user has requested. It may take many JDWP steps. */
interface Step {
  depth: Depth;
  /** The top frame when the step began. */
  from: Frame | undefined;
  skipping: Skipping;
  reason: Stop['reason'];
}

/** A JDWP step request that is in progress. */
interface JdwpStep {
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
  private readonly jdwpSteps = new Map<Id, JdwpStep>();
  private readonly agent: AgentLines;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly threads: Threads,
    private readonly stacks: Stacks,
    private readonly types: Types,
    private readonly filters: StepFilters,
  ) {
    this.agent = new AgentLines(debuggee.jvm, stacks);
    // Any other stop of the thread ends its step.
    this.threads.on('stopped', (thread) => void this.cancel(thread).catch(() => undefined));
    this.threads.on('ended', (thread) => {
      this.jdwpSteps.delete(thread);
      this.agent.forget(thread);
    });
  }

  get threadsInStep(): Id[] {
    return [...this.jdwpSteps.keys()];
  }

  private async cancel(thread: Id): Promise<void> {
    const jdwpStep = this.jdwpSteps.get(thread);
    const requests = jdwpStep ? [jdwpStep.request, ...jdwpStep.extras] : [];
    this.jdwpSteps.delete(thread);
    await Promise.all(requests.map(async (request) => (await request).clear()));
  }

  private async stepFrom(thread: Id, depth: Depth): Promise<Step> {
    await this.threads.require(thread);
    await this.agent.refreshed;
    const from = await this.stacks.top(thread);
    const method = from?.method;
    const exempt = method && !method.isInternal ? { owner: method.host.name, name: method.name } : undefined;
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
    return (await usesIn(this.debuggee, this.types, location.type, location.method))
      .filter(({ kind, index }) => kind === 'call' && index >= location.index && lineAt(method, index) === line)
      .map(({ index, member }) => ({ frame, index, member }));
  }

  /** Steps into the given call. If the line ends without making that call, this acts as Step Over. */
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
      this.jdwpSteps.get(thread)?.extras.push(reached);
      await reached;
    }
    await this.threads.resume(thread);
  }

  /** Requests the next JDWP step, from the frame `start`. The thread must be suspended. */
  private async request(thread: Id, step: Step, start: Frame | undefined, depth: Depth): Promise<void> {
    const earlier = this.jdwpSteps.get(thread);
    const extras = earlier?.step === step ? earlier.extras.splice(0) : [];
    const cancelled = this.cancel(thread);
    const byInstruction = !!start && depth !== 'out' && this.agent.areWrongFor(start);
    if (start && !byInstruction) this.agent.note(start);
    const modifiers: Modifier[] = [
      { kind: 'step', thread, depth: StepDepth[depth], byInstruction },
      // With class exclusions, a step by instructions would crawl through all the excluded code.
      ...(byInstruction ? [] : step.skipping.patterns).map((pattern) => ({ kind: 'classExclude', pattern }) as const),
      { kind: 'count', count: 1 },
    ];
    const onStep: Handler = async () => {
      if (this.threads.stops.has(thread)) return 'hold';
      const top = await this.stacks.top(thread);
      if (top && !byInstruction) this.agent.note(top);
      if (top && this.endsIn(step, top)) return this.threads.hold(thread, { reason: step.reason });
      if (this.jdwpSteps.get(thread) === jdwpStep) await this.request(thread, step, top, depthFrom(step, top));
      return undefined;
    };
    const request = cancelled.then(() => this.debuggee.jvm.on(EventKind.Step, SuspendPolicy.Thread, modifiers, onStep));
    const jdwpStep = { step, start, request, extras };
    this.jdwpSteps.set(thread, jdwpStep);
    await request;
  }

  private endsIn(step: Step, top: Frame): boolean {
    if (isTooDeep(step, top) || step.skipping.skips(top.method)) return false;
    // Old code whose lines are not known can only be stepped through by instructions.
    return (top.line !== undefined || (top.isOld && top.method.lines.length === 0)) && !isOnFirstLine(step, top);
  }

  /** The debug agent crashes the JVM if a step by lines returns to a redefined frame, so such steps are restarted. */
  async beforeSwap(types: Id[]): Promise<void> {
    this.agent.beforeSwap(types);
    const renew = ([thread, jdwpStep]: [Id, JdwpStep]): Promise<void> =>
      this.stacks.whileSuspended(thread, async (top) => {
        // If the step ends in this frame, its event is already on its way.
        if (this.jdwpSteps.get(thread) === jdwpStep && !this.endsIn(jdwpStep.step, top))
          await this.request(thread, jdwpStep.step, top, depthFrom(jdwpStep.step, top));
      });
    await Promise.all(
      [...this.jdwpSteps].filter(([, { start }]) => start && types.includes(start.location.type)).map(renew),
    );
  }

  afterSwap(): Promise<void> {
    return this.agent.afterSwap((thread) => this.jdwpSteps.has(thread));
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
          : 'The JVM cannot restart this frame, because it was called from native code or has called some; try another frame. If reflection calls the method on Java 17 or earlier, as for a test, start the JVM with -Dsun.reflect.noInflation=true.',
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
