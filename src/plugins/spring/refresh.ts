// Refreshes an application context in three phases: Spring is shown the new inputs, the beans are planned, and the plan
// is applied. Start reading the plug-in here.
import { binaryName } from '../../classfile/names';
import { annotationsOf, isRedeclared } from '../changes';
import { reportedOn } from '../journal';
import type { Change } from '../plugin';
import { allPartsOf, type Place } from '../result';
import { applyPlan, type Work } from './beans/apply';
import { type DefinitionChanges, scanAfter, scanBefore, showClassFiles } from './beans/definition-scan';
import {
  changesSchedule,
  handledIn,
  mayRedefine,
  planDeclarations,
  planDefinitions,
  planOutdated,
  redeclaredCachedMethods,
} from './beans/edits';
import { Planner } from './beans/planner';
import { readCatalogue } from './beans/read-catalogue';
import * as role from './beans/roles';
import { CACHEABLE, evictResults, forgetClasses } from './caches';
import type { Context } from './context';
import { runDeferredScripts, updateDatabase } from './data/database';
import { planData } from './data/edits';
import { checkSetUpCode } from './data/set-up-writes';
import { forgetMessages, isBundle } from './settings/bundles';
import {
  applyBindings,
  isLogLevel,
  mayAffectConditions,
  planProperties,
  planSettings,
  setLogLevels,
} from './settings/readers';
import { isPropertyFile, type PropertyEdit, readPropertyFiles } from './settings/sources';
import { forgetControllers, remap } from './web/mappings';

export async function refreshContext(context: Context, change: Change): Promise<void> {
  const { project, changedKeys } = context;
  const classes = change.classes.filter(isRedeclared);
  for (const { name, before } of classes) if (before) context.oldClasses.set(name, before);
  await forgetMessages(context, change.resources.filter(isBundle));
  const edits = await readPropertyFiles(context, change.resources.filter(isPropertyFile));
  changedKeys.push(...edits.flatMap(({ changed }) => changed));

  const needsScan = classes.some(mayRedefine) || changedKeys.some((key) => mayAffectConditions(project, key));
  if (needsScan) await scanBefore(context, classes);
  if (classes.length > 0) await forgetClasses(context, classes);
  context.undo.push(() => showClassFiles(context, classes, 'oldBytes'));
  await showClassFiles(context, classes, 'bytes');
  for (const edit of edits) await edit.apply();
  await reportedOn(edits[0]?.file, setLogLevels(context, changedKeys.filter(isLogLevel)));
  await updateDatabase(context, change);

  if (classes.length + change.outdated.length > 0 || !changedKeys.every(isLogLevel)) {
    const scan = needsScan ? await scanAfter(context) : undefined;
    const work = await planBeans(context, { ...change, classes }, edits, scan);
    await checkSetUpCode(context, work.planner);
    await applyBindings(context, work);
    await applyPlan(context, work);
    if (work.redeclared.size > 0) await forgetControllers(context, classes);
    await remap(context, work.remapped);
    for (const [place, problem] of work.planner.plan.warnings) context.journal.warn(place, problem);
  }
  await runDeferredScripts(context, change);
}

/** Touches no bean. `classes` are only those whose declarations have changed. */
async function planBeans(
  context: Context,
  { classes, outdated }: Change,
  edits: PropertyEdit[],
  scan: DefinitionChanges | undefined,
): Promise<Work> {
  const { project, journal } = context;
  const [live, fresh] = await Promise.all([
    readCatalogue(context, context.factory),
    scan && readCatalogue(context, scan.factory),
  ]);
  const planner = new Planner(live, fresh);
  const work: Work = {
    planner,
    redeclared: new Set(),
    rescheduled: new Set(),
    remapped: new Map(),
    rebound: new Map(),
  };
  const fallback: Place = classes[0]
    ? { className: classes.find(mayRedefine)?.name ?? classes[0].name }
    : (edits[0]?.file ?? { className: '' });
  const names = scan ? await planDefinitions(planner, scan, classes, fallback) : [];
  if (scan && names.length > 0) work.redefined = { scan, names };
  await planSettings(context, work, classes);
  for (const edit of edits) await planProperties(context, work, edit);
  await planData(context, planner, classes);
  for (const change of classes) {
    const methods = new Set([...change.members, ...change.oldMembers].map(({ name }) => name));
    for (const bean of await planDeclarations(planner, change)) {
      work.redeclared.add(bean);
      if (changesSchedule(change)) work.rescheduled.add(bean);
      const earlier = work.remapped.get(bean);
      work.remapped.set(bean, (method) => change.reannotated || methods.has(method) || !!earlier?.(method));
      const kind = role.isRepository(await live.factory.typesOf(bean)) ? 'repository' : 'bean';
      journal.handle(...handledIn(project, change, kind));
    }
    if (scan && mayRedefine(change)) journal.handle(...handledIn(project, change, 'scanned'));
    for (const routine of redeclaredCachedMethods(project, change))
      context.finish.push(() => evictResults(context, routine));
  }
  for (const code of outdated) {
    const isCacheable = code.reason === 'remembered' && annotationsOf(code.owner, code.method).includes(CACHEABLE);
    if (isCacheable) context.finish.push(() => evictResults(context, code));
    if (isCacheable || (await planOutdated(planner, code))) journal.handle(...allPartsOf([], [code]));
  }

  const { plan } = planner;
  for (const bean of plan.having('added', 'removed')) {
    work.remapped.set(bean, () => true);
    for (const { name: className } of classes.filter(({ name }) => plan.typesOf(bean).includes(binaryName(name)))) {
      journal.handle({ kind: 'annotations', className, names: /./ });
      if (plan.actions.get(bean) === 'removed') journal.handle({ kind: 'objects', className });
    }
  }
  if (plan.having('removed', 'recreated').length > 0) journal.handle({ kind: 'closures' });
  return work;
}
