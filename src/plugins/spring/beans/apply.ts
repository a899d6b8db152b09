// Carries out a plan. New beans are created while the old ones still serve, and then take their places.
import { isStatic } from '../../../classfile/model';
import { binaryName, internalName } from '../../../classfile/names';
import type { Ref } from '../../../jvm/remote/remote';
import { annotationsOf } from '../../changes';
import type { Context } from '../context';
import { recreateEntityManagerFactory } from '../data/persistence';
import { dataBeans, findRepositoriesAgain, recreateRepository } from '../data/repositories';
import * as say from '../messages';
import { refreshDispatchers, refreshFilters } from '../web/servlet';
import { forgetAdvisors, reapplyAdvice, registerListenersAgain, reschedule, unschedule } from './advice';
import { type DefinitionScan, redefine } from './definition-scan';
import type { Planner } from './planner';
import { copyState, destroy, discard, passOnDependents, repoint, type Retired, setAside, startUp } from './registry';
import { reinject } from './reinjection';
import * as role from './roles';
import { setAsideInScope } from './scopes';
import { routinesOf } from './set-up-code';

export interface Work {
  planner: Planner;
  /** The definitions to take from the scan, or to remove because the scan lacks them. */
  redefined?: { scan: DefinitionScan; names: string[] };
  /** The beans whose classes are declared differently, and the beans whose schedules have changed. */
  redeclared: Set<string>;
  rescheduled: Set<string>;
  /** By bean: a test for the methods that may be mapped differently. */
  remapped: Map<string, (method: string) => boolean>;
  /** By component with `@ConfigurationProperties`: tests for the fields that are bound again. */
  rebound: Map<string, ((field: string) => boolean)[]>;
}

async function createBeans(context: Context, { planner: { plan, live, fresh } }: Work, names: string[]): Promise<void> {
  const { factory } = context;
  const eager = names.filter((name) => {
    const bean = fresh?.beans.get(name) ?? live.beans.get(name);
    return bean?.isSingleton && !bean.isLazy;
  });
  const isProcessor = (name: string): boolean => role.canBeAddedLate(plan.typesOf(name));
  for (const name of eager.filter(isProcessor)) {
    const processor = context.bean(name);
    await factory.call('addBeanPostProcessor', processor).run();
    context.undo.push(() => factory.call('getBeanPostProcessors').call('remove', processor).run());
  }
  await Promise.all(eager.map((name) => context.bean(name).run()));
}

