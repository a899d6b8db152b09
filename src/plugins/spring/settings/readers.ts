// Plans for all that has read a changed property, or a changed class of settings.
import type { Project } from '../../../analysis/snapshot';
import { isConstructor } from '../../../classfile/model';
import * as say from '../../../diagnostics/catalogue';
import { entriesOf, sitesIn } from '../../../analysis/call-graph';
import { annotationsOf, changesProperties, type ClassChange, isAnnotated } from '../../changes';
import type { Work } from '../beans/apply';
import { fieldsIn, isBeanMethod, isInit, lineageOf, routinesOf } from '../beans/set-up-code';
import type { Context } from '../context';
import { boundBeans, forgetSetters, plain, rebind } from './binding';
import type { PropertyEdit } from './sources';

/** Spring Boot builds its server and its own beans from these. */
const BOOTS_OWN = /^(server|spring|management|logging)\.|^(debug|trace)$/;
export const isLogLevel = (key: string): boolean => /^logging\.level\./.test(key);

const mentions =
  (key: string) =>
  (text: string): boolean =>
    plain(text).includes(`\${${plain(key).replace(/\[\d+\].*/, '')}`);

/** Whether a condition may depend on it. */
export function mayDecide(project: Project, key: string): boolean {
  if (isLogLevel(key)) return false;
  const [first = key] = key.split('.');
  const isOwn =
    project.withText(`\${${key}`).length > 0 ||
    project.withText('/ConfigurationProperties;').some((type) => annotationsOf(type).includes(`"${first}`));
  return !isOwn || BOOTS_OWN.test(key) || project.withText('/Conditional').length > 0;
}

/** The steps that bind components again, which come before all others. */
export type Bindings = Map<string, ((field: string) => boolean)[]>;

async function planBound(
  work: Work,
  bindings: Bindings,
  bean: string,
  wanted: (field: string) => boolean,
): Promise<void> {
  const { planner } = work;
  if (!planner.live.isComponent(bean)) return planner.follow(bean, 'remade');
  await planner.follow(bean, 'changed');
  bindings.set(bean, [...(bindings.get(bean) ?? []), wanted]);
}

/** Gives whether anything is known to have read it. */
async function planKey(
  context: Context,
  work: Work,
  bindings: Bindings,
  key: string,
  prefixes: Map<string, string>,
): Promise<boolean> {
  const { project } = context;
  const { planner } = work;
  const all = [...planner.live.beans.values()];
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
    await planBound(work, bindings, bean, (field) => plain(field) === property);
  }
  const users = project
    .withText('${')
    .filter((type) =>
      [undefined, ...type.fields, ...type.methods].some((member) => mentions(key)(annotationsOf(type, member))),
    );
  const family = (name: string): string[] => [name, ...project.subtypes(name)];
  const remake = async (owner: string, method: string): Promise<void> => {
    for (const bean of all.filter(
      (bean) => bean.method === method && family(owner).includes(planner.live.makerOf(bean)),
    ))
      await planner.follow(bean.name, 'remade');
  };
  for (const type of users) {
    isRead = true;
    for (const routine of routinesOf([type]).filter(({ method }) => mentions(key)(annotationsOf(type, method))))
      if (isBeanMethod(routine)) await remake(type.name, routine.method.name);
    const inUse = [annotationsOf(type), ...type.methods.map((method) => annotationsOf(type, method))]
      .flatMap((text) => text.split('@L'))
      .filter(mentions(key));
    for (const bean of await context.beansOf(type.name)) {
      if (inUse.some((text) => isAnnotated(text, 'Scheduled'))) work.rescheduled.add(bean);
      if (inUse.some((text) => isAnnotated(text, '\\w+Mapping|CrossOrigin'))) work.remapped.set(bean, () => true);
      if (planner.live.isComponent(bean)) await planner.refit(bean, (_, annotations) => mentions(key)(annotations));
      else if (type.fields.some((field) => mentions(key)(annotationsOf(type, field))))
        await planner.follow(bean, 'remade');
    }
    const other = inUse.find(
      (text) =>
        !isAnnotated(text, 'Value|Scheduled|\\w+Mapping|CrossOrigin|Conditional\\w+|RequestParam|RequestHeader|Bean'),
    );
    if (other) planner.warn(say.annotationReadsOnce(key, /(\w+);/.exec(other)?.[1] ?? ''));
  }
  // The key as a constant is asked of the Environment.
  for (const site of sitesIn(
    project.withText(key),
    (instruction) =>
      instruction.kind === 'constant' && instruction.value.kind === 'string' && instruction.value.value === key,
  )) {
    isRead = true;
    for (const entry of entriesOf(
      project,
      site,
      (routine) => isBeanMethod(routine) || isInit(routine) || isConstructor(routine.method),
    ) ?? []) {
      if (isBeanMethod(entry)) await remake(entry.owner.name, entry.method.name);
      else {
        const fields = isConstructor(entry.method)
          ? []
          : fieldsIn(lineageOf(project, entry.owner.name), entry.method.code?.instructions ?? []);
        for (const bean of all.filter((bean) => !bean.method && family(entry.owner.name).includes(bean.className)))
          await planner.refit(bean.name, () => false, { fields, inConstructor: isConstructor(entry.method) });
      }
    }
  }
  return isRead;
}

/** `isDecisive` says that the save has changed which beans there are. */
export async function planProperties(
  context: Context,
  work: Work,
  bindings: Bindings,
  { file, changed }: PropertyEdit,
  isDecisive: boolean,
): Promise<void> {
  const keys = changed.filter((key) => !isLogLevel(key));
  const prefixes = keys.length > 0 ? await boundBeans(context) : new Map<string, string>();
  for (const key of keys) {
    let isRead = false;
    const problem = await work.planner.part(
      file,
      async () => (isRead = await planKey(context, work, bindings, key, prefixes)),
    );
    const isBoots = BOOTS_OWN.test(key);
    if (problem ?? (isBoots && !isRead && !(isDecisive && /\.(enabled|type)$/.test(key))))
      work.planner.steps.warnings.push([file, isBoots || !problem ? say.bootReadsOnce(key) : problem]);
  }
}

/** A class of settings that gained or changed a property is bound again, and so is one that it is nested in. */
export async function planSettings(
  context: Context,
  work: Work,
  bindings: Bindings,
  changes: ClassChange[],
): Promise<void> {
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
      for (const bean of await context.beansOf(holder))
        await work.planner.partOrWarn({ className: change.name }, () =>
          planBound(work, bindings, bean, (field) => holder === change.name && isNew(field)),
        );
      for (const { name } of change.members) context.verdict.filled(change.name, name);
      context.verdict.read(change.name, /^org\/springframework\/boot\/(context\/properties|convert)\//);
    }
  }
}

export async function applyBindings(context: Context, { planner }: Work, bindings: Bindings): Promise<void> {
  for (const [bean, tests] of bindings)
    await rebind(context, bean, planner.live.beans.get(bean)?.className ?? '', (field) =>
      tests.some((test) => test(field)),
    );
}

/** A level that is gone is inherited again. */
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
