// Reloads, restarts and the debugger's expressions share the compiler and the helper thread, so they take turns.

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
}
