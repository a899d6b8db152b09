// Has the plug-ins refresh their libraries after a save. A refresh that fails or waits for consent is stored as a problem
// with its work, and is run again after later saves or by Apply.
import { basename } from 'node:path';
import * as say from '../../diagnostics/catalogue';
import { waitsForConsent } from '../../diagnostics/codes';
import { type Diagnostic, inFile } from '../../diagnostics/diagnostic';
import {
  allPartsOf,
  classFindings,
  endsFinding,
  isHeldBackByFailure,
  refreshPlugins,
  type RefreshResult,
} from '../../plugins';
import { type FailedRefresh, joinWork, NO_WORK, overlap, type Work } from '../problems/failed-refresh';
import { locate } from '../problems/locate';
import { NO_DELTA } from '../problems/undo';
import type { Program, Reload } from '../program';
import { changeOf, filesOf, isRestored, restoredAmong, workIn } from './plugin-input';
import { holdRequests, holdRequestsFor } from './requests';
import { deliverResources } from './resources';
import { checkStaleness } from './staleness';

const failedIn = ({ problems }: Program): FailedRefresh[] => [
  ...new Set(problems.of('refresh').map(({ refresh }) => refresh)),
];

function forget({ problems }: Program, failed: FailedRefresh[]): void {
  problems.end('refresh', ({ refresh }) => failed.includes(refresh));
}

function store({ problems }: Program, failed: FailedRefresh[]): void {
  for (const refresh of failed) problems.add('refresh', { refresh }, refresh.diagnostics);
}

/**
 * Tells the plug-ins of these classes, together with the save's resources that they have not heard of yet. So a property
 * and the code that reads it are one change.
 */
export async function refresh(reload: Reload, classes: Partial<Work> = {}): Promise<RefreshResult | undefined> {
  await holdRequestsFor(reload, []);
  const work: Work = { ...NO_WORK, ...classes, resources: await deliverResources(reload) };
  if (work.classes.size + work.resources.length === 0) return undefined;
  const result = await reload.stopwatch.time('frameworks', () => runWithEarlier(reload, work));
  if (work.resources.length > 0) reload.resourceRefreshes.push(result);
  for (const { path } of work.resources) reload.reportedFiles.add(path);
  if (work.classes.size === 0) await storeClassProblems(reload, [result]);
  return result;
}

/** Joins the work with that of the failed refreshes of the same files. */
async function runWithEarlier(reload: Reload, work: Work): Promise<RefreshResult> {
  const failed = failedIn(reload);
  const earlier = failed.filter((other) => overlap(other, work));
  forget(reload, earlier);
  const all = joinWork([...earlier, work]);
  const undone = earlier.length > 0 ? all.outdated.filter((code) => isRestored(reload, all, code)) : [];
  all.outdated = all.outdated.filter((code) => !undone.includes(code));
  // The warning of an earlier save does not tell the user that this one is not live either.
  if (failed.length > 0) all.toWarn?.push(...filesOf(reload, work));
  const result = await run(reload, all);
  // The undo of an edit that no plug-in applied leaves nothing stale.
  const restored = restoredAmong(reload, all, [...joinWork(earlier).classes.keys()]);
  return { ...result, handled: [...result.handled, ...allPartsOf(restored, undone)] };
}

/**
 * Runs the failed refreshes of earlier saves again, since this save may have brought what they lacked. A waiting
 * migration is looked at again only if `hasNewResources`, since only those can change what it would run.
 */
export async function retryRefreshes(reload: Reload, hasNewResources: boolean): Promise<void> {
  const isDue = ({ diagnostics, resources }: FailedRefresh): boolean =>
    (hasNewResources && resources.length > 0) || !diagnostics.every(waitsForConsent);
  const all = failedIn(reload);
  const due = all.filter((failed) => !reload.failedRefreshes.has(failed) && isDue(failed));
  if (due.length === 0) return;
  const retry = async (): Promise<RefreshResult[]> => {
    if (all.length === 1) return runEach(reload, due);
    // The refreshes are first tried as one, since each may need another.
    forget(reload, all);
    const together = await run(reload, joinWork(all));
    if (failedIn(reload).length === 0) return [together];
    reload.problems.end('refresh');
    store(reload, all);
    return [together, ...(await runEach(reload, due))];
  };
  await storeLateResults(reload, await reload.stopwatch.time('frameworks', retry));
}

