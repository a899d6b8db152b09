// Beans that a scope keeps in place of the factory, such as Spring Cloud's @RefreshScope.
import type { Context } from '../context';
import { type Bean, isKeptByScope } from './catalogue';
import type { Retired } from './registry';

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
