// Plans for the beans that have read a changed property, or that bind a changed class of settings.
import { entriesOf, sitesIn } from '../../../analysis/call-graph';
import type { Project } from '../../../analysis/snapshot';
import { binaryName } from '../../../classfile/names';
import { annotationsOf, changesProperties, type ClassChange, isAnnotated } from '../../changes';
import type { Work } from '../beans/apply';
import type { Planner } from '../beans/planner';
import { isBeanMethod, isSetUpEntry, isText, routinesOf } from '../beans/set-up-code';
import type { Context } from '../context';
import * as say from '../messages';
import { boundBeans, forgetSetters, plain, rebind } from './binding';
import type { PropertyEdit } from './sources';

/** Spring Boot builds its server and its own beans from these. */
const BOOTS_OWN = /^(server|spring|management|logging)\.|^(debug|trace)$/;
export const isLogLevel = (key: string): boolean => /^logging\.level\./.test(key);

const mentions =
  (key: string) =>
  (text: string): boolean =>
    plain(text).includes(`\${${plain(key).replace(/\[\d+\].*/, '')}`);

/** Whether a bean's condition may depend on the property. */
export function mayAffectConditions(project: Project, key: string): boolean {
  if (isLogLevel(key)) return false;
  const [first = key] = key.split('.');
  const isOwn =
    project.withText(`\${${key}`).length > 0 ||
    project.withText('/ConfigurationProperties;').some((type) => annotationsOf(type).includes(`"${first}`));
  return !isOwn || BOOTS_OWN.test(key) || project.withText('/Conditional').length > 0;
}

async function planBound({ planner, rebound }: Work, bean: string, wanted: (field: string) => boolean): Promise<void> {
  if (!planner.live.isComponent(bean)) return planner.follow(bean, 'recreated');
  await planner.follow(bean, 'changed');
  rebound.set(bean, [...(rebound.get(bean) ?? []), wanted]);
}

