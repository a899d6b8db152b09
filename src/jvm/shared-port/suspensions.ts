// Counts the suspensions that a second debugger has made, so that it can undo only its own, and we can when it leaves.
import type { Jdwp } from '../../jdwp/client';
import type { Id } from '../../jdwp/codec';
import type { InvokeThread } from '../invoke-thread';

export class Suspensions {
  /** A thread's count is `all` plus its own entry, which is negative for one that was resumed out of a general stop. */
  private all = 0;
  private readonly byThread = new Map<Id, number>();

  /** The invoke thread must keep working, so it is left out of the second debugger's suspends and resumes. */
  constructor(
    private readonly jdwp: Jdwp,
    private readonly invokeThread: InvokeThread,
  ) {}

  private add(thread: Id, change: number): void {
    const count = (this.byThread.get(thread) ?? 0) + change;
    if (count === 0) this.byThread.delete(thread);
    else this.byThread.set(thread, count);
  }

  /** Without a thread, the whole JVM was suspended. */
  async note(thread?: Id): Promise<void> {
    const { current } = this.invokeThread;
    if (thread === undefined) this.all++;
    else this.add(thread, 1);
    if (current !== undefined && current === (thread ?? current)) await this.jdwp.resumeThread(current);
  }

  async resumeThread(thread: Id): Promise<void> {
    if (this.all + (this.byThread.get(thread) ?? 0) <= 0) return;
    this.add(thread, -1);
    if (thread !== this.invokeThread.working) await this.jdwp.resumeThread(thread);
  }

  async resumeAll(): Promise<void> {
    if (this.all === 0) {
      await Promise.allSettled([...this.byThread.keys()].map((thread) => this.resumeThread(thread)));
      return;
    }
    // The JVM's general resume takes one from every thread, also from one that only we still hold.
    const notHeld = [...this.byThread].filter(([, count]) => this.all + count <= 0).map(([thread]) => thread);
    for (const thread of notHeld) this.add(thread, 1);
    this.all--;
    const spared = new Set([...notHeld, this.invokeThread.working].filter((thread) => thread !== undefined));
    await Promise.allSettled([...[...spared].map((thread) => this.jdwp.suspendThread(thread)), this.jdwp.resume()]);
  }

  async undo(): Promise<void> {
    while (this.all > 0 || [...this.byThread.values()].some((count) => count > 0)) await this.resumeAll();
  }
}
