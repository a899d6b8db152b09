// Injects an existing component again, and repeats its initialization where that used the injected values.
import { ObjectGraph } from '../../../jvm/remote/object-graph';
import type { Ref } from '../../../jvm/remote/remote';
import { barriersOf } from '../caches';
import { type Context, SPRING } from '../context';
import { construct } from './registry';
import type { Reinjection } from './reinjection-plan';
import { injectedConstructor, instanceFieldsOf, isDestroy, routinesOf, withSuperclasses } from './set-up-code';

const INJECTORS = {
  'beans.factory.annotation.AutowiredAnnotationBeanPostProcessor': 'buildAutowiringMetadata',
  'context.annotation.CommonAnnotationBeanPostProcessor': 'buildResourceMetadata',
  'orm.jpa.support.PersistenceAnnotationBeanPostProcessor': 'buildPersistenceMetadata',
};

/** Whether an optional field's bean is gone. Spring would then skip the field, and leave the old bean in it. */
async function isLeftUnset(element: Ref, bean: string, target: Ref): Promise<boolean> {
  const isField = await element.is(
    `${SPRING}.beans.factory.annotation.AutowiredAnnotationBeanPostProcessor$AutowiredFieldElement`,
  );
  if (!isField || (await element.get('required').holds())) return false;
  const field = element.call('getMember');
  return (
    (await target.get(await field.call('getName').text()).holds()) &&
    !(await element.call('resolveFieldValue', field, target, bean).holds())
  );
}

async function injectMembers(context: Context, bean: string, target: Ref, wanted: string[]): Promise<void> {
  for (const [type, build] of wanted.length > 0 ? Object.entries(INJECTORS) : []) {
    for (const processor of await context.processors(type)) {
      const elements = processor.call(build, target.call('getClass')).get('injectedElements');
      const [names, all] = await Promise.all([elements.texts('getMember.getName'), elements.items()]);
      for (const element of all.filter((_, at) => wanted.includes(names[at] ?? ''))) {
        if (!(await isLeftUnset(element, bean, target))) await element.call('inject', target, bean, null).run();
        else {
          const field = await element.call('getMember').call('getName').text();
          await target.set(field, construct(context, bean).call('getWrappedInstance').get(field));
        }
      }
    }
  }
}

async function injectParameters(
  context: Context,
  bean: string,
  target: Ref,
  { className, parameters }: Reinjection,
): Promise<void> {
  const own = parameters.length > 0 ? context.project.type(className) : undefined;
  const descriptor = own && injectedConstructor(own)?.descriptor;
  if (!descriptor) return;
  const type = context.classOf(className);
  const signature = context.program
    .statics('java.lang.invoke.MethodType')
    .call('fromMethodDescriptorString', descriptor, type.call('getClassLoader'));
  const constructor = type.call('getDeclaredConstructor', signature.call('parameterArray'));
  for (const { index, storedIn } of parameters) {
    const parameter = context.type('core.MethodParameter').create(constructor, index);
    const dependency = context.type('beans.factory.config.DependencyDescriptor').create(parameter, true);
    dependency.call('initParameterNameDiscovery', context.factory.call('getParameterNameDiscoverer'));
    const used = context.program.type('java.util.LinkedHashSet').create();
    const value = context.factory.call('resolveDependency', dependency, bean, used, null);
    for (const field of storedIn) await target.set(field, value);
    for (const name of await used.texts()) await context.factory.call('registerDependentBean', name, bean).run();
  }
}

/** Initializes a second object as the container would, and moves the results into the component. */
async function reinitialize(
  context: Context,
  bean: string,
  target: Ref,
  className: string,
  { taken, shielded }: NonNullable<Reinjection['reinit']>,
): Promise<void> {
  const { factory, program } = context;
  const classes = withSuperclasses(context.project, className);
  const all = instanceFieldsOf(classes);
  const copy = (from: Ref, to: Ref, fields: string[]): Promise<unknown> =>
    Promise.all(fields.map((field) => to.set(field, from.get(field))));
  // The injectors cache which beans each member was given.
  for (const type of Object.keys(INJECTORS))
    for (const processor of await context.processors(type)) processor.call('resetBeanDefinition', bean);
  const wrapper = construct(context, bean);
  const definition = factory.call('getMergedLocalBeanDefinition', bean);
  const second = wrapper.call('getWrappedInstance');
  await copy(
    target,
    second,
    all.filter((field) => !taken.includes(field) && !shielded.includes(field)),
  );
  await factory.call('populateBean', bean, definition, wrapper).run();
  await factory.call('invokeAwareMethods', bean, second).run();
  await factory
    .call(
      'invokeInitMethods',
      bean,
      factory.call('applyBeanPostProcessorsBeforeInitialization', second, bean),
      definition,
    )
    .run();

  // The old field values move to a third object, whose destroy methods close them once the new values are in use.
  const destroys = routinesOf(classes).filter(isDestroy);
  const retired = context.type('objenesis.SpringObjenesis').create().call('newInstance', target.call('getClass'));
  await copy(target, retired, all);
  const close = async (object: Ref): Promise<void> => {
    for (const { method } of destroys.filter((routine) => routine.method.descriptor === '()V'))
      await object.call(method.name).run();
  };
  context.undo.push(() => copy(retired, target, taken).then(() => close(second)));
  context.finish.push(() => close(retired));
  await copy(second, target, taken);
  // Closures that the set-up made have captured the second object.
  await new ObjectGraph(program, program.list([target]), 4, [...barriersOf(context), second]).repoint([
    [second, target],
  ]);
}

export async function reinject(context: Context, bean: string, reinjection: Reinjection): Promise<void> {
  const { className, members, injected, reinit } = reinjection;
  const target = await context.targetOf(bean);
  if (!target) return;
  if (reinit) await reinitialize(context, bean, target, className, reinit);
  else {
    const old = injected.map((field) => target.get(field));
    context.undo.push(() => Promise.all(injected.map((field, at) => target.set(field, old[at] ?? null))));
    await injectMembers(context, bean, target, members);
    await injectParameters(context, bean, target, reinjection);
  }
  for (const { name } of withSuperclasses(context.project, className))
    for (const field of [...injected, ...(reinit?.taken ?? [])])
      context.journal.handle({ kind: 'field', className: name, field });
}
