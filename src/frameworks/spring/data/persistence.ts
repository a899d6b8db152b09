// Builds Hibernate's session factory anew, behind the proxy that the application holds. Sessions that are open finish on
// the old one, which is never closed: closing it would drop the schema of `create-drop`.
import { type Ref, RemoteError } from '../../../jvm/remote/remote';
import { clearCaches } from '../../caches';
import { discard, setAside } from '../beans/registry';
import type { Context } from '../context';
import { changedRules } from './columns';
import { execute } from './database';
import { briefly, dropsData, statementsOf, withFirstValue } from './sql';

const GENERATION = 'jakarta.persistence.schema-generation';
const MODES = ['hibernate.hbm2ddl.auto', `${GENERATION}.database.action`];
/** Without what these add, queries fail. Constraints and indexes may have other names in a schema that is kept by hand. */
const NEEDED = /^create (table|sequence)|^alter table .* add (column )?(?!constraint)/i;

export async function isHibernate(context: Context, name: string): Promise<boolean> {
  const bean = context.singleton(name);
  return (
    context.program.hasLoaded('jakarta.persistence.Entity') &&
    (await bean.holds()) &&
    bean.call('getNativeEntityManagerFactory').is('org.hibernate.SessionFactory')
  );
}

/** Makes the factory as the container would, but has Hibernate write down what the schema lacks, and change nothing. */
async function build(context: Context, name: string): Promise<{ bean: Ref; mode: string; statements: string[] }> {
  const { factory, program } = context;
  factory.call('clearMergedBeanDefinition', name);
  const definition = factory.call('getMergedLocalBeanDefinition', name);
  // The factory runs a bean method only for a name that has no bean, and a configuration only while its bean is being created.
  factory.call('beforeSingletonCreation', name);
  const wrapper = factory.call('createBeanInstance', `${name}#next`, definition, null);
  factory.call('afterSingletonCreation', name);
  await factory.call('populateBean', name, definition, wrapper).run();
  const bean = wrapper.call('getWrappedInstance');
  const [settings, adapter] = [bean.call('getJpaPropertyMap'), bean.call('getJpaVendorAdapter')];
  const modes = await Promise.all(MODES.map((key) => settings.call('get', key).text()));
  const isGenerated = (await adapter.holds()) && (await adapter.call('isGenerateDdl').holds());
  const script = program.type('java.io.StringWriter').create();
  for (const key of MODES) settings.call('put', key, 'none');
  settings.call('put', `${GENERATION}.scripts.action`, 'update');
  settings.call('put', `${GENERATION}.scripts.create-target`, script);
  settings.call('put', 'hibernate.hbm2ddl.delimiter', ';');
  bean.call('setBootstrapExecutor', null);
  await factory.call('initializeBean', bean, name).run();
  const mode = modes.find(Boolean) ?? (isGenerated ? 'update' : 'none');
  return { bean, mode, statements: statementsOf(await script.call('toString').text()) };
}

/** Hibernate generates accessors that name fields and methods directly, which an added one does not allow. */
async function useReflection(sessions: Ref): Promise<void> {
  const model = sessions.call('getMappingMetamodel');
  for (const persister of await model.call('streamEntityDescriptors').call('toArray').items())
    await persister.set('accessOptimizer', null);
}

/** Hibernate's registry would keep it for good. */
function release({ program }: Context, sessions: Ref): Promise<void> {
  return program
    .statics('org.hibernate.internal.SessionFactoryRegistry')
    .get('INSTANCE')
    .get('sessionFactoryMap')
    .call('values')
    .call('remove', sessions)
    .run();
}

export async function remakeEntityManagerFactory(context: Context, name: string): Promise<void> {
  const { factory, program } = context;
  // They list the entities that a scan found.
  for (const list of await context.namesOf(context.type('orm.jpa.persistenceunit.PersistenceManagedTypes'))) {
    const old = await setAside(context, list);
    context.undo.push(() => discard(context, list).then(old.restore));
  }
  const [own, { bean, mode, statements }] = [context.singleton(name), await build(context, name)];
  const [old, fresh] = [own, bean].map((one) => one.call('getNativeEntityManagerFactory')) as [Ref, Ref];
  context.undo.push(() => release(context, fresh));
  await useReflection(fresh);
  const [dataSource, mayWrite] = [bean.call('getDataSource'), /create|update/.test(mode)];
  const missing = statements.find((one) => NEEDED.test(one));
  if (missing && !mayWrite)
    throw new RemoteError(
      `the schema lacks what \`${briefly(missing)}\` would add, and the application's \`ddl-auto\` does not let Hibernate change it`,
    );
  // Hibernate's own update passes over a constraint that the rows do not meet.
  if (mayWrite)
    await execute(
      dataSource,
      statements.filter((one) => !dropsData(one)).flatMap(withFirstValue),
      (one) => !NEEDED.test(one),
    );
  if (mode.includes('create')) await execute(dataSource, await changedRules(dataSource, old, fresh));
  for (const field of ['nativeEntityManagerFactory', 'persistenceUnitInfo'])
    await context.put(own, field, bean.get(field));
  await own.set('nativeEntityManagerFactoryFuture', null);
  await clearCaches(program, 'org.springframework.data.jpa.util.JpaMetamodel');
  await factory.call('clearByTypeCache').run();
  context.finish.push(() => release(context, old));
}
