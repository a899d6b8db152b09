// Recreates Spring Data's repositories, and updates the objects that have listed them.
import { ObjectGraph } from '../../../jvm/remote/object-graph';
import type { Ref } from '../../../jvm/remote/remote';
import type { Catalogue } from '../beans/catalogue';
import { discard, passOnDependents, setAside, updateProxyInPlace } from '../beans/registry';
import { barriersOf } from '../caches';
import { type Context, SPRING } from '../context';

/** A repository's proxy stays, since it holds nothing that was made of another bean's settings. */
export async function recreateRepository(context: Context, name: string): Promise<[Ref, Ref][]> {
  const old = await setAside(context, name);
  context.undo.push(() => discard(context, name).then(old.restore));
  await context.factory.call('resetBeanDefinition', name).run();
  const fresh = context.bean(name);
  await Promise.all([fresh.run(), passOnDependents(context, old)]);
  if (!(await old.bean.is('java.lang.reflect.Proxy'))) return [];
  if (!(await updateProxyInPlace(context, old.bean, fresh))) return [[old.bean, fresh]];
  await context.factory.get('factoryBeanObjectCache').call('put', name, old.bean).run();
  return [];
}

/** The beans that have read the entities' metamodel, the mapping context first. */
export async function dataBeans(context: Context, live: Catalogue, added: string[]): Promise<string[]> {
  const types = [
    'data.jpa.repository.config.JpaMetamodelMappingContextFactoryBean',
    'data.jpa.repository.support.JpaRepositoryFactoryBean',
  ];
  const names = await Promise.all(types.map((type) => context.namesOf(context.type(type))));
  return names
    .flat()
    .map((name) => name.replace(/^&/, ''))
    .filter((name) => live.beans.has(name) && !added.includes(name));
}

/** The converter from an id in a request to its entity lists the repositories at its first use. */
export async function findRepositoriesAgain(context: Context): Promise<void> {
  for (const service of await context.services('core.convert.support.GenericConversionService')) {
    const graph = new ObjectGraph(context.program, context.program.list([service]), 3, barriersOf(context));
    for (const converter of await graph.ofType(`${SPRING}.data.repository.support.DomainClassConverter`))
      await converter.call('setApplicationContext', context.object).run();
    await service.call('invalidateCache').run();
  }
}

/** Spring Data and Hibernate each take a quarter of a second to parse their first query. No SQL is sent. */
export async function warmUpQueries(context: Context): Promise<void> {
  const { program } = context;
  const parser = context.type('data.jpa.repository.query.HqlParser');
  for (const factory of (await parser.holds()) ? await context.services('orm.jpa.EntityManagerFactoryInfo') : []) {
    const [entity] = await factory.call('getMetamodel').call('getEntities').texts('getName');
    if (!entity) continue;
    const query = `select count(e) + 1 from ${entity} e where e is not null and 'a' like :word`;
    const antlr = (name: string): Ref => program.type(`org.antlr.v4.runtime.${name}`);
    const lexer = context
      .type('data.jpa.repository.query.HqlLexer')
      .create(antlr('CharStreams').statics.call('fromString', query));
    const entities = factory.call('createEntityManager');
    await Promise.allSettled([
      parser.create(antlr('CommonTokenStream').create(lexer)).call('start').run(),
      entities.call('createQuery', query).run(),
      entities.call('close').run(),
    ]);
  }
}
