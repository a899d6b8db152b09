// Runs an expression's code in the program, and gets the thread back if the code does not return.
import { setTimeout as delay } from 'node:timers/promises';
import type { Invocation } from '../jdwp/client';
import { type Id, NULL, type Value } from '../jdwp/codec';
import { Invoker } from '../target/invoker';
import { type Debuggee, DebugError } from './debuggee';
import type { Threads } from './threads';

const TIMEOUT_MS = 5000;
const GRACE_MS = 1000;

export class Calls {
  private abort: Id | undefined;
  /** Results stay pinned until the program goes on, so that the user can look into them. */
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

  /** On the thread itself if an event stopped it, with its locks and thread-locals; else on our own. */
  invoke(thread: Id, type: Id, method: Id, args: Value[]): Promise<Value> {
    const { target } = this.debuggee;
    if (this.threads.canRunCode(thread)) return this.threads.lend(thread, (keepLent) => this.call(thread, type, method, args, keepLent));
    return this.debuggee.exclusive(async () => {
      try {
        return await this.call((await target.runtime.open()).thread, type, method, args, () => undefined);
      } finally {
        await target.helper.release();
      }
    });
  }

  private async call(thread: Id, type: Id, method: Id, args: Value[], keepLent: (until: Promise<unknown>) => void): Promise<Value> {
    const { jvm, inspect } = this.debuggee;
    const invoker = new Invoker(jvm, thread);
    const abort = (this.abort ??= await this.createAbort(invoker));
    const invocation = jvm.jdwp.invoke(thread, type, method, undefined, args);
    const within = (ms: number): Promise<Invocation | undefined> => Promise.race([invocation, delay(ms, undefined, { ref: false })]);
    const result = await within(TIMEOUT_MS);
    if (!result) {
      // A virtual thread has to be suspended for this, and older JVMs do not deliver it to a thread that is.
      const stop = (): Promise<void> => inspect.stopThread(thread, abort);
      await stop().catch(() => Promise.allSettled([jvm.jdwp.suspendThread(thread), stop(), jvm.jdwp.resumeThread(thread)]));
      const ended = invocation.then(() => invoker.call('java/lang/Thread', 'interrupted', '()Z', undefined));
      const isBack = await within(GRACE_MS);
      if (isBack) await ended;
      else keepLent(ended);
      const state = isBack ? 'was stopped' : 'is blocked, and has its thread until it gets what it waits for';
      throw new DebugError(`The evaluation did not return within ${TIMEOUT_MS / 1000} s and ${state}.`);
    }
    const { value, exception } = result;
    if (exception !== NULL) throw new DebugError(`The evaluation threw ${await invoker.describe(exception).finally(() => invoker.unpinAll())}`);
    if (!'ZBCSIFJDV'.includes(value.tag) && value.bits !== NULL) await this.pins.pin(value.bits);
    return value;
  }

  /** It has to exist beforehand, since the thread cannot make it once it hangs. It stays pinned. */
  private async createAbort(invoker: Invoker): Promise<Id> {
    const { jvm } = this.debuggee;
    const type = await invoker.platformType('java/lang/Error');
    const constructor = (await jvm.method(type, '<init>', '()V')) ?? NULL;
    return new Invoker(jvm, invoker.thread).create(async () => (await jvm.jdwp.newInstance(invoker.thread, type, constructor)).value.bits);
  }
}
