// Brings a running program up to a compiled project: plans for each loader scope, and applies the plans together.
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import type { Id } from '../../jdwp/codec';
import type { CompiledProject } from '../../plan/inputs';
import { isRejected, type PlannedClass, thatHold } from '../../plan/plan';
import { messageOf } from '../../project/setup-error';
import type { LoadedType } from '../class-index';
import type { Pause } from '../pause';
import type { Target } from '../target';
import { applyPlans } from './apply';
import { LoaderScope, type ScopePlan } from './loader-scope';
import { planFor } from './prepared-plans';

export interface Swap {
  outcome: 'applied' | 'rejected' | 'failed';
  classes: string[];
  findings: Finding[];
  /** After a failure, the classes that were not loaded before and now are, in the new version. */
  stranded: string[];
  planned: PlannedClass[];
  /** The classes that have been given replacement classes. */
  replaced: string[];
  /** The loaders in which a nest is up to date, whichever of its classes they go on to read from disk. */
  settled: [topLevel: string, loader: Id][];
  planningMs: number;
}

/** A class that a loader has just read from disk, and the thread that waits for it. */
export interface ClassLoad {
  type: LoadedType;
  thread: Id;
}

const REPLANS = 20;

/** Brings the nests `topLevels` up to `project`, in every loader scope or only in that of `late`. */
export function swapIn(target: Target, topLevels: string[], project: CompiledProject, load?: ClassLoad): Promise<Swap> {
  target.frames.forgetStacks();
  if (load?.thread) target.invokeThread.borrow(load.thread);
  const swapped = planAndApply(target, topLevels, project, load).finally(() => target.invokeThread.release());
  target.idle = swapped.catch(() => undefined);
  return swapped;
}

function settledIn({ scope, plan }: ScopePlan, topLevels: string[]): Swap['settled'] {
  const sent = new Set(plan.classStates.map(({ name }) => name));
  return topLevels.flatMap((name) => {
    const loaders = plan.unplaced.includes(name)
      ? []
      : sent.has(name)
        ? [scope.find(name)?.loader ?? []].flat()
        : scope.scope.loaders;
    return loaders.map((loader): [string, Id] => [name, loader]);
  });
}

/** The calls and objects that the plans have not reached. */
async function leftBehind(target: Target, plans: ScopePlan[], pause: Pause | undefined): Promise<Finding[]> {
  const changed = plans.flatMap(({ scope, plan }) =>
    plan.changedMethods.flatMap((change) => {
      const type = scope.find(change.runsAs.owner)?.id;
      return type === undefined ? [] : { change, type };
    }),
  );
  const calls = pause ? await target.frames.leftBehind(pause.stacks, changed) : [];
  const findings: Finding[] = [];
  for (const { scope, plan } of plans) {
    findings.push(...(await thatHold(plan.ifStillHeld, scope)));
    findings.push(...((await target.unreached?.(plan, (names) => scope.withSubtypes(...names))) ?? []));
  }
  return [...findings, ...calls];
}

async function planAndApply(
  target: Target,
  topLevels: string[],
  project: CompiledProject,
  load?: ClassLoad,
): Promise<Swap> {
  const nothing = { classes: [], stranded: [], planned: [], replaced: [], settled: [], planningMs: 0 };
  for (let attempt = 0, mayWiden = true; attempt < REPLANS; attempt++) {
    const started = performance.now();
    const plans: ScopePlan[] = [];
    for (const found of await target.scopes(topLevels)) {
      if (load && !found.loaders.some((loader) => loader === load.type.loader)) continue;
      const scope = await new LoaderScope(target, found, mayWiden).prepare(topLevels);
      plans.push({ scope, plan: await planFor(topLevels, project, scope) });
    }
    nothing.planningMs += performance.now() - started;
    const findings = plans.flatMap(({ plan }) => plan.findings);
    if (isRejected(findings))
      return { ...nothing, outcome: 'rejected', findings: findings.filter(({ severity }) => severity === 'error') };
    for (const { scope, plan } of plans) {
      await scope.offer(plan.onDemand);
      findings.push(...((await target.oldWriters?.(plan)) ?? []));
    }
    const result = await applyPlans(target, plans, project);
    if (result.kind === 'outdated') {
      // While the program is stopped, the debug agent holds on to each object that a debugger has seen, garbage too.
      if (attempt === 0 && plans.some(({ plan }) => plan.blockers.length > 0)) await target.heap.collect();
      continue;
    }
    if (result.kind === 'applied') {
      // The save is in, whatever goes wrong from here on.
      const unchecked = (error: unknown): Finding[] => [
        { ...say.notChecked(messageOf(error)), className: topLevels[0] ?? '' },
      ];
      findings.push(...(await leftBehind(target, plans, result.pause).catch(unchecked)));
      if (result.trouble) findings.push(...unchecked(result.trouble));
      const classes = [...new Set(plans.flatMap(({ plan }) => plan.classes))];
      // A loader scope that has loaded a class knows more of it than one that has not.
      const all = plans.flatMap(({ plan }) => plan.planned).sort((a, b) => Number(!!a.before) - Number(!!b.before));
      const given = plans.flatMap(({ plan }) => plan.given);
      const planned = [...new Map(all.map((planned) => [planned.after.name, { ...planned, given }])).values()];
      const settled = plans.flatMap((planned) => settledIn(planned, topLevels));
      const replaced = plans.flatMap(({ plan }) => plan.replaced);
      return {
        ...nothing,
        outcome: 'applied',
        classes,
        planned,
        replaced,
        settled,
        findings,
      };
    }
    if (result.finding.code !== 'jvm-refused' || !plans.some(({ scope }) => scope.isWidened))
      return { ...nothing, outcome: 'failed', findings: [result.finding], stranded: result.defined };
    mayWiden = false;
  }
  throw new Error('The program kept loading the edited classes during the reload; save again to retry.');
}
