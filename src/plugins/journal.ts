// Collects the result of a refresh while its steps run, and answers their requests for consent.
import type { Problem } from '../diagnostics/diagnostic';
import { RemoteError } from '../jvm/remote/remote';
import type { Part, Place, PlacedProblem, RefreshResult } from './result';

/** The refresh cannot go on without a step that waits. It is taken back like a failed one, and Apply runs it again. */
export class NeedsConsent extends RemoteError {
  constructor() {
    super('a step waits for consent');
  }
}

/** A failure of `work` is reported on this file. */
export const reportedOn = <T>(file: { path: string } | undefined, work: Promise<T>): Promise<T> =>
  work.catch((error: unknown) => {
    throw error instanceof RemoteError && !(error instanceof NeedsConsent)
      ? new RemoteError(error.message, error.frames, file?.path, error.wrappers)
      : error;
  });

/** A `ResourceChange` can serve as a place, and its text is left out here. */
const placed = (place: Place, problem: Problem): PlacedProblem => ({
  ...problem,
  place: 'path' in place ? { path: place.path, line: place.line } : place,
});

export class Journal {
  readonly result: RefreshResult = {
    handled: [],
    problems: [],
    failures: [],
    waiting: [],
    statements: [],
    isTakenBack: false,
    unguarded: [],
  };
  /** The steps that the user's consent has let through. */
  readonly granted: PlacedProblem[] = [];

  /** `consented` are the messages of the steps for which the user has chosen Apply. */
  constructor(private readonly consented: string[] = []) {}

  handle(...parts: Part[]): void {
    this.result.handled.push(...parts);
  }

  warn(place: Place, problem: Problem): void {
    this.result.problems.push(placed(place, problem));
  }

  /** Whether the user has chosen Apply for exactly this step. If not, it is offered at `places`, and must not run. */
  mayRun(places: Place[], step: Problem): boolean {
    const isGranted = this.consented.includes(step.message);
    (isGranted ? this.granted : this.result.waiting).push(...places.map((place) => placed(place, step)));
    return isGranted;
  }
}
