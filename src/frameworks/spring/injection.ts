// Gives a singleton that exists what it would be given if it were created now.
import { type ClassModel, isConstructor, type Method } from '../../classfile/model';
import { binaryName, parameterTypes } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { slotsOf } from '../../graft/emit';
import { withKey } from '../../graft/record';
import type { Ref } from '../../jvm/remote';
import { annotationsOf, type ClassChange, isAnnotated } from '../changes';
import type { Context } from './context';

/** The fields that a constructor sets straight from a parameter, by that parameter's index. */
export function storedParameters(owner: string, { descriptor, code }: Method): Map<string, number> {
  const slots = slotsOf(parameterTypes(descriptor), 1);
  const steps = (code?.instructions ?? []).filter(
    (i) =>
      !['label', 'line', 'frame'].includes(i.kind) &&
      !(i.kind === 'type' && i.op === Op.checkcast) &&
      !(i.kind === 'member' && i.ref.name === 'requireNonNull'),
  );
  const stored = new Map<string, number>();
  steps.forEach((step, at) => {
    const [receiver, value] = [steps[at - 2], steps[at - 1]];
    const isStore = step.kind === 'member' && step.op === Op.putfield && step.ref.owner === owner;
    if (
      isStore &&
      receiver?.kind === 'local' &&
      receiver.slot === 0 &&
      value?.kind === 'local' &&
      slots.includes(value.slot)
    ) {
      stored.set(step.ref.name, slots.indexOf(value.slot));
    }
  });
  return stored;
}

/** The index among its class's constructors of the one that Spring would call, or -1. */
export function injectedConstructor(type: ClassModel): number {
  const all = type.methods.filter(isConstructor);
  return all.length === 1 ? 0 : all.findIndex((method) => isAnnotated(annotationsOf(type, method), 'Autowired|Inject'));
}

export async function parameterOf(context: Context, type: ClassModel, index: number): Promise<Ref> {
  const count = parameterTypes(
    type.methods.filter(isConstructor)[injectedConstructor(type)]?.descriptor ?? '()V',
  ).length;
  const all = context.program.type(binaryName(type.name)).call('getDeclaredConstructors');
  const [constructors, counts] = [await all.items(), await all.texts('getParameterCount')];
  const parameter = context
    .type('core.MethodParameter')
    .create(constructors[counts.indexOf(`${count}`)] ?? null, index);
  return context.type('beans.factory.config.DependencyDescriptor').create(parameter, true);
}

/** Injects the annotated fields and methods whose names and annotations `wanted` accepts. */
export async function injectMembers(
  context: Context,
  bean: string,
  target: Ref,
  wanted: (name: string, annotations: string) => boolean,
): Promise<void> {
  const processors = [
    ['beans.factory.annotation.AutowiredAnnotationBeanPostProcessor', 'buildAutowiringMetadata'],
    ['context.annotation.CommonAnnotationBeanPostProcessor', 'buildResourceMetadata'],
  ] as const;
  for (const [type, build] of processors) {
    for (const processor of await context.services(type)) {
      const elements = processor.call(build, target.call('getClass')).get('injectedElements');
      const names = await elements.texts('getMember.getName');
      const annotations = await elements.items('getMember.getAnnotations');
      for (const [at, element] of (await elements.items()).entries()) {
        const text = (await annotations[at]?.texts('toString'))?.join() ?? '';
        if (wanted(names[at] ?? '', text)) await element.call('inject', target, bean, null).run();
      }
    }
  }
}

export async function injectChanged(
  context: Context,
  { name, before, after, members }: ClassChange,
  bean: string,
): Promise<void> {
  const { factory, verdict } = context;
  if (!after || !before) return;
  // A definition remembers the constructor that it chose, and a proxy the advice of each method.
  if (members.some(isConstructor)) await factory.call('clearMergedBeanDefinition', bean).run();
  const target = await context.targetOf(bean);
  if (!target) return;
  await (await context.adviceOf(bean))?.call('adviceChanged').run();
  const injected = members.filter((member) =>
    isAnnotated(annotationsOf(after, member), 'Autowired|Value|Inject|Resource'),
  );
  if (injected.length > 0)
    await injectMembers(context, bean, target, (member) => injected.some((m) => m.name === member));

  const constructor = after.methods.filter(isConstructor)[injectedConstructor(after)];
  if (!constructor || !members.includes(constructor)) return;
  if (await factory.call('getBeanDefinition', bean).call('getFactoryMethodName').holds()) return;
  for (const [field, index] of storedParameters(name, constructor)) {
    const parameter = await parameterOf(context, after, index);
    const declared = after.fields.find((candidate) => candidate.name === field);
    const isNew = !!declared && !withKey(before.fields, declared);
    if (!isNew && (await parameter.call('getAnnotations').items()).length === 0) continue;
    await target.set(field, factory.call('resolveDependency', parameter, bean));
    verdict.filled(name, field);
  }
}
