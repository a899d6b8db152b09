// Repeats the work that post-processors did when a bean was created: its proxy, its schedules and its listeners.
import type { Ref } from '../../../jvm/remote/remote';
import { filterAsync } from '../../lists';
import { type Context, SPRING } from '../context';
import { type Retired, SCHEDULER, updateProxyInPlace } from './registry';

/** Makes the proxy creators decide again which advisors there are, and which beans need them. */
export async function forgetAdvisors(context: Context, withAspects: boolean): Promise<void> {
  for (const creator of await context.processors('aop.framework.autoproxy.AbstractAdvisorAutoProxyCreator')) {
    await Promise.all([
      creator.get('advisedBeans').call('clear').run(),
      creator.get('advisorRetrievalHelper').set('cachedAdvisorBeanNames', null),
    ]);
    if (!(await creator.is(`${SPRING}.aop.aspectj.annotation.AnnotationAwareAspectJAutoProxyCreator`))) continue;
    // A pointcut keeps what AspectJ has read of each class.
    const builder = creator.get('aspectJAdvisorsBuilder');
    if (withAspects || (await builder.get('aspectBeanNames').items()).length > 0)
      await builder.set('aspectBeanNames', null);
  }
}

/** Gives the singleton its current advice. If the bean is now another object, returns the old and the new one. */
export async function reapplyAdvice(
  context: Context,
  name: string,
  processors: Ref[],
): Promise<[Ref, Ref] | undefined> {
  const [old, target] = [context.singleton(name), await context.targetOf(name)];
  if (!target) return undefined;
  const fresh = processors.reduce(
    (bean, processor) => processor.call('postProcessAfterInitialization', bean, name),
    target,
  );
  await fresh.run();
  if ((await old.isSame(fresh)) || (await updateProxyInPlace(context, old, fresh))) return undefined;
  const singletons = context.factory.get('singletonObjects');
  await singletons.call('put', name, fresh).run();
  context.undo.push(() => singletons.call('put', name, old).run());
  return [old, fresh];
}

/** `old` is the object for which the bean's tasks were scheduled. */
export async function reschedule(context: Context, name: string, old: Ref): Promise<void> {
  const [bean, target] = [context.singleton(name), await context.targetOf(name)];
  for (const processor of await context.processors(SCHEDULER)) {
    const table = processor.get('scheduledTasks');
    // Some versions of Spring store a proxy's tasks under its target.
    const key = target && (await table.call('containsKey', target).holds()) ? target : old;
    const tasks = table.call('remove', key);
    context.undo.push(async () => {
      for (const owner of [bean, target ?? bean])
        await processor.call('postProcessBeforeDestruction', owner, name).run();
      if (await tasks.holds()) await table.call('put', key, tasks).run();
    });
    await processor.call('postProcessAfterInitialization', bean, name).run();
    context.finish.unshift(async () =>
      Promise.all((await tasks.items()).map((task) => task.call('cancel', false).run())),
    );
  }
}

/** Spring would not cancel the tasks of a bean that got its first schedule from a reload. */
export async function unschedule(context: Context, { name, bean, target }: Retired): Promise<void> {
  for (const processor of await context.processors(SCHEDULER))
    for (const owner of target ? [bean, target] : [])
      await processor.call('postProcessBeforeDestruction', owner, name).run();
}

async function listenersOf(context: Context, name: string): Promise<Ref[]> {
  const all = await context.object.call('getApplicationListeners').items();
  const isOwn = async (listener: Ref): Promise<boolean> =>
    (await listener.is(`${SPRING}.context.event.ApplicationListenerMethodAdapter`)) &&
    (await listener.get('beanName').text()) === name;
  return filterAsync(all, isOwn);
}

/** Replaces the listeners for a bean's methods. A bean that is gone gets none. */
export async function registerListenersAgain(context: Context, name: string): Promise<void> {
  const { object, factory } = context;
  const each = (listeners: Ref[], method: string): Promise<unknown> =>
    Promise.all(listeners.map((listener) => object.call(method, listener).run()));
  const old = await listenersOf(context, name);
  context.undo.push(async () =>
    each(await listenersOf(context, name), 'removeApplicationListener').then(() => each(old, 'addApplicationListener')),
  );
  const isThere = await factory.call('containsBean', name).holds();
  const processors = isThere ? await context.services('context.event.EventListenerMethodProcessor') : [];
  const type = isThere
    ? context.type('aop.framework.autoproxy.AutoProxyUtils').statics.call('determineTargetClass', factory, name)
    : undefined;
  if (!(await type?.holds())) processors.length = 0;
  await Promise.all([
    each(old, 'removeApplicationListener'),
    ...processors.map((object) => object.call('processBean', name, type ?? null).run()),
  ]);
}
