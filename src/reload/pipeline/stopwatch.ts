import type { Stages } from '../report';

/** Adds up the time of one reload by stage. */
export class Stopwatch {
  private stages: Stages = {};
  /** The stage that began last. */
  current: keyof Stages | undefined;

  async time<T>(stage: keyof Stages, work: () => Promise<T>): Promise<T> {
    const started = performance.now();
    this.current = stage;
    return work().finally(() => this.add(stage, performance.now() - started));
  }

  add(stage: keyof Stages, ms: number): void {
    this.stages[stage] = (this.stages[stage] ?? 0) + ms;
  }

  /** To a tenth of a millisecond. It starts again from nothing. */
  take(): Stages {
    const { stages } = this;
    [this.stages, this.current] = [{}, undefined];
    return Object.fromEntries(Object.entries(stages).map(([stage, ms]) => [stage, Math.round(ms * 10) / 10]));
  }
}
