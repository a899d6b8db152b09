// Classes that became components, and those that stopped being so.
import { Access, has } from '../../classfile/model';
import { binaryName } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import type { Ref } from '../../jvm/remote';
import { annotationsOf, type ClassChange, isAnnotated } from '../changes';
import type { Context } from './context';
import { unmap } from './web';

async function isMarked(context: Context, type: Ref, annotation: string): Promise<boolean> {
  return context
    .type('core.annotation.AnnotatedElementUtils')
    .statics.call('hasAnnotation', type, context.type(annotation))
    .holds();
}

/** The packages that the application scans: Spring Boot's own, and those that its configuration classes name. */
async function scannedPackages(context: Context): Promise<string[]> {
  const { factory } = context;
  const packages: string[] = [];
  for (const name of await factory
    .call('getBeanNamesForAnnotation', context.type('context.annotation.ComponentScan'))
    .texts()) {
    const type = factory.call('getType', name);
    const scan = context
      .type('core.annotation.AnnotatedElementUtils')
      .statics.call('findMergedAnnotation', type, context.type('context.annotation.ComponentScan'));
    if (!(await scan.holds())) continue;
    const named = [
      ...(await scan.call('basePackages').texts()),
      ...(await scan.call('basePackageClasses').texts('getPackageName')),
    ];
    packages.push(...(named.length > 0 ? named : [await type.call('getPackageName').text()]));
  }
  return packages;
}

const ownBeans = async (context: Context, className: string): Promise<string[]> => {
  const names: string[] = [];
  for (const name of await context.beansOf(className)) {
    const defined = await context.factory.call('containsBeanDefinition', name).holds();
    const made = defined && (await context.factory.call('getBeanDefinition', name).call('getBeanClassName').text());
    if (made === binaryName(className)) names.push(name);
  }
  return names;
};

async function remove(context: Context, name: string): Promise<void> {
  await unmap(context, name);
  // Spring would destroy each bean that ever depended on this one, and their state with them.
  await context.factory.get('dependentBeanMap').call('remove', name).run();
  await context.factory.call('removeBeanDefinition', name).run();
}

/** Gives the classes that were beans and are no more. */
export async function removeComponents(context: Context, changes: ClassChange[]): Promise<Set<string>> {
  const removed = new Set<string>();
  for (const { name, before, after, reannotated } of changes) {
    if (!reannotated || !annotationsOf(before)) continue;
    if (after && (await isMarked(context, context.program.type(binaryName(name)), 'stereotype.Component'))) continue;
    if (after && !isAnnotated(annotationsOf(before), 'Component|Service|Repository|(Rest)?Controller(Advice)?'))
      continue;
    for (const bean of await ownBeans(context, name)) {
      await remove(context, bean);
      removed.add(name);
    }
  }
  return removed;
}

/** Gives the classes that are beans now and were not. If one cannot be created, none of them stays. */
export async function registerComponents(context: Context, changes: ClassChange[]): Promise<Set<string>> {
  const added = new Map<string, string[]>();
  for (const { name, after } of changes) {
    if (!after || !annotationsOf(after) || has(after, Access.Abstract)) continue;
    const type = context.program.type(binaryName(name));
    if (!(await isMarked(context, type, 'stereotype.Component')) || (await context.beansOf(name)).length > 0) continue;
    const isScanned = (await scannedPackages(context)).some((base) => !base || binaryName(name).startsWith(`${base}.`));
    if (!isScanned || (await isMarked(context, type, 'context.annotation.Configuration'))) {
      context.verdict.needsRestart({ className: name }, isScanned ? say.newConfiguration(name) : say.notScanned(name));
      continue;
    }
    const reader = context
      .type('context.annotation.AnnotatedBeanDefinitionReader')
      .create(context.factory, context.object.call('getEnvironment'));
    await reader.call('registerBean', type).run();
    added.set(name, await context.beansOf(name));
  }
  const beans = [...added.values()].flat();
  try {
    for (const bean of beans) {
      const definition = context.factory.call('getBeanDefinition', bean);
      const isEager = (await definition.call('isSingleton').holds()) && !(await definition.call('isLazyInit').holds());
      if (isEager) await context.factory.call('getBean', bean).run();
    }
  } catch (error) {
    for (const bean of beans) await remove(context, bean);
    throw error;
  }
  return new Set(added.keys());
}