/** Runs the refreshes that wait with one of these messages, and lets those steps through. Returns whether any ran. */
export async function applyRefreshes(reload: Reload, consented: string[]): Promise<boolean> {
  const chosen = failedIn(reload).filter(({ diagnostics }) =>
    diagnostics.some(({ message }) => consented.includes(message)),
  );
  const results = await reload.stopwatch.time('frameworks', () => runEach(reload, chosen, consented));
  for (const { file } of reload.problems.diagnostics(['refresh'])) reload.reportedFiles.add(file);
  await storeLateResults(reload, results);
  await retryRefreshes(reload, chosen.length > 0).catch(() => undefined);
  return results.some(
    ({ isTakenBack, waiting, statements }) => (!isTakenBack && waiting.length === 0) || statements.length > 0,
  );
}

/** Runs each by itself, so that one which fails does not take back another whose statements have run. */
async function runEach(reload: Reload, failed: FailedRefresh[], consented: string[] = []): Promise<RefreshResult[]> {
  const results: RefreshResult[] = [];
  for (const work of failed) {
    forget(reload, [work]);
    results.push(await run(reload, work, consented));
  }
  return results;
}

async function run(reload: Reload, work: Work, consented: string[] = []): Promise<RefreshResult> {
  const { base, target } = reload;
  const result = await refreshPlugins(
    target,
    () => changeOf(reload, work),
    consented,
    () => holdRequests(reload),
  );
  reload.statements.push(...result.statements);
  if (!result.isTakenBack && result.waiting.length === 0) return result;
  const diagnostics: Diagnostic[] = [];
  for (const { place, ...problem } of [...result.waiting, ...result.failures]) {
    const file = 'path' in place ? place.path : (base.builderOf(place.className)?.path ?? base.project.root);
    const [located] = 'path' in place ? [] : await locate([{ ...place, ...problem }], base, file);
    diagnostics.push(located ?? inFile(file, problem, place.line));
  }
  // Unless the refresh was taken back, all is in but the scripts that wait.
  const scripts = work.resources.filter(({ path }) => diagnostics.some(({ file }) => file === path));
  const left = result.isTakenBack ? work : { ...NO_WORK, resources: scripts };
  if (result.isTakenBack) diagnostics.push(...heldUp(reload, work, diagnostics));
  const failed = { ...left, diagnostics, unguarded: result.unguarded };
  store(reload, [failed]);
  reload.failedRefreshes.add(failed);
  return result;
}

/** Warnings for the work's other files whose edits show only after a refresh. */
function heldUp(program: Program, work: Work, diagnostics: Diagnostic[]): Diagnostic[] {
  const [cause] = diagnostics;
  const isWarned = (file: string): boolean => diagnostics.some((diagnostic) => diagnostic.file === file);
  const files = filesOf(program, work);
  return [...new Set(files.some(isWarned) ? work.toWarn : files)].flatMap((file) => {
    if (!cause || isWarned(file) || !isHeldBackByFailure(changeOf(program, workIn(program, work, file)))) return [];
    return inFile(file, waitsForConsent(cause) ? cause : say.heldUpBy(basename(cause.file), cause));
  });
}

/** Stores warnings in source files that this save need not have changed. */
async function storeClassProblems(reload: Reload, results: RefreshResult[]): Promise<void> {
  const reported = results.flatMap(({ problems }) => classFindings(problems));
  if (reported.length > 0) await checkStaleness(reload, { files: new Map(), reported, handled: [] });
  for (const { className } of reported) reload.reportedFiles.add(reload.project.fileOf(className) ?? '');
}

/** For refreshes that ran after their own save. */
async function storeLateResults(reload: Reload, all: RefreshResult[]): Promise<void> {
  const results = all.filter(({ isTakenBack }) => !isTakenBack);
  reload.problems.end('code', ({ finding }) => results.some(({ handled }) => endsFinding(handled, finding)));
  await storeClassProblems(reload, results);
  for (const { place, ...problem } of results.flatMap(({ problems }) => problems))
    if ('path' in place)
      reload.problems.add('resource', { problem, line: 1, delta: NO_DELTA }, [inFile(place.path, problem)]);
}
