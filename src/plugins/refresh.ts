// Runs the plug-ins for a save, and answers a reload's other questions about them.
import type { Project } from '../analysis/snapshot';
import type { ClassModel } from '../classfile/model';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { Remote, RemoteError } from '../jvm/remote/remote';
import type { Target } from '../jvm/target';
import type { Outdated } from '../stale/inputs';
import { emptyCache } from './caches';
import { firstPlaceIn, placeOfFailure } from './failure-place';
import { Journal, NeedsConsent } from './journal';
import type { Change, Plugin, Step } from './plugin';
import { BUILT_IN, detectedIn, dropPlugin, isLoaded } from './registry';
import { allPartsOf, type Paths, type RefreshResult } from './result';
import { unsupportedVersion } from './versions';

/** HotswapAgent refreshes libraries itself. */
export const isLeftToOthers = (target: Target): boolean => isLoaded(target, 'org.hotswap.agent.HotswapAgent');

const activeIn = (target: Target): Plugin[] =>
  isLeftToOthers(target) ? [] : detectedIn(target).filter((plugin) => 'concerns' in plugin);

export const rerunsCode = (target: Target): boolean => activeIn(target).some((plugin) => plugin.rerunsCode);

/** Predicts whether a save needs a refresh. `editsSetUp` tells whether start-up code has changed. */
export function concernsPlugins(target: Target, describe: () => Change, editsSetUp: () => boolean): boolean {
  const active = activeIn(target);
  const change = active.length > 0 ? describe() : undefined;
  return !!change && (active.some((plugin) => plugin.concerns?.(change)) || (rerunsCode(target) && editsSetUp()));
}

/** Whether a refresh that is taken back keeps this change out of the program too. */
export const isHeldBackByFailure = (change: Change): boolean =>
  BUILT_IN.some((plugin) => plugin.isAllOrNothing && plugin.concerns?.(change));

/** Whether the class has code that decides who may make a request. */
export const hasGuards = (project: Project, type: ClassModel): boolean =>
  BUILT_IN.some(({ guards }) => guards?.existIn(project, type));

/** The request paths whose edited guard is not in effect while this finding stands. */
export const unguardedBy = (
  project: Project,
  { unguarded, outdated }: Finding & { unguarded?: Paths[]; outdated?: Outdated },
): Paths[] =>
  unguarded ?? BUILT_IN.flatMap(({ guards }) => (outdated && guards?.pathsDependingOn(project, outdated)) ?? []);

export async function stopPlugins(target: Target, program: Remote, isRunning: () => Promise<boolean>): Promise<void> {
  for (const plugin of detectedIn(target)) await plugin.stop?.(program, isRunning);
}

export const mayWarmUp = (target: Target): boolean => activeIn(target).some((plugin) => 'warmUp' in plugin);

export async function warmUpPlugins(target: Target, project: Project): Promise<void> {
  // Libraries read edited classes by reflection, so its patch is installed ahead too.
  await target.canStub().finally(() => target.invokeThread.release());
  await Remote.inEachScope(target, async (program) => {
    const nothing = { classes: [], resources: [], outdated: [], project, resourcesWith: (): [] => [], waiting: [] };
    for (const plugin of activeIn(target)) {
      if (plugin.searchesAhead) await runPlugin(plugin, nothing, program, new Journal());
      await plugin.warmUp?.(program, nothing);
    }
  });
}

/** Runs all of the plug-in's steps, or none. */
export async function runPlugin(plugin: Plugin, change: Change, program: Remote, journal: Journal): Promise<void> {
  const prepared = await plugin.prepare?.(change, program, journal.result.handled);
  const { handled = [], problems = [], steps = [] } = prepared ?? {};
  const offers = steps.filter(({ undo }) => !undo);
  const offer = say.stepsWait(
    plugin.id,
    offers.map(({ describe }) => describe),
  );
  if (offers[0] && !journal.mayRun([offers[0].place ?? firstPlaceIn(change)], offer)) throw new NeedsConsent();
  const started: Step[] = [];
  try {
    for (const cache of plugin.facts?.caches ?? []) await emptyCache(program, cache);
    for (const step of steps) {
      started.unshift(step);
      await step.run(journal);
    }
  } catch (error) {
    // The first failure is the one to report.
    for (const { undo } of started) if (typeof undo === 'function') await undo().catch(() => undefined);
    throw error;
  }
  journal.handle(...handled);
  for (const { place, ...problem } of problems) journal.warn(place, problem);
}

function recordFailure({ id }: Plugin, change: Change, error: RemoteError, journal: Journal): void {
  const { result } = journal;
  result.isTakenBack = true;
  // A step that the user chose is offered again, unless some of its statements have run.
  if (result.statements.length === 0) result.waiting.push(...journal.granted);
  if (!(error instanceof NeedsConsent))
    result.failures.push({ ...say.refreshFailed(id, error.message), place: placeOfFailure(change, error) });
  // The failure's own warning stands for all of the save.
  const classNames = change.classes.map(({ name }) => name);
  journal.handle(...allPartsOf(classNames, change.outdated));
  for (const { path } of change.resources) journal.handle({ kind: 'resourceCache', path });
}

async function refreshScope(target: Target, change: Change, program: Remote, journal: Journal): Promise<void> {
  for (const plugin of activeIn(target)) if (await plugin.hasAbandoned?.(program)) return;
  for (const plugin of activeIn(target).filter((active) => active.concerns?.(change))) {
    try {
      await runPlugin(plugin, change, program, journal);
    } catch (error) {
      if (!(error instanceof RemoteError)) throw error;
      if (process.env.JVM_HOTSWAP_TRACE) console.error(error.message, error.frames.slice(0, 9).join(' '));
      const unsupported = await unsupportedVersion(plugin, program, error);
      if (!unsupported) recordFailure(plugin, change, error, journal);
      else {
        dropPlugin(target, plugin);
        const place = placeOfFailure(change, error);
        journal.result.problems.push({ ...unsupported, place, unguarded: [...journal.result.unguarded] });
      }
    }
  }
}

/** `consented` are the messages of the steps that may run. `beforeRefresh` is called if any plug-in is concerned. */
export async function refreshPlugins(
  target: Target,
  describe: () => Change,
  consented: string[],
  beforeRefresh: () => Promise<void>,
): Promise<RefreshResult> {
  const journal = new Journal(consented);
  if (activeIn(target).length === 0) return journal.result;
  const change = describe();
  if (activeIn(target).some((plugin) => plugin.concerns?.(change))) {
    await beforeRefresh();
    await Remote.inEachScope(target, (program) => refreshScope(target, change, program, journal));
  }
  for (const { facts } of activeIn(target))
    if (facts?.handledAnnotations) journal.handle({ kind: 'annotations', names: facts.handledAnnotations });
  return journal.result;
}
