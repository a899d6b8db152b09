// Updates request mappings, and evicts the controller metadata that Spring MVC and WebFlux cache.
import { ObjectGraph } from '../../../jvm/remote/object-graph';
import type { Ref } from '../../../jvm/remote/remote';
import type { ClassChange } from '../../changes';
import { filterAsync } from '../../lists';
import { barriersOf } from '../caches';
import type { Context } from '../context';

const MVC = 'web.servlet.mvc.method.annotation';
const FLUX = 'web.reactive.result.method.annotation';

interface Mapped {
  info: Ref;
  method: Ref;
  name: string;
}

/** Leaves out a registry that overrides the search for handlers, as the actuator's does: it has handlers of its own. */
async function registriesOf(context: Context): Promise<Ref[]> {
  const all = await context.services(`${MVC}.RequestMappingHandlerMapping`, `${FLUX}.RequestMappingHandlerMapping`);
  return filterAsync(all, async (object) => {
    const methods = await object.call('getClass').call('getDeclaredMethods').texts('getName');
    return !methods.includes('initHandlerMethods');
  });
}

async function mappingsOf(registry: Ref, bean: string): Promise<Mapped[]> {
  const entries = registry.call('getHandlerMethods').call('entrySet').call('toArray');
  const [owners, all] = await Promise.all([entries.texts('getValue.getBean'), entries.items()]);
  const own = all.filter((_, at) => owners[at] === bean);
  return Promise.all(
    own.map(async (entry) => {
      const method = entry.call('getValue').call('getMethod');
      return { info: entry.call('getKey'), method, name: await method.call('getName').text() };
    }),
  );
}

async function wantedOf(
  context: Context,
  registry: Ref,
  bean: string,
  isChanged: (method: string) => boolean,
): Promise<Mapped[]> {
  if (!(await context.factory.call('containsBean', bean).holds())) return [];
  const own = context.factory.call('getType', bean, false);
  if (!(await own.holds())) return [];
  const type = context.type('util.ClassUtils').statics.call('getUserClass', own);
  if (bean.startsWith('scopedTarget.') || !(await registry.call('isHandler', type).holds())) return [];
  const reflection = context.type('util.ReflectionUtils').statics;
  const all = reflection.call('getUniqueDeclaredMethods', type, reflection.get('USER_DECLARED_METHODS'));
  const [names, methods] = await Promise.all([all.texts('getName'), all.items()]);
  const found = methods.flatMap((method, at) => {
    const name = names[at] ?? '';
    return isChanged(name) ? { info: registry.call('getMappingForMethod', method, type), method, name } : [];
  });
  return filterAsync(found, ({ info }) => info.holds());
}

/** Replaces the mappings of the methods that each bean's test accepts. A mapping may move from one bean to another. */
export async function remap(context: Context, beans: Map<string, (method: string) => boolean>): Promise<void> {
  for (const registry of beans.size > 0 ? await registriesOf(context) : []) {
    const [old, fresh]: [[string, Mapped][], [string, Mapped][]] = [[], []];
    for (const [bean, isChanged] of beans) {
      for (const mapped of await mappingsOf(registry, bean)) if (isChanged(mapped.name)) old.push([bean, mapped]);
      for (const mapped of await wantedOf(context, registry, bean, isChanged)) fresh.push([bean, mapped]);
    }
    const register = ([bean, { info, method }]: [string, Mapped]): Ref =>
      registry.call('registerMapping', info, bean, method);
    const unregister = ([, { info }]: [string, Mapped]): Ref => registry.call('unregisterMapping', info);
    // Requests wait for the lock, so none sees the old mappings gone and the new ones missing.
    const lock = registry.get('mappingRegistry').get('readWriteLock').call('writeLock');
    lock.call('lock');
    old.forEach(unregister);
    const registering = fresh.map((entry) => register(entry).run());
    lock.call('unlock');
    const results = await Promise.allSettled(registering);
    const registered = fresh.filter((_, at) => results[at]?.status === 'fulfilled');
    context.undo.push(() =>
      Promise.all([...registered.map(unregister), ...old.map(register)].map((call) => call.run())),
    );
    await Promise.all(registering);
  }
}

/** Adapters and resolvers keep a controller's binders, attributes, exception handlers and parameters. */
export async function forgetControllers(context: Context, changes: ClassChange[]): Promise<void> {
  const { program } = context;
  const readers = await context.services(
    `${MVC}.RequestMappingHandlerAdapter`,
    `${FLUX}.RequestMappingHandlerAdapter`,
    'web.servlet.HandlerExceptionResolver',
  );
  if (readers.length === 0) return;
  const graph = new ObjectGraph(program, program.list(readers), 2, barriersOf(context));
  await graph.forget(changes.map(({ name }) => context.classOf(name)));
  // A converter is chosen once for each pair of types, and a field's annotations are part of its type.
  for (const service of await context.services('core.convert.support.GenericConversionService'))
    await service.call('invalidateCache').run();
}
