// Beans that a scope keeps in place of the factory, such as Spring Cloud's @RefreshScope.
import type { Context } from '../context';
import type { Bean } from './catalogue';
import type { Retired } from './registry';

const TARGET_PREFIX = 'scopedTarget.';
/** The objects of these scopes need no eviction: the factory keeps them, or each caller gets a new one. */
const SHORT_LIVED = /^(|singleton|prototype|request|session|websocket)$/;

export const isKeptByScope = (bean: Bean | undefined): boolean => !!bean && !SHORT_LIVED.test(bean.scope);

/** The name under which others are given the bean: that of its scoped proxy, if it has one. */
export const exposedName = (name: string): string =>
  name.startsWith(TARGET_PREFIX) ? name.slice(TARGET_PREFIX.length) : name;

/** Takes the bean's object out of its scope, so that the scope asks for a new one. */
export async function setAsideInScope(context: Context, bean: Bean | undefined, old: Retired): Promise<Retired> {
  if (!bean || !isKeptByScope(bean)) return old;
  const { name } = bean;
  const scope = context.factory.call('getRegisteredScope', bean.scope);
  const object = scope.call('remove', name);
  // A scope that is not active on this thread throws.
  if (!(await object.holds().catch(() => false))) return old;
  const definition = context.factory.call('getMergedLocalBeanDefinition', name);
  context.finish.unshift(() => context.factory.call('destroyBean', name, object, definition).run());
  const restore = async (): Promise<void> => {
    const holder = context.type('beans.factory.support.StaticListableBeanFactory').create();
    holder.call('addBean', name, object);
    scope.call('remove', name);
    await scope.call('get', name, holder.call('getBeanProvider', context.program.type('java.lang.Object'))).run();
    await old.restore();
  };
  await definition.run();
  return { ...old, bean: object, restore };
}
