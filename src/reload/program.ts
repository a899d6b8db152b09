// All that is known of a running program between saves, and what one reload adds to that. The `Reloader` owns both
// values, and hands them to the pipeline's functions.
import type { CodeBase } from '../compiler/code-base';
import type { Target } from '../jvm/target';
import { type RefreshResult, RequestGate, type Statement } from '../plugins';
import { FirstRuns } from './evidence/first-runs';
import { JvmEvidence } from './evidence/jvm-evidence';
import { ResourceTexts } from './evidence/resource-texts';
import { RunningProject } from './evidence/running-project';
import { StartWatch } from './evidence/start-watch';
import { BuildCheck } from './out-of-sync/build-check';
import { CatchUp, type CatchUpListener } from './out-of-sync/catch-up';
import type { Delivery } from './pipeline/resource-copies';
import { Stopwatch } from './pipeline/stopwatch';
import type { FailedRefresh } from './problems/failed-refresh';
import { ProblemStore } from './problems/store';
import type { Queue } from './queue';
import type { Mark } from './report';

export interface Program {
  /** The sources and class files in the version that the program runs. */
  readonly base: CodeBase;
  /** The same classes, parsed for analysis. */
  readonly project: RunningProject;
  readonly resourceTexts: ResourceTexts;
  readonly target: Target;
  /** The program's name, if we attached to it, so that the user has to restart it. */
  readonly attachedTo: string | undefined;
  readonly problems: ProblemStore;
  readonly evidence: JvmEvidence;
  readonly firstRuns: FirstRuns;
  readonly gate: RequestGate;
  readonly buildCheck: BuildCheck;
  readonly catchUp: CatchUp;
  /** Aborted when the session ends, which stops a running build. */
  readonly closing: AbortSignal;
}

interface Listener extends CatchUpListener {
  marked: (marks: Mark[]) => void;
  ran: (mark: Mark) => void;
}

export function openProgram(
  given: Pick<Program, 'base' | 'target' | 'attachedTo' | 'closing'>,
  queue: Queue,
  listener: Listener,
): Program {
  const { base, target } = given;
  const project = new RunningProject(base, target);
  const problems = new ProblemStore();
  const evidence = new JvmEvidence(target, new StartWatch(base, target, project));
  return {
    ...given,
    project,
    resourceTexts: new ResourceTexts(base.project),
    problems,
    evidence,
    firstRuns: new FirstRuns(target, project, evidence, listener.marked, listener.ran),
    gate: new RequestGate(target),
    buildCheck: new BuildCheck(base, target),
    catchUp: new CatchUp(base, target, queue, problems, listener),
  };
}

/** One reload, from its first file to its report. */
export interface Reload extends Program {
  readonly stopwatch: Stopwatch;
  /** The saved files that are not Java sources to compile. */
  readonly otherFiles: Set<string>;
  /** The resources among them that have been copied to where the program reads them. */
  readonly deliveries: Map<string, Promise<Delivery>>;
  /** The results of the refreshes in which the plug-ins were told of resources. */
  readonly resourceRefreshes: RefreshResult[];
  readonly failedRefreshes: Set<FailedRefresh>;
  /** The files whose warnings go into the report. */
  readonly reportedFiles: Set<string>;
  readonly statements: Statement[];
}

export const beginReload = (program: Program): Reload => ({
  ...program,
  stopwatch: new Stopwatch(),
  otherFiles: new Set(),
  deliveries: new Map(),
  resourceRefreshes: [],
  failedRefreshes: new Set(),
  reportedFiles: new Set(),
  statements: [],
});
