// Ends the warnings whose cause the program removes by itself, as when an old call returns. No JVM tells of that, so it
// is asked now and then, and only while such a warning stands.
import type { Queue } from '../queue';
import type { Accounting } from '../pipeline/after-swap';

const FIRST_WAIT_MS = 50;
const LONGEST_WAIT_MS = 1000;
/** A look that is slow, over a long link or among many threads, is followed by this many times its length of rest. */
const REST_FACTOR = 20;

export class Rechecks {
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    private readonly accounting: Accounting,
    private readonly queue: Queue,
    private readonly changed: () => void,
  ) {}

  /** Call when a warning may have come, or a thread has stopped or gone on. */
  soon(): void {
    this.after(FIRST_WAIT_MS, true);
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
  }

  /** The first look is always told of, since a stopped thread changes what the editor offers for the warning. */
  private after(wait: number, isFirst: boolean): void {
    clearTimeout(this.timer);
    if (this.isClosed || this.accounting.ledger.watched.length === 0) return;
    const look = async (): Promise<void> => {
      if (this.isClosed) return;
      const startedAt = performance.now();
      const hasEnded = await this.accounting.recheck().catch(() => false);
      const rest = REST_FACTOR * (performance.now() - startedAt);
      if (this.timer === timer) this.after(Math.max(Math.min(2 * wait, LONGEST_WAIT_MS), rest), false);
      if (hasEnded || isFirst) this.changed();
    };
    const timer = setTimeout(() => void this.queue.runWhenFree(look), wait).unref();
    this.timer = timer;
  }
}
