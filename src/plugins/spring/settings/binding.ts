// Binds a component with @ConfigurationProperties again. Other beans hold it, so it is updated in place.
import type { Ref } from '../../../jvm/remote/remote';
import { construct } from '../beans/registry';
import { instanceFieldsOf, withSuperclasses } from '../beans/set-up-code';
import type { Context } from '../context';

const BOOT = 'boot.context.properties';

/** Normalizes a key as relaxed binding does. */
export const plain = (key: string): string => key.toLowerCase().replace(/[-_]/g, '');

/** The beans with `@ConfigurationProperties`, each with its prefix. */
export async function boundBeans(context: Context): Promise<Map<string, string>> {
  const annotation = context.type(`${BOOT}.ConfigurationProperties`);
  const names = (await annotation.holds())
    ? await context.factory.call('getBeanNamesForAnnotation', annotation).texts()
    : [];
  const prefixOf = async (name: string): Promise<[string, string]> => [
    name,
    await context.factory.call('findAnnotationOnBean', name, annotation).call('prefix').text(),
  ];
  return new Map(await Promise.all(names.map(prefixOf)));
}

/** Spring Boot keeps the setters that it has found in its binder. Before 3.5, it kept the last class's in a static. */
export async function forgetSetters(context: Context): Promise<void> {
  for (const binder of await context.services(`${BOOT}.ConfigurationPropertiesBinder`))
    await binder.set('binder', null);
  const last = context.type(`${BOOT}.bind.JavaBeanBinder$Bean`);
  if ((await last.holds()) && (await last.call('getDeclaredFields').texts('getName')).includes('cached'))
    await last.statics.set('cached', null);
}

/** `wanted` picks the fields that are to get the values of a new object; the others may hold state. */
export async function rebind(
  context: Context,
  bean: string,
  className: string,
  wanted: (field: string) => boolean,
): Promise<void> {
  const { factory } = context;
  const target = await context.targetOf(bean);
  if (!target) return;
  const fields = instanceFieldsOf(withSuperclasses(context.project, className));
  const bound = context.type(`${BOOT}.ConfigurationPropertiesBean`).statics.call('get', context.object, target, bean);
  const hasSetters = (await bound.call('asBindTarget').call('getBindMethod').call('name').text()) === 'JAVA_BEAN';
  const [binder] = await context.services(`${BOOT}.ConfigurationPropertiesBindingPostProcessor`);
  const bind = (object: Ref): Ref => binder?.call('postProcessBeforeInitialization', object, bean) ?? object;

  const fresh = hasSetters
    ? bind(construct(context, bean).call('getWrappedInstance'))
    : context.type(`${BOOT}.ConstructorBound`).statics.call('from', factory, bean, target.call('getClass'));
  await fresh.run();
  for (const field of fields.filter((name) => !hasSetters || wanted(name))) {
    await context.put(target, field, fresh.get(field));
    context.journal.handle({ kind: 'field', className, field });
  }
  if (!hasSetters) return;
  // A setter may keep its value under another name. The undo comes last, when the old properties are back.
  context.undo.unshift(() => bind(target).run());
  await bind(target).run();
}
