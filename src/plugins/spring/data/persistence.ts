// Builds Hibernate's session factory again, behind the proxy that the application holds. Open sessions finish on
// the old one, which is never closed: closing it would drop the schema of `create-drop`.
import type { Ref } from '../../../jvm/remote/remote';
import { clearCaches } from '../../caches';
import { discard, setAside } from '../beans/registry';
import type { Context } from '../context';
import { handOverCache } from './entity-cache';
import { fitSchema, GENERATION } from './schema';

const MODES = ['hibernate.hbm2ddl.auto', `${GENERATION}.database.action`];

export async function isHibernate(context: Context, name: string): Promise<boolean> {
  const bean = context.singleton(name);
  return (
    context.program.hasLoaded('jakarta.persistence.Entity') &&
    (await bean.holds()) &&
    bean.call('getNativeEntityManagerFactory').is('org.hibernate.SessionFactory')
  );
}

/** Creates the factory as the container would, but with no action on the schema. `mode` is the configured action. */
async function build(context: Context, name: string): Promise<{ bean: Ref; mode: string }> {
  const { factory } = context;
  factory.call('clearMergedBeanDefinition', name);
  const definition = factory.call('getMergedLocalBeanDefinition', name);
  // Spring runs a bean method only for a name that has no bean, and only while that bean counts as being created.
  factory.call('beforeSingletonCreation', name);
  const wrapper = factory.call('createBeanInstance', `${name}#next`, definition, null);
  factory.call('afterSingletonCreation', name);
  await factory.call('populateBean', name, definition, wrapper).run();
  const bean = wrapper.call('getWrappedInstance');
  const [settings, adapter] = [bean.call('getJpaPropertyMap'), bean.call('getJpaVendorAdapter')];
  const modes = await Promise.all(MODES.map((key) => settings.call('get', key).text()));
  const isGenerated = (await adapter.holds()) && (await adapter.call('isGenerateDdl').holds());
  for (const key of MODES) settings.call('put', key, 'none');
  settings.call('put', `${GENERATION}.scripts.action`, 'none');
  bean.call('setBootstrapExecutor', null);
  await factory.call('initializeBean', bean, name).run();
  const mode = modes.find(Boolean) ?? (isGenerated ? 'update' : 'none');
  return { bean, mode };
}

/** Hibernate generates accessors that name fields and methods directly, which an added one does not allow. */
async function useReflection(sessions: Ref): Promise<void> {
  const model = sessions.call('getMappingMetamodel');
  for (const persister of await model.call('streamEntityDescriptors').call('toArray').items())
    await persister.set('accessOptimizer', null);
}

/** Hibernate's registry would otherwise keep the session factory for good. */
function release({ program }: Context, sessions: Ref): Promise<void> {
  return program
    .statics('org.hibernate.internal.SessionFactoryRegistry')
    .get('INSTANCE')
    .get('sessionFactoryMap')
    .call('values')
    .call('remove', sessions)
    .run();
}

export async function recreateEntityManagerFactory(context: Context, name: string): Promise<void> {
  const { factory, program } = context;
  // The beans of this type list the entities that a scan found.
  for (const list of await context.namesOf(context.type('orm.jpa.persistenceunit.PersistenceManagedTypes'))) {
    const old = await setAside(context, list);
    context.undo.push(() => discard(context, list).then(old.restore));
  }
  const own = context.singleton(name);
  const { bean, mode } = await context.jdbc.under(undefined, () => build(context, name));
  const [old, fresh] = [own.call('getNativeEntityManagerFactory'), bean.call('getNativeEntityManagerFactory')];
  context.undo.push(() => release(context, fresh));
  await useReflection(fresh);
  const [settings, dataSource] = [bean.call('getJpaPropertyMap'), bean.call('getDataSource')];
  await context.jdbc.under(undefined, () => fitSchema(context, { old, fresh, settings, mode, dataSource }));
  await handOverCache(context, old, fresh);
  for (const field of ['nativeEntityManagerFactory', 'persistenceUnitInfo'])
    await context.put(own, field, bean.get(field));
  await own.set('nativeEntityManagerFactoryFuture', null);
  await clearCaches(program, 'org.springframework.data.jpa.util.JpaMetamodel');
  await factory.call('clearByTypeCache').run();
  context.finish.push(() => release(context, old));
}
