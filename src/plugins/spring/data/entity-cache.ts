// Hibernate's second-level cache. An entry is an array of values in the order of the mapping that wrote it, and the old
// and the new session factory share the same regions, so the new one would read the values under other names.
import { binaryName } from '../../../classfile/names';
import { RUNTIME_PREFIX } from '../../../graft/runtime-calls';
import { ObjectGraph } from '../../../jvm/remote/object-graph';
import type { Ref } from '../../../jvm/remote/remote';
import { proxyOf } from '../../objects';
import type { Context } from '../context';

const CACHE = 'org.hibernate.cache.spi';

/** Call after statements that Hibernate has not seen. */
export async function evictEntities(context: Context): Promise<void> {
  for (const factory of await context.services('orm.jpa.EntityManagerFactoryInfo')) {
    const sessions = factory.call('getNativeEntityManagerFactory');
    if (await sessions.is('org.hibernate.SessionFactory'))
      await sessions.call('getCache').call('evictAllRegions').run();
  }
}

/** Sessions that are still open on the old factory find nothing in the cache, and what they would store is evicted. */
export async function handOverCache(context: Context, old: Ref, fresh: Ref): Promise<void> {
  const { program } = context;
  if (!(await old.call('getSessionFactoryOptions').call('isSecondLevelCacheEnabled').holds())) return;
  const graph = new ObjectGraph(program, program.list([old.call('getCache')]), 3, [
    old,
    program.type(`${CACHE}.TimestampsRegion`),
    program.type(`${CACHE}.RegionFactory`),
  ]);
  const access = program.type(`${CACHE}.support.DomainDataStorageAccess`);
  const pairs = (await graph.ofType(`${CACHE}.support.StorageAccess`)).map((storage): [Ref, Ref] => {
    const handler = program
      .type(`${binaryName(RUNTIME_PREFIX)}Redirect`)
      .create(storage, program.list(['getFromCache']), program.list(['putIntoCache', 'putFromLoad']), 'evictData');
    return [storage, proxyOf(program, access.call('getClassLoader'), [access], handler)];
  });
  const evict = (): Promise<void> => fresh.call('getCache').call('evictAllRegions').run();
  context.undo.push(() => evict().then(() => graph.repoint(pairs.map(([storage, proxy]) => [proxy, storage]))));
  await graph.repoint(pairs);
  await evict();
}
