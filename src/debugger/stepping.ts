import { binaryName } from '../classfile/names';
import type { Id } from '../jdwp/codec';
import { JdwpError } from '../jdwp/errors';
import { EventKind, type Modifier, StepDepth, SuspendPolicy } from '../jdwp/events';
import type { Request } from '../jvm/jvm';
import { DebugError, type Debuggee, isJdkClass, JDK_PACKAGES } from './debuggee';
import type { Frame, Stacks } from './stacks';
import type { Stop, Threads } from './threads';

export type Depth = keyof typeof StepDepth;

export class Stepping {
  private readonly requests = new Map<Id, Promise<Request>>();

  constructor(
    private readonly debuggee: Debuggee,
    private readonly threads: Threads,
    private readonly stacks: Stacks,
  ) {
    // Whatever else stops the thread ends its step.
    threads.on('stopped', (thread) => void this.cancel(thread).catch(() => undefined));
  }

  private async cancel(thread: Id): Promise<void> {
    const request = this.requests.get(thread);
    this.requests.delete(thread);
    await (await request)?.clear();
  }

  /** The JDK is stepped through, unless the user is in it already. Our runtime is in java.lang, so it is too. */
  async step(thread: Id, depth: Depth, reason: Stop['reason'] = 'step'): Promise<void> {
    await this.threads.require(thread);
    const top = await this.stacks.top(thread);
    await this.request(
      thread,
      depth,
      reason === 'restart' || !top || !isJdkClass(top.method.host.name) || top.method.hidden,
      reason,
    );
    await this.threads.resume(thread);
  }

  private async request(thread: Id, depth: Depth, skipsJdk: boolean, reason: Stop['reason']): Promise<void> {
    await this.cancel(thread);
    const skipped = skipsJdk
      ? JDK_PACKAGES.map((name) => `${binaryName(name)}.*`)
      : ['java.lang.invoke.*', 'java.lang.HotSwap*'];
    const modifiers: Modifier[] = [
      { kind: 'step', thread, depth: StepDepth[depth] },
      ...skipped.map((pattern) => ({ kind: 'classExclude', pattern }) as const),
      { kind: 'count', count: 1 },
    ];
    const request = this.debuggee.jvm.on(EventKind.Step, SuspendPolicy.Thread, modifiers, async () => {
      if (this.threads.stops.has(thread)) return 'hold';
      const top = await this.stacks.top(thread);
      if (top && !top.method.hidden && (top.line !== undefined || top.isOld))
        return this.threads.hold(thread, { reason });
      await this.request(thread, depth === 'into' ? 'into' : 'over', skipsJdk, reason);
      return undefined;
    });
    this.requests.set(thread, request);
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
          : 'The JVM cannot restart this frame, because native code called it or is above it; try another frame.',
      );
    }
    await this.step(frame.thread, 'into', 'restart');
  }
}
