// Reloads, restarts and the debugger's expressions share the compiler and the invoke thread, so they take turns.

export class Queue {
  /** How many are waiting behind the one that runs. */
  waiting = 0;
  /** Settles when all that has been queued so far is done. */
  drained: Promise<unknown> = Promise.resolve();

  run<T>(work: () => Promise<T>): Promise<T> {
    this.waiting++;
    const result = this.drained.then(() => (this.waiting--, work()));
    this.drained = result.catch(() => undefined);
    return result;
  }

  /** For background work. Runs once the queue is empty, and does not count in `waiting` until then. */
  async runWhenFree<T>(work: () => Promise<T>): Promise<T> {
    for (let seen; seen !== this.drained;) await (seen = this.drained);
    return this.run(work);
  }
}
