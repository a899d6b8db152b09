// Runs an expression's code in the program, and gets the thread back if the code does not return.
import { setTimeout as delay } from 'node:timers/promises';
import { returnType } from '../classfile/names';
import { type Invocation, ThreadStatus } from '../jdwp/client';
import { type Id, NULL, type Value } from '../jdwp/codec';
import { JdwpError } from '../jdwp/errors';
import { interruptInCall } from '../jvm/invoke-thread';
import { Invoker } from '../jvm/invoker';
import { DebugError, type Debuggee } from './debuggee';
import { isObject } from './objects';
import type { Threads } from './threads';

const TIMEOUT_MS = 5000;
const ATTEMPTS = 4;
const GRACE_MS = 400;

export class Calls {
  /** Results stay pinned until the program resumes, so that the user can expand them. */
  private readonly pins: Invoker;

  constructor(
    private readonly debuggee: Debuggee,
    private readonly threads: Threads,
  ) {
    this.pins = new Invoker(debuggee.jvm, NULL);
  }

  unpin(): Promise<void> {
    return this.pins.unpinAll();
  }

  /** Runs on `thread`, with its locks and thread-locals, if an event stopped it. Otherwise uses the invoke thread. */
  invoke(thread: Id, type: Id, method: Id, args: Value[]): Promise<Value> {
    const { target } = this.debuggee;
    if (this.threads.canRunCode(thread))
      return this.threads.evaluateOn(thread, (keepBusy) => this.call(thread, type, method, args, keepBusy));
    return this.debuggee.exclusive(async () => {
      try {
        return await this.call((await target.runtime.open()).thread, type, method, args, () => undefined);
      } finally {
        await target.invokeThread.release();
      }
    });
  }

  private async call(
    thread: Id,
    type: Id,
    method: Id,
    args: Value[],
    keepBusy: (until: Promise<unknown>) => void,
  ): Promise<Value> {
    const { jvm } = this.debuggee;
    const invoker = new Invoker(jvm, thread);
    const invocation = jvm.jdwp.invoke(thread, type, method, undefined, args);
    const within = (ms: number): Promise<Invocation | undefined> =>
      Promise.race([invocation, delay(ms, undefined, { ref: false })]);
    const result = await within(TIMEOUT_MS);
    if (!result) {
      const ended = invocation.then(() => invoker.call('java/lang/Thread', 'interrupted'));
      let returned: Invocation | undefined;
      for (let attempt = 0; attempt < ATTEMPTS && !returned; attempt++) {
        // Interrupt only a waiting thread. Otherwise the flag would stay set, and hit the program's own code later.
        const status = await jvm.jdwp.threadStatus(thread);
        const waits = status === ThreadStatus.Wait || status === ThreadStatus.Sleeping;
        await (waits ? interruptInCall(jvm, thread) : this.unwind(thread, type, method));
        returned = await within(GRACE_MS);
      }
      if (returned) await ended;
      else keepBusy(ended);
      const state = returned ? 'was stopped' : 'is blocked; its thread stays busy until it returns';
      throw new DebugError(`The evaluation did not return within ${TIMEOUT_MS / 1000} s and ${state}.`);
    }
    const { value, exception } = result;
    if (exception !== NULL)
      throw new DebugError(
        `The evaluation threw ${await invoker.describe(exception).finally(() => invoker.unpinAll())}`,
      );
    if (isObject(value) && value.bits !== NULL) await this.pins.pin(value.bits);
    return value;
  }

  /** Aborts code that is not waiting: pops the frames above the expression's frame, and forces that to return. */
  private async unwind(thread: Id, type: Id, method: Id): Promise<void> {
    const { jvm } = this.debuggee;
    const result = returnType((await jvm.methods(type)).find(({ id }) => id === method)?.descriptor ?? '()V');
    await jvm.jdwp.suspendThread(thread);
    try {
      const frames = await jvm.jdwp.frames(thread);
      const own = frames.findIndex(({ location }) => location.type === type && location.method === method);
      const above = frames[own - 1];
      if (above) await jvm.jdwp.popFrames(thread, above.id);
      if (own >= 0) await jvm.jdwp.forceEarlyReturn(thread, { tag: result.length > 1 ? 'L' : result, bits: NULL });
    } catch (error) {
      // The thread is in native code, or waits for a lock.
      if (!(error instanceof JdwpError)) throw error;
    } finally {
      await jvm.jdwp.resumeThread(thread);
    }
  }
}
