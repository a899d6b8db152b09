// Evicts Spring's caches of class metadata, and the results of @Cacheable methods.
import type { Routine } from '../../analysis/snapshot';
import { Op } from '../../classfile/opcodes';
import { runtimeCall } from '../../graft/runtime-calls';
import { ObjectGraph } from '../../jvm/remote/object-graph';
import type { Rewrite } from '../../jvm/remote/patch';
import type { Ref } from '../../jvm/remote/remote';
import { isCached } from '../../stale/conventions';
import { clearCaches } from '../caches';
import type { ClassChange } from '../changes';
import { type Context, SPRING } from './context';

export const CACHEABLE = '/cache/annotation/Cacheable;';
export const CORE_CACHES = ['util.ReflectionUtils', 'core.annotation.AnnotationUtils', 'core.ResolvableType'];

/** Classes with static caches. */
const OTHER_CACHES = [
  'core.BridgeMethodResolver',
  'core.GenericTypeResolver',
  'core.convert.Property',
  'util.ClassUtils',
  'aop.aspectj.ShadowMatchUtils',
  'security.core.annotation.SecurityAnnotationScanners',
  'web.method.annotation.ExceptionHandlerMethodResolver',
  ...['util', 'core'].flatMap((folder) =>
    ['ClassTypeInformation', 'TypeDiscoverer', 'ParameterTypes'].map((name) => `data.${folder}.${name}`),
  ),
  'data.mapping.PropertyPath',
  'data.core.SimplePropertyPath',
  'data.repository.query.ReturnedType',
].map((name) => `${SPRING}.${name}`);

/** A search for references or caches ends at these types: Spring's own records, and objects that lead to no bean. */
const BARRIERS = [
  ...[
    'beans.factory.BeanFactory',
    'core.env.PropertyResolver',
    'core.ResolvableType',
    'core.MethodParameter',
    'data.mapping.PersistentEntity',
    'data.repository.core.RepositoryMetadata',
    'data.repository.query.RepositoryQuery',
    'web.servlet.mvc.condition.RequestCondition',
  ].map((name) => `${SPRING}.${name}`),
  'java.sql.Connection',
  'java.sql.Statement',
  'jakarta.persistence.metamodel.Metamodel',
  'jakarta.persistence.metamodel.Type',
  'jakarta.persistence.metamodel.Attribute',
  'org.apache.commons.logging.Log',
  'org.slf4j.Logger',
  'org.hibernate.SessionFactory',
];

export const barriersOf = ({ program }: Context): Ref[] => BARRIERS.map((name) => program.type(name));

const CURRENT_ANNOTATIONS = runtimeCall(
  'Current',
  'declaredAnnotations',
  '(Ljava/lang/reflect/AnnotatedElement;)[Ljava/lang/annotation/Annotation;',
);

/**
 * Proxies and scheduled tasks keep Method objects from before the edit. Any thread that calls one would fill Spring's
 * caches with the old annotations again, so the one place where Spring reads them is made to ask for the current ones.
 */
const readCurrentAnnotations: Rewrite = (type) => ({
  ...type,
  methods: type.methods.map((method) => {
    const instructions = method.code?.instructions.map((step) =>
      step.kind === 'member' && step.op === Op.invokeinterface && step.ref.name === 'getDeclaredAnnotations'
        ? CURRENT_ANNOTATIONS
        : step,
    );
    return method.code && instructions ? { ...method, code: { ...method.code, instructions } } : method;
  }),
});

export async function forgetClasses(context: Context, changes: ClassChange[]): Promise<void> {
  const { program, factory } = context;
  await program.patch(`${SPRING}.core.annotation.AnnotationsScanner`, readCurrentAnnotations);
  await Promise.all([
    // This cache lacks an added @Bean method, whose bean would then have no type, and be missed by a lookup by type.
    factory.get('factoryMethodCandidateCache').call('clear').run(),
    ...CORE_CACHES.map((owner) => context.type(owner).statics.call('clearCache').run()),
    changes.some(({ retyped }) => retyped.length > 0) && factory.call('clearByTypeCache').run(),
    context
      .type('beans.CachedIntrospectionResults')
      .statics.call('clearClassLoader', context.object.call('getClassLoader'))
      .run(),
    ...OTHER_CACHES.map((name) => clearCaches(program, name)),
  ]);
  // Advisors and post-processors cache the annotations that they have read, by class or by method.
  const advisors = (await context.namesOf(context.type('aop.Advisor'))).map((name) => context.singleton(name));
  const readers = program.list([
    ...advisors,
    ...(await context.services('context.event.EventListenerMethodProcessor')),
  ]);
  readers.call('addAll', factory.call('getBeanPostProcessors'));
  const graph = new ObjectGraph(program, readers, 6, [...barriersOf(context), context.type('cache.CacheManager')]);
  await graph.forget(changes.flatMap(({ name, before }) => (before ? context.classOf(name) : [])));
  for (const type of [
    'beans.factory.annotation.AutowiredAnnotationBeanPostProcessor',
    'context.annotation.CommonAnnotationBeanPostProcessor',
  ])
    for (const processor of await context.processors(type))
      await processor.get('injectionMetadataCache').call('clear').run();
}

/** Empties the in-memory caches that the method fills. A cache on a server would outlast a restart too. */
export async function evictResults(context: Context, { owner, method }: Routine): Promise<void> {
  const type = context.classOf(owner.name);
  const methods = type.call('getDeclaredMethods');
  const names = await methods.texts('getName');
  const own = (await methods.items()).filter((_, at) => names[at] === method.name);
  for (const source of await context.services('cache.interceptor.CacheOperationSource')) {
    const lists = await Promise.all(
      own.map((object) => source.call('getCacheOperations', object, type).texts('getCacheNames.*')),
    );
    const wanted = lists.join('\n').split(/[\n,]/);
    for (const manager of await context.services('cache.CacheManager')) {
      if (!/concurrent|caffeine|jcache|cache2k|\.support\./.test(await manager.call('getClass').call('getName').text()))
        continue;
      for (const name of await manager.call('getCacheNames').texts())
        if (wanted.includes(name)) await manager.call('getCache', name).call('clear').run();
    }
  }
}

/**
 * Evicts the results of each `@Cacheable` method of the project, or of the methods that return one of these classes.
 */
export async function evictAll(context: Context, classNames?: string[]): Promise<void> {
  for (const owner of context.project.withText(CACHEABLE))
    for (const method of owner.methods) {
      const result = (method.signature ?? method.descriptor).replace(/.*\)/, '');
      const isWanted = classNames?.some((name) => result.includes(`L${name}`)) ?? true;
      if (isWanted && isCached(context.project, { owner, method })) await evictResults(context, { owner, method });
    }
}
