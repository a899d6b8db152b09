import type { Stages } from '../report';

/** Adds up the time of one reload by stage. */
export class Stopwatch {
  private readonly startedAt = performance.now();
  private readonly times: Stages = {};
  /** The stage that began last. */
  current: keyof Stages = 'compile';

  get elapsedMs(): number {
    return performance.now() - this.startedAt;
  }

  /** Rounded to a tenth of a millisecond. */
  get stages(): Stages {
    return Object.fromEntries(Object.entries(this.times).map(([stage, ms]) => [stage, Math.round(ms * 10) / 10]));
  }

  async time<T>(stage: keyof Stages, work: () => Promise<T>): Promise<T> {
    const started = performance.now();
    this.current = stage;
    return work().finally(() => this.add(stage, performance.now() - started));
  }

  add(stage: keyof Stages, ms: number): void {
    this.times[stage] = (this.times[stage] ?? 0) + ms;
  }
}
