// Takes beans out of the factory so that it creates new ones. Spring itself would first destroy a bean with all its
// dependents. Here the old beans serve until the new ones exist, and come back if that fails.
import { keyOfRoutine } from '../../../analysis/snapshot';
import { type ClassModel, isConstructor } from '../../../classfile/model';
import { internalName } from '../../../classfile/names';
import { ANY_DEPTH, ObjectGraph } from '../../../jvm/remote/object-graph';
import type { Ref } from '../../../jvm/remote/remote';
import { barriersOf } from '../caches';
import { type Context, SPRING } from '../context';
import type { Catalogue } from './catalogue';
import {
  instanceFieldsOf,
  isInit,
  isState,
  mutatorsOf,
  parametersOf,
  reachableCode,
  routinesOf,
  withSuperclasses,
} from './set-up-code';

/** The factory's tables that have an entry for a singleton. */
const TABLES = [
  'singletonObjects',
  'factoryBeanObjectCache',
  'disposableBeans',
  'dependentBeanMap',
  'dependenciesForBeanMap',
];

export const SCHEDULER = 'scheduling.annotation.ScheduledAnnotationBeanPostProcessor';

export interface Retired {
  name: string;
  /** The bean as it was injected. Null if it had not been created. */
  bean: Ref;
  singleton: Ref;
  target: Ref | undefined;
  disposable: Ref;
  /** The names of the beans that were injected with this bean. */
  dependents: Ref;
  restore: () => Promise<void>;
}

const exposed = (context: Context, name: string): Ref =>
  context.factory.get('factoryBeanObjectCache').call('getOrDefault', name, context.singleton(name));

/** Makes the factory act as if it had never created the bean, until `restore` is called. */
export async function setAside(context: Context, name: string): Promise<Retired> {
  const { factory } = context;
  const [bean, target] = [exposed(context, name), await context.targetOf(name)];
  const entries = TABLES.map((table) => factory.get(table).call('remove', name));
  const [singleton = bean, , disposable = bean, dependents = bean] = entries;
  const present = await Promise.all(entries.map((entry) => entry.holds()));
  const restore = async (): Promise<void> => {
    if (present[0]) factory.get('registeredSingletons').call('add', name);
    const puts = TABLES.flatMap((table, at) =>
      present[at] ? factory.get(table).call('put', name, entries[at] ?? null) : [],
    );
    await Promise.all(puts.map((put) => put.run()));
    await factory.call('clearByTypeCache').run();
  };
  return { name, bean, singleton, target, disposable, dependents, restore };
}

/** Registers the old bean's dependents for the new bean, which they hold without having asked for it. */
export async function passOnDependents({ factory }: Context, { name, dependents }: Retired): Promise<void> {
  await Promise.all((await dependents.texts()).map((user) => factory.call('registerDependentBean', name, user).run()));
}

/** Destroys the bean that has this name now, and none of its dependents. */
export async function discard({ factory }: Context, name: string): Promise<void> {
  factory.get('dependentBeanMap').call('remove', name);
  await factory.call('destroySingleton', name).run();
}

export async function destroy({ disposable, singleton }: Retired): Promise<void> {
  if ((await singleton.is(`${SPRING}.context.Lifecycle`)) && (await singleton.call('isRunning').holds()))
    await singleton.call('stop').run();
  if (await disposable.holds()) await disposable.call('destroy').run();
}

/** Runs the callbacks that follow the creation of all singletons. The project's listeners get no second start event. */
export async function startUp(context: Context, name: string, isOwn: boolean): Promise<void> {
  const bean = context.singleton(name);
  const [isSmart, isListener, hasLifecycle] = await Promise.all(
    ['beans.factory.SmartInitializingSingleton', 'context.ApplicationListener', 'context.SmartLifecycle'].map((type) =>
      bean.is(`${SPRING}.${type}`),
    ),
  );
  if (isSmart) await bean.call('afterSingletonsInstantiated').run();
  if (isListener && !isOwn) {
    const listener = context.type('context.event.GenericApplicationListenerAdapter').create(bean);
    const event = context.type('context.event.ContextRefreshedEvent');
    const isTyped = await listener.get('declaredEventType').holds();
    if (isTyped && (await listener.call('supportsEventType', event).holds()))
      await listener.call('onApplicationEvent', event.create(context.object)).run();
  }
  if (hasLifecycle && (await bean.call('isAutoStartup').holds())) context.finish.push(() => bean.call('start').run());
}

