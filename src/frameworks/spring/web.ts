// Request mappings, and what Spring MVC keeps about controllers.
import type { Ref } from '../../jvm/remote';
import { annotationsOf, type ClassChange, isAnnotated } from '../changes';
import type { Context } from './context';

const MVC = 'web.servlet.mvc.method.annotation';

interface Mapped {
  info: Ref;
  method: Ref;
  name: string;
}

const registriesOf = async (context: Context): Promise<Ref[]> => [
  ...(await context.services(`${MVC}.RequestMappingHandlerMapping`)),
  ...(await context.services('web.reactive.result.method.annotation.RequestMappingHandlerMapping')),
];

async function mappingsOf(registry: Ref, bean: string): Promise<Mapped[]> {
  const entries = registry.call('getHandlerMethods').call('entrySet').call('toArray');
  const [owners, names] = [await entries.texts('getValue.getBean'), await entries.texts('getValue.getMethod.getName')];
  const [infos, methods] = [await entries.items('getKey'), await entries.items('getValue.getMethod')];
  return infos.flatMap((info, at) =>
    owners[at] === bean ? [{ info, method: methods[at] ?? info, name: names[at] ?? '' }] : [],
  );
}

export async function unmap(context: Context, bean: string): Promise<void> {
  for (const registry of await registriesOf(context)) {
    for (const { info } of await mappingsOf(registry, bean)) await registry.call('unregisterMapping', info).run();
  }
}

/** Replaces the mappings of the methods that `isChanged` names. If a new one clashes, the old ones are put back. */
async function replace(
  context: Context,
  registry: Ref,
  bean: string,
  isChanged: (method: string) => boolean,
): Promise<void> {
  const type = context.type('util.ClassUtils').statics.call('getUserClass', context.factory.call('getType', bean));
  const fresh: Mapped[] = [];
  if (await registry.call('isHandler', type).holds()) {
    const reflection = context.type('util.ReflectionUtils').statics;
    const all = reflection.call('getUniqueDeclaredMethods', type, reflection.get('USER_DECLARED_METHODS'));
    const names = await all.texts('getName');
    for (const [at, method] of (await all.items()).entries()) {
      const info = isChanged(names[at] ?? '') ? registry.call('getMappingForMethod', method, type) : undefined;
      if (info && (await info.holds())) fresh.push({ info, method, name: names[at] ?? '' });
    }
  }
  const old = (await mappingsOf(registry, bean)).filter(({ name }) => isChanged(name));
  const register = ({ info, method }: Mapped): Promise<void> =>
    registry.call('registerMapping', info, bean, method).run();
  const registered: Mapped[] = [];
  for (const { info } of old) await registry.call('unregisterMapping', info).run();
  try {
    for (const mapped of fresh) registered.push(await register(mapped).then(() => mapped));
  } catch (error) {
    for (const { info } of registered) await registry.call('unregisterMapping', info).run();
    for (const mapped of old) await register(mapped);
    throw error;
  }
}

async function forgetControllers(context: Context, { before, after, members, oldMembers }: ClassChange): Promise<void> {
  const own = annotationsOf(before) + annotationsOf(after);
  const texts = [
    ...members.map((m) => annotationsOf(after, m)),
    ...oldMembers.map((m) => annotationsOf(before, m)),
  ].join();
  const isAdvice = isAnnotated(own, '(Rest)?ControllerAdvice');
  const clear = async (owner: Ref, ...caches: string[]): Promise<void> => {
    for (const cache of caches) await owner.get(cache).call('clear').run();
  };
  for (const adapter of await context.services(`${MVC}.RequestMappingHandlerAdapter`)) {
    await clear(adapter, 'sessionAttributesHandlerCache', 'initBinderCache', 'modelAttributeCache');
    if (isAdvice) {
      await clear(adapter, 'initBinderAdviceCache', 'modelAttributeAdviceCache');
      // The call also appends the body advice to a list, which is read only at the start.
      await adapter.call('initControllerAdviceCache').run();
    }
    // A parameter is known by its method's signature, so only a method that was there before can be remembered.
    if (!oldMembers.some((old) => members.some(({ name }) => name === old.name))) continue;
    const resolvers = adapter.get('argumentResolvers');
    const remembers = context.type('web.method.annotation.AbstractNamedValueMethodArgumentResolver');
    for (const resolver of await resolvers.get('argumentResolverCache').call('values').items()) {
      if (await remembers.call('isInstance', resolver).holds()) await clear(resolver, 'namedValueInfoCache');
    }
    await clear(resolvers, 'argumentResolverCache');
  }
  if (!isAdvice && !isAnnotated(texts, 'ExceptionHandler')) return;
  for (const composite of await context.services('web.servlet.handler.HandlerExceptionResolverComposite')) {
    for (const resolver of await composite.call('getExceptionResolvers').items()) {
      if (!(await context.type(`${MVC}.ExceptionHandlerExceptionResolver`).call('isInstance', resolver).holds()))
        continue;
      await clear(resolver, 'exceptionHandlerCache', 'exceptionHandlerAdviceCache');
      await resolver.call('initExceptionHandlerAdviceCache').run();
    }
  }
}

export async function remap(context: Context, change: ClassChange, beans: string[]): Promise<void> {
  const names = new Set([...change.members, ...change.oldMembers].map(({ name }) => name));
  const registries = beans.length > 0 ? await registriesOf(context) : [];
  if (registries.length > 0) await forgetControllers(context, change);
  for (const registry of registries) {
    for (const bean of beans) await replace(context, registry, bean, (name) => change.reannotated || names.has(name));
  }
}
