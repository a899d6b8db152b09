// Fills a catalogue from a bean factory in the JVM.
import { internalName } from '../../../classfile/names';
import { supertypesOf } from '../../../jvm/remote/object-graph';
import type { Ref } from '../../../jvm/remote/remote';
import { readRows } from '../../objects';
import type { Context } from '../context';
import { type Bean, type BeanFactory, Catalogue, type InjectionPoint, pointsIn } from './catalogue';

const tableEntries = (factory: Ref, table: string): Ref => factory.get(table).call('entrySet').call('toArray');

export const definitionsIn = (factory: Ref): Ref => tableEntries(factory, 'beanDefinitionMap');

async function readBeans(factory: Ref): Promise<Bean[]> {
  const rows = await readRows(definitionsIn(factory), {
    name: 'getKey',
    type: 'getValue.getBeanClassName',
    method: 'getValue.getFactoryMethodName',
    owner: 'getValue.getFactoryBeanName',
    scope: 'getValue.getScope',
    isSingleton: 'getValue.isSingleton',
    isLazy: 'getValue.isLazyInit',
    isPrimary: 'getValue.isPrimary',
    supplier: 'getValue.getInstanceSupplier.getClass.getName',
    dependsOn: 'getValue.getDependsOn.*',
  });
  return rows.map(({ type, supplier, ...row }) => ({
    ...row,
    className: internalName(type.replace(/\$\$.*/, '')),
    isSingleton: row.isSingleton === 'true',
    isLazy: row.isLazy === 'true',
    isPrimary: row.isPrimary === 'true',
    isSupplied: !!supplier,
    dependsOn: row.dependsOn.split('\n'),
  }));
}

async function readInjectionPoints(factory: Ref): Promise<Map<string, InjectionPoint[]>> {
  const rows = await readRows(tableEntries(factory, 'mergedBeanDefinitions'), {
    name: 'getKey',
    resolved: 'getValue.:resolvedConstructorOrFactoryMethod.toGenericString',
    method: 'getValue.getResolvedFactoryMethod.toGenericString',
    members: 'getValue.:externallyManagedConfigMembers.*.toGenericString',
    hasArguments: 'getValue.hasConstructorArgumentValues',
  });
  return new Map(
    rows.map(({ name, resolved, method, members, hasArguments }) => {
      // Arguments that the definition gives are not looked up by type.
      const creator = hasArguments === 'true' ? '' : resolved || method;
      return [name, [creator, ...members.split('\n')].flatMap(pointsIn)];
    }),
  );
}

export async function readCatalogue(context: Context, factory: Ref): Promise<Catalogue> {
  const { program, project, oldClasses } = context;
  const types = new Map<string, Promise<string[]>>();
  let points: Promise<Map<string, InjectionPoint[]>> | undefined;
  const ask = (name: string): Promise<string[]> =>
    supertypesOf(program, factory.call('getType', name, false)).catch(() => []);
  const questions: BeanFactory = {
    typesOf(name) {
      const known =
        types.get(name) ?? Promise.all([ask(name), ask(`&${name}`)]).then((lists) => [...new Set(lists.flat())]);
      types.set(name, known);
      return known;
    },
    namesOfType: (type) => context.namesOf(program.type(type)),
    dependentsOf: (name) => factory.call('getDependentBeans', name).texts(),
    injectionPoints: () => (points ??= readInjectionPoints(factory)),
  };
  const beans = new Map((await readBeans(factory)).map((bean) => [bean.name, bean]));
  return new Catalogue(beans, questions, project, oldClasses);
}
