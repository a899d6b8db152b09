// One save in one application context: it is planned as a whole, and goes in as a whole.
import { binaryName } from '../../classfile/names';
import { isRedeclared } from '../changes';
import { blaming, type Change } from '../plugin';
import type { Place } from '../result';
import { applyPlan, type Work } from './beans/apply';
import { Catalogue } from './beans/catalogue';
import { showClassFiles, surveyAfter, surveyBefore } from './beans/definitions';
import {
  changesSchedule,
  claimAnnotations,
  mayRedefine,
  planDeclarations,
  planDefinitions,
  planOutdated,
} from './beans/edits';
import { Planner } from './beans/plan';
import { isRepository } from './beans/roles';
import { forgetClasses } from './caches';
import type { Context } from './context';
import { updateDatabase } from './data/database';
import { planData } from './data/edits';
import { checkSetUpCode } from './data/set-up-writes';
import { forgetMessages, isBundle } from './settings/messages';
import {
  applyBindings,
  type Bindings,
  isLogLevel,
  mayDecide,
  planProperties,
  planSettings,
  setLogLevels,
} from './settings/readers';
import { isPropertyFile, type PropertyEdit, readProperties } from './settings/sources';
import { forgetControllers, remap } from './web/mappings';

export async function refreshContext(context: Context, change: Change): Promise<void> {
  const { project, verdict } = context;
  const classes = change.classes.filter(isRedeclared);
  for (const { name, before } of classes) if (before) context.formerly.set(name, before);
  await forgetMessages(context, change.resources.filter(isBundle));
  const edits: PropertyEdit[] = [];
  for (const file of (await context.type('boot.env.PropertiesPropertySourceLoader').holds())
    ? change.resources.filter(isPropertyFile)
    : [])
    edits.push(await readProperties(context, file));
  const keys = edits.flatMap(({ changed }) => changed);
  verdict.changedKeys(keys);

  const isSurveyed = classes.some(mayRedefine) || keys.some((key) => mayDecide(project, key));
  if (isSurveyed) await surveyBefore(context, classes);
  if (classes.length > 0) await forgetClasses(context, classes);
  context.undo.push(() => showClassFiles(context, classes, 'oldBytes'));
  await showClassFiles(context, classes, 'bytes');
  for (const edit of edits) await edit.apply();
  await blaming(edits[0]?.file, setLogLevels(context, keys.filter(isLogLevel)));
  await updateDatabase(context, change);
  if (classes.length + change.outdated.length === 0 && keys.every(isLogLevel)) return;

  const survey = isSurveyed ? await surveyAfter(context) : undefined;
  const [live, fresh] = await Promise.all([
    Catalogue.of(context, context.factory),
    survey && Catalogue.of(context, survey.factory),
  ]);
  const planner = new Planner(context, live, fresh);
  const work: Work = { planner, redeclared: new Set(), rescheduled: new Set(), remapped: new Map() };
  const bindings: Bindings = new Map();
  const fallback: Place = classes[0]
    ? { className: classes.find(mayRedefine)?.name ?? classes[0].name }
    : (edits[0]?.file ?? { className: '' });
  const names = survey ? await planDefinitions(context, planner, survey, classes, fallback) : [];
  if (survey && names.length > 0) work.redefined = { survey, names };
  await planSettings(context, work, bindings, classes);
  for (const edit of edits) await planProperties(context, work, bindings, edit, names.length > 0);
  await planData(context, planner, classes);
  for (const change of classes) {
    const beans = await planDeclarations(context, planner, change);
    const methods = new Set([...change.members, ...change.oldMembers].map(({ name }) => name));
    for (const bean of beans) {
      work.redeclared.add(bean);
      if (changesSchedule(change)) work.rescheduled.add(bean);
      const earlier = work.remapped.get(bean);
      work.remapped.set(bean, (method) => change.reannotated || methods.has(method) || !!earlier?.(method));
      claimAnnotations(context, change, isRepository(await live.typesOf(bean)) ? 'repository' : 'bean');
    }
    if (survey && mayRedefine(change)) claimAnnotations(context, change, 'surveyed');
  }
  for (const code of change.outdated) await planOutdated(context, planner, code);

  const { steps } = planner;
  for (const bean of steps.having('added', 'removed')) {
    work.remapped.set(bean, () => true);
    const types = steps.types.get(bean) ?? [];
    for (const change of classes.filter(({ name }) => types.includes(binaryName(name)))) {
      claimAnnotations(context, change, 'new bean');
      if (steps.fates.get(bean) === 'removed') verdict.replaced(change.name);
    }
  }
  if (steps.having('removed', 'remade').length > 0) verdict.letGo();
  await checkSetUpCode(context, planner);
  await applyBindings(context, work, bindings);
  await applyPlan(context, work);
  if (work.redeclared.size > 0) await forgetControllers(context, classes);
  await remap(context, work.remapped);
  for (const [place, problem] of steps.warnings) verdict.needsRestart(place, problem);
}