/** Plans for the beans with `@ConfigurationProperties` that bind the key. Gives whether there are any. */
async function planBinders(context: Context, work: Work, key: string, prefixes: Map<string, string>): Promise<boolean> {
  const { planner } = work;
  const owners = [...prefixes].filter(
    ([, prefix]) => !prefix || `${plain(key)}.`.replace('[', '.').startsWith(`${plain(prefix)}.`),
  );
  const longest = Math.max(...owners.map(([, prefix]) => prefix.length));
  let isRead = false;
  for (const [bean, prefix] of owners) {
    const property = plain(key)
      .slice(prefix ? plain(prefix).length + 1 : 0)
      .split(/[.[]/, 1)
      .join('');
    const target = await context.targetOf(bean);
    if (!planner.live.isComponent(bean)) {
      const methods = (await target?.call('getClass').call('getMethods').texts('getName')) ?? [];
      if (prefix.length < longest || !methods.some((name) => /^(get|set|is)?(.*)$/.exec(plain(name))?.[2] === property))
        continue;
    }
    isRead = true;
    await planBound(work, bean, (field) => plain(field) === property);
  }
  return isRead;
}

/** Plans for the annotations that have the key in a placeholder. Gives whether there are any. */
async function planPlaceholders(work: Work, key: string): Promise<boolean> {
  const { planner } = work;
  const { project, live } = planner;
  const users = project
    .withText('${')
    .filter((type) =>
      [undefined, ...type.fields, ...type.methods].some((member) => mentions(key)(annotationsOf(type, member))),
    );
  for (const type of users) {
    for (const routine of routinesOf([type]).filter(isBeanMethod))
      if (mentions(key)(annotationsOf(type, routine.method)))
        for (const bean of live.beansRunning(routine)) await planner.runAgain(bean, routine);
    const inUse = [annotationsOf(type), ...type.methods.map((method) => annotationsOf(type, method))]
      .flatMap((text) => text.split('@L'))
      .filter(mentions(key));
    for (const bean of await live.factory.namesOfType(binaryName(type.name))) {
      if (inUse.some((text) => isAnnotated(text, 'Scheduled'))) work.rescheduled.add(bean);
      if (inUse.some((text) => isAnnotated(text, '\\w+Mapping|CrossOrigin'))) work.remapped.set(bean, () => true);
      if (planner.live.isComponent(bean)) await planner.reinject(bean, (_, annotations) => mentions(key)(annotations));
      else if (type.fields.some((field) => mentions(key)(annotationsOf(type, field))))
        await planner.follow(bean, 'recreated');
    }
    const other = inUse.find(
      (text) =>
        !isAnnotated(text, 'Value|Scheduled|\\w+Mapping|CrossOrigin|Conditional\\w+|RequestParam|RequestHeader|Bean'),
    );
    if (other) planner.warn(say.annotationReadsOnce(key, /(\w+);/.exec(other)?.[1] ?? ''));
  }
  return users.length > 0;
}

/** Plans for the set-up code that has the key as a constant, to ask the Environment. Gives whether any code has. */
async function planLookups(planner: Planner, key: string): Promise<boolean> {
  const { project, live } = planner;
  const sites = sitesIn(project.withText(key), (step) => isText(step, key));
  for (const entry of sites.flatMap((site) => entriesOf(project, site, isSetUpEntry) ?? []))
    for (const bean of live.beansRunning(entry)) await planner.runAgain(bean, entry);
  return sites.length > 0;
}

export async function planProperties(context: Context, work: Work, { file, changed }: PropertyEdit): Promise<void> {
  const { planner } = work;
  const keys = changed.filter((key) => !isLogLevel(key));
  const prefixes = keys.length > 0 ? await boundBeans(context) : new Map<string, string>();
  for (const key of keys) {
    // A condition has read a key such as `x.enabled` if the save has changed which beans there are.
    const readers = [!!work.redefined && /\.(enabled|type)$/.test(key)];
    const blocked = await planner.part(file, async () => {
      readers.push(await planBinders(context, work, key, prefixes));
      readers.push(await planPlaceholders(work, key), await planLookups(planner, key));
    });
    if (BOOTS_OWN.test(key) && (blocked ?? !readers.includes(true))) planner.warn(say.bootReadsOnce(key), file);
    else if (blocked) planner.warn(blocked.problem, file);
  }
}

/** A class of settings that gained or changed a property is bound again, and so is one that it is nested in. */
export async function planSettings(context: Context, work: Work, changes: ClassChange[]): Promise<void> {
  const { project } = context;
  const isBound = (name: string): boolean =>
    isAnnotated(annotationsOf(project.declared(name)), 'ConfigurationProperties');
  for (const change of changes.filter((change) => changesProperties(change))) {
    const holders = new Set([change.name]);
    for (const name of holders)
      for (const above of isBound(name) ? [] : project.declaring(name))
        if (above.replace(/\$.*/, '') === name.replace(/\$.*/, '') || isBound(above)) holders.add(above);
    const isNew = (field: string): boolean => change.members.some(({ name }) => name === field);
    for (const holder of [...holders].filter(isBound)) {
      await forgetSetters(context);
      for (const bean of await context.namesOf(context.classOf(holder)))
        await work.planner.partOrWarn({ className: change.name }, () =>
          planBound(work, bean, (field) => holder === change.name && isNew(field)),
        );
      for (const { name } of change.members)
        context.journal.handle({ kind: 'field', className: change.name, field: name });
      context.journal.handle({
        kind: 'annotations',
        className: change.name,
        names: /^org\/springframework\/boot\/(context\/properties|convert)\//,
      });
    }
  }
}

export async function applyBindings(context: Context, { planner, rebound }: Work): Promise<void> {
  for (const [bean, tests] of rebound)
    await rebind(context, bean, planner.live.beans.get(bean)?.className ?? '', (field) =>
      tests.some((test) => test(field)),
    );
}

/** A logger whose level was removed inherits its level again. */
export async function setLogLevels(context: Context, keys: string[]): Promise<void> {
  const [system] = keys.length > 0 ? await context.services('boot.logging.LoggingSystem') : [];
  const [groups] = system ? await context.services('boot.logging.LoggerGroups') : [];
  for (const key of system ? keys : []) {
    const name = key.replace(/^logging\.level\./, '');
    const text = (await context.environment.call('getProperty', key).text())
      .trim()
      .toUpperCase()
      .replace(/^FALSE$/, 'OFF');
    const word = text || (name.toLowerCase() === 'root' ? 'INFO' : '');
    const level = word ? context.type('boot.logging.LogLevel').statics.call('valueOf', word) : null;
    const group = groups?.call('get', name);
    const members =
      group && (await group.holds())
        ? await group.call('getMembers').texts()
        : [name.toLowerCase() === 'root' ? 'ROOT' : name];
    await level?.run();
    context.finish.push(() =>
      Promise.all(members.map(async (logger) => system?.call('setLogLevel', logger, level).run())),
    );
  }
}