export async function applyPlan(context: Context, work: Work): Promise<void> {
  const { factory, project } = context;
  const { planner, redefined, redeclared, rescheduled } = work;
  const { plan, live, fresh } = planner;
  const typed =
    (test: (types: string[]) => boolean) =>
    (name: string): boolean =>
      test(plan.typesOf(name));
  const [added, recreated, removed] = [plan.having('added'), plan.having('recreated'), plan.having('removed')];
  const factories = recreated.filter(typed(role.isEntityManagerFactory));
  const repositories = recreated.filter(typed(role.isRepository));
  const others = recreated.filter(
    (name) => !factories.includes(name) && !repositories.includes(name) && live.beans.has(name),
  );
  const pairs: [Ref, Ref][] = [];

  const retired: Retired[] = [];
  // Removing a definition destroys its bean, also in a rollback. The beans that stay are set aside meanwhile.
  const kept = await Promise.all(
    (redefined?.names ?? [])
      .filter((name) => ![...added, ...others, ...removed].includes(name))
      .map((name) => setAside(context, name)),
  );
  const restores: (() => Promise<void>)[] = kept.map(({ restore }) => restore);
  context.undo.push(async () => Promise.all(restores.map((restore) => restore())));
  const retire = async (name: string): Promise<Retired> =>
    setAsideInScope(context, live.beans.get(name), await setAside(context, name));
  for (const old of await Promise.all([...others, ...removed].map(retire))) {
    retired.push(old);
    restores.push(old.restore);
  }
  if (redefined) await redefine(context, redefined.scan, redefined.names);
  for (const { restore } of kept) await restore();
  context.undo.push(async () => {
    for (const { name } of kept) await setAside(context, name);
    for (const name of [...added, ...others]) await discard(context, name);
    for (const name of others) await factory.call('resetBeanDefinition', name).run();
  });
  await Promise.all(others.map((name) => factory.call('resetBeanDefinition', name).run()));
  // A prototype remembers its constructor, and which beans it was given.
  for (const name of redeclared)
    if (live.beans.get(name)?.isSingleton === false) await factory.call('resetBeanDefinition', name).run();

  const isAllAdvised =
    plan.replacesAny(role.advises) || [...redeclared].some((name) => role.advises(live.roleAnnotationsOf(name)));
  if (isAllAdvised || redeclared.size + added.length > 0) await forgetAdvisors(context, isAllAdvised);
  await createBeans(context, work, added.filter(typed(role.canBeAddedLate)));
  for (const name of factories) await recreateEntityManagerFactory(context, name);
  const outdated = factories.length > 0 ? await dataBeans(context, live, added) : repositories;
  for (const name of outdated) pairs.push(...(await recreateRepository(context, name)));

  const classOf = (name: string): string => live.beans.get(name)?.className ?? '';
  const isOwn = (name: string): boolean => live.isDefinedByProject(name) || !!fresh?.isDefinedByProject(name);
  const staying = (names: Iterable<string>): string[] =>
    [...names].filter((name) => ![...added, ...recreated, ...removed, ...outdated].includes(name));
  const isAllScheduled = added.some(typed(role.schedules));
  const everyOwn = [...live.beans.keys()].filter(isOwn);
  /** By bean that has gained or lost its proxy: the object that it was before. */
  const reproxied = new Map<string, Ref>();
  const proxyMakers = await context.processors('aop.framework.ProxyProcessorSupport');
  for (const name of staying(new Set([...redeclared, ...(isAllAdvised ? everyOwn : [])]))) {
    const pair = await reapplyAdvice(context, name, proxyMakers);
    if (!pair) continue;
    pairs.push(pair);
    reproxied.set(name, pair[0]);
  }
  for (const [name, reinjection] of plan.orderedReinjections())
    if (!others.includes(name) && !removed.includes(name)) await reinject(context, name, reinjection);
  await createBeans(context, work, [...others, ...added.filter((name) => !typed(role.canBeAddedLate)(name))]);

  const gone: Ref[] = [];
  const replace = async (old: Retired): Promise<void> => {
    const isMade = others.includes(old.name) && (await old.bean.holds());
    const bean = isMade ? context.bean(old.name) : undefined;
    if (others.includes(old.name)) await passOnDependents(context, old);
    if (bean && (await bean.isSame(old.bean))) return;
    if (bean) pairs.push([old.bean, bean]);
    if (bean && isOwn(old.name)) await copyState(context, live, old);
    gone.push(old.bean);
    context.finish.unshift(() => unschedule(context, old).then(() => destroy(old)));
  };
  await Promise.all(retired.map(replace));
  await Promise.all([...others, ...added].map((name) => startUp(context, name, isOwn(name))));
  const toSchedule = [...rescheduled];
  // The classes come from the bean's types, since a bean method's definition names no class.
  for (const name of [...reproxied.keys(), ...(isAllScheduled ? everyOwn : [])]) {
    const types = (await live.factory.typesOf(name)).flatMap((type) => project.type(internalName(type)) ?? []);
    if (routinesOf(types).some(({ owner, method }) => annotationsOf(owner, method).includes('/Scheduled;')))
      toSchedule.push(name);
  }
  for (const name of staying(new Set(toSchedule)))
    if (await context.singleton(name).holds())
      await reschedule(context, name, reproxied.get(name) ?? context.singleton(name));
  for (const name of new Set([...[...redeclared].filter(isOwn), ...added, ...others.filter(isOwn), ...removed]))
    await registerListenersAgain(context, name);

  // Filters go in before handlers, so that no request reaches a new handler without its checks.
  const oldBeans = retired.map(({ bean }) => bean);
  const unreached = plan.replacesAny(role.isFilter) ? await refreshFilters(context, planner, oldBeans) : [];
  const statics =
    pairs.length > 0
      ? [...plan.types.values(), ...[...reproxied.keys()].map((name) => [binaryName(classOf(name))])]
      : [];
  if (!(await repoint(context, pairs, [...unreached, ...withStaticFields(context, statics.flat())], gone)))
    planner.warn(say.holdersNotSearched());
  if (plan.replacesAny(role.isDispatched)) await refreshDispatchers(context);
  if (outdated.length > 0 || plan.replacesAny(role.isRepository)) await findRepositoriesAgain(context);
}

/** The project's classes whose static fields may lead, through the project's objects, to a bean of one of the types. */
function withStaticFields({ project, program }: Context, types: string[]): Ref[] {
  const own = new Set(types.filter((type) => !type.startsWith('java.')).map(internalName));
  const staticHolders = new Set<string>();
  for (const type of own) {
    for (const name of project.declaring(type)) {
      const fields = project.declared(name)?.fields ?? [];
      for (const field of fields.filter(
        ({ descriptor, signature = descriptor }) => signature.includes(`L${type};`) || signature.includes(`L${type}<`),
      ))
        (isStatic(field) ? staticHolders : own).add(name);
    }
  }
  return [...staticHolders].filter((name) => program.hasLoaded(name)).map((name) => program.type(binaryName(name)));
}