/** Gives an old proxy the behaviour of a new one, so that its holders need no update. False if their kinds differ. */
export async function updateProxyInPlace(context: Context, old: Ref, fresh: Ref): Promise<boolean> {
  const [isSameClass, isDynamic, isSubclass] = await Promise.all([
    old.call('getClass').isSame(fresh.call('getClass')),
    old.is('java.lang.reflect.Proxy'),
    old.is(`${SPRING}.aop.SpringProxy`),
  ]);
  if (!isSameClass || !(isDynamic || isSubclass)) return false;
  if (isDynamic) await context.put(old, 'h', fresh.get('h'));
  else {
    const callbacks = old.call('getCallbacks');
    await old.call('setCallbacks', fresh.call('getCallbacks')).run();
    context.undo.push(() => old.call('setCallbacks', callbacks).run());
  }
  return true;
}

/** Copies the fields that only calls after the set-up have changed, from a bean method's old object to its new one. */
export async function copyState(context: Context, catalogue: Catalogue, { name, target: old }: Retired): Promise<void> {
  const { project } = context;
  const fresh = await context.targetOf(name);
  if (!old || !fresh || !(await old.call('getClass').isSame(fresh.call('getClass')))) return;
  const classes = withSuperclasses(project, internalName(await old.call('getClass').call('getName').text()));
  const setUp = reachableCode(project, [...catalogue.beanMethodsOf(name), ...routinesOf(classes).filter(isInit)]);
  const keys = new Set(setUp.map(keyOfRoutine));
  for (const field of instanceFieldsOf(classes)) {
    const isSetUp =
      mutatorsOf(project, classes, field).some((routine) => keys.has(keyOfRoutine(routine))) ||
      isSetFromArgument(classes, field);
    if (!isSetUp && isState(project, classes, field, setUp)) await fresh.set(field, old.get(field));
  }
}

const isSetFromArgument = (classes: ClassModel[], field: string): boolean =>
  routinesOf(classes).some(
    ({ owner, method }) =>
      isConstructor(method) && parametersOf(owner, method).some(({ storedIn }) => storedIn.includes(field)),
  );

/** Constructs a second object for a component, without injecting or initializing it, and gives its `BeanWrapper`. */
export function construct({ factory }: Context, name: string): Ref {
  factory.call('clearMergedBeanDefinition', name);
  return factory.call('createBeanInstance', name, factory.call('getMergedLocalBeanDefinition', name), null);
}

/**
 * Replaces references to the first object of each pair by the second, in the beans, in `more`, and in all that these
 * lead to. The `retired` beans are left alone. Gives false if there were too many objects to search them all.
 */
export async function repoint(
  context: Context,
  pairs: [Ref, Ref][],
  more: Ref[] = [],
  retired: Ref[] = [],
): Promise<boolean> {
  if (pairs.length === 0) return true;
  const { program, factory } = context;
  const roots = program.list([context.object, ...more]);
  for (const table of ['singletonObjects', 'factoryBeanObjectCache'])
    roots.call('addAll', factory.get(table).call('values'));

  // Scheduled tasks are cancelled by their key, which therefore has to stay the old object.
  const schedulers = await context.processors(SCHEDULER);
  const schedules = schedulers.map((processor) => processor.get('scheduledTasks'));
  const graph = new ObjectGraph(program, roots, ANY_DEPTH, [...barriersOf(context), ...retired, ...schedules]);
  context.undo.push(() => graph.repoint(pairs.map(([old, fresh]) => [fresh, old])));
  await graph.repoint(pairs);
  return !(await graph.isPartial());
}
