// Finds the beans that a fresh start would define. Spring's own parser does that in a factory that creates nothing, so
// conditions, auto-configuration and third-party scanners all take part.
import { binaryName, internalName, packageOf } from '../../../classfile/names';
import { RUNTIME_PREFIX } from '../../../graft/runtime-calls';
import type { Ref } from '../../../jvm/remote/remote';
import type { ClassChange } from '../../changes';
import { proxyOf, readRows } from '../../objects';
import { type Context, type Listing, SPRING } from '../context';
import { definitionsIn } from './read-catalogue';

const CLASS_FILES = `${binaryName(RUNTIME_PREFIX)}ClassFiles`;
const IMPORTS = `${SPRING}.context.annotation.ConfigurationClassPostProcessor.importRegistry`;
/** MyBatis's scanner only adds definitions, as the parser does, and runs after the parser. */
const MAPPER_SCANNER = 'org.mybatis.spring.mapper.MapperScannerConfigurer';
const SCANNERS_LOGS = [`${SPRING}.data.repository.config`, 'org.mybatis.spring.mapper'];

export interface DefinitionScan {
  factory: Ref;
  listing: Listing;
}

export interface DefinitionChanges extends DefinitionScan {
  added: string[];
  removed: string[];
  changed: string[];
}

async function editedFiles({ program, object }: Context): Promise<Ref> {
  const proxies = program.statics('java.lang.reflect.Proxy');
  // A context that was given a resolver, as by DevTools, uses that in place of its own.
  const isGiven =
    (await object.is(`${SPRING}.context.support.GenericApplicationContext`)) &&
    (await object.get('resourceLoader').is(`${SPRING}.core.io.support.ResourcePatternResolver`));
  const field = isGiven ? 'resourceLoader' : 'resourcePatternResolver';
  const resolver = object.get(field);
  if (await proxies.call('isProxyClass', resolver.call('getClass')).holds())
    return proxies.call('getInvocationHandler', resolver).get('edited');
  const handler = program.type(CLASS_FILES).create(resolver);
  const interfaces = ['support.ResourcePatternResolver', 'ProtocolResolver'].map((name) =>
    program.type(`${SPRING}.core.io.${name}`),
  );
  const proxy = proxyOf(program, object.call('getClassLoader'), interfaces, handler);
  await Promise.all([object.set(field, proxy), object.call('addProtocolResolver', proxy).run()]);
  return handler.get('edited');
}

/** Makes Spring's scanners see these classes in one of their versions. */
export async function showClassFiles(
  context: Context,
  changes: ClassChange[],
  version: 'oldBytes' | 'bytes',
): Promise<void> {
  if (changes.length === 0) return;
  const files = await editedFiles(context);
  const resource = (path: string, bytes: Buffer): Ref =>
    context.type('core.io.ByteArrayResource').create(context.program.bytes(bytes), path);
  await Promise.all(
    changes.map(({ name, [version]: bytes }) =>
      files.call('put', `${name}.class`, !!bytes && resource(name, bytes)).run(),
    ),
  );
}

/** Registers the classes that the application was started with, which neither a scan nor an import brought. */
async function registerSources(context: Context, factory: Ref, readers: Ref): Promise<void> {
  const paths = { name: 'getKey', kind: 'getValue.getClass.getName', type: 'getValue.getBeanClassName' };
  const rows = await readRows(definitionsIn(context.factory), paths);
  const all = rows.map((row) => ({ ...row, type: row.type.replace(/\$\$.*/, '') }));
  const sources = all.filter(
    ({ name, kind, type }) => kind.endsWith('.AnnotatedGenericBeanDefinition') && !name.endsWith(type),
  );
  for (const { name, type } of sources.sort((a, b) => a.name.localeCompare(b.name))) {
    const metadata = readers.call('getMetadataReader', type).call('getAnnotationMetadata');
    const definition = context.type('beans.factory.annotation.AnnotatedGenericBeanDefinition').create(metadata);
    await factory.call('registerBeanDefinition', name, definition).run();
  }
  if (sources.length > 0) return;
  // XML or a call of `scan` has named the packages.
  const scanned = all.filter(({ kind }) => kind.endsWith('.ScannedGenericBeanDefinition'));
  const packages = new Set(scanned.map(({ type }) => binaryName(packageOf(internalName(type)))));
  const scanner = context
    .type('context.annotation.ClassPathBeanDefinitionScanner')
    .create(factory, true, context.environment, context.object);
  if (packages.size > 0) await scanner.call('scan', context.program.array('java.lang.String', [...packages])).run();
}

function newFactory(context: Context): Ref {
  const factory = context
    .type('beans.factory.support.DefaultListableBeanFactory')
    .create(context.factory.call('getParentBeanFactory'));
  factory.call('setBeanClassLoader', context.factory.call('getBeanClassLoader'));
  factory.call('setAllowBeanDefinitionOverriding', context.factory.call('isAllowBeanDefinitionOverriding'));
  return factory;
}

/** Silences the scanners' logs, which would read as if the application had started again. */
async function scan(context: Context): Promise<DefinitionScan> {
  const [system] = await context.services('boot.logging.LoggingSystem');
  const levels = await Promise.all(
    (system ? SCANNERS_LOGS : []).map(async (name) => {
      const known = system?.call('getLoggerConfiguration', name);
      return known && (await known.holds()) ? known.call('getConfiguredLevel') : null;
    }),
  );
  const setLevels = (level: (at: number) => Ref | null): Promise<unknown> =>
    Promise.all(SCANNERS_LOGS.map(async (name, at) => system?.call('setLogLevel', name, level(at)).run()));
  await setLevels(() => context.type('boot.logging.LogLevel').statics.get('ERROR'));
  return parse(context).finally(() => setLevels((at) => levels[at] ?? null));
}

async function parse(context: Context): Promise<DefinitionScan> {
  const { object, program } = context;
  const factory = newFactory(context);
  const readers = context.type('core.type.classreading.CachingMetadataReaderFactory').create(object);
  await context
    .type('context.annotation.AnnotationConfigUtils')
    .statics.call('registerAnnotationConfigProcessors', factory)
    .run();
  await registerSources(context, factory, readers);
  const parser = context.type('context.annotation.ConfigurationClassPostProcessor').create();
  parser.call('setEnvironment', context.environment);
  parser.call('setResourceLoader', object);
  parser.call('setBeanClassLoader', object.call('getClassLoader'));
  parser.call('setMetadataReaderFactory', readers);
  await parser.call('processConfigBeanDefinitions', factory).run();
  for (const name of await context.namesOf(program.type(MAPPER_SCANNER)))
    await context.singleton(name).call('postProcessBeanDefinitionRegistry', factory).run();
  const [order, rows] = await Promise.all([
    factory.call('getBeanDefinitionNames').texts(),
    readRows(definitionsIn(factory), { name: 'getKey', text: 'getValue.toString' }),
  ]);
  const byName = new Map(rows.map(({ name, text }) => [name, text.replace(/; defined in .*/s, '')]));
  return { factory, listing: new Map(order.map((name) => [name, byName.get(name) ?? ''])) };
}

/** Records the definitions from before `changes`, unless an earlier scan has. */
export async function scanBefore(context: Context, changes: ClassChange[]): Promise<void> {
  if (context.memory.listing) return;
  await showClassFiles(context, changes, 'oldBytes');
  context.memory.listing = (await scan(context)).listing;
}

/** Compares with the last scan that was applied, and not with the context, where other code defines beans too. */
export async function scanAfter(context: Context): Promise<DefinitionChanges> {
  const { memory } = context;
  const before = memory.listing ?? new Map<string, string>();
  const { factory, listing } = await scan(context);
  const defined = new Set(await context.factory.call('getBeanDefinitionNames').texts());
  context.finish.push(() => Promise.resolve((memory.listing = listing)));
  const news = [...listing.keys()].filter((name) => before.get(name) !== listing.get(name));
  return {
    factory,
    listing,
    added: news.filter((name) => !defined.has(name)),
    changed: news.filter((name) => defined.has(name) && before.has(name)),
    removed: [...before.keys()].filter((name) => !listing.has(name) && defined.has(name)),
  };
}

/** Copies these definitions from the scan into the context, or removes them. Their beans must have been set aside. */
export async function redefine(
  context: Context,
  { factory: source, listing }: DefinitionScan,
  names: string[],
): Promise<void> {
  const { factory, program } = context;
  const incoming = names.filter((name) => listing.has(name));
  const subclassed = newFactory(context);
  for (const name of incoming) subclassed.call('registerBeanDefinition', name, source.call('getBeanDefinition', name));
  const parser = context.type('context.annotation.ConfigurationClassPostProcessor').create();
  parser.call('setBeanClassLoader', context.object.call('getClassLoader'));
  await parser.call('enhanceConfigurationClasses', subclassed).run();

  const [oldOrder, oldDefinitions] = [
    await factory.call('getBeanDefinitionNames').texts(),
    program.type('java.util.HashMap').create(factory.get('beanDefinitionMap')),
  ];
  const install = async (from: Ref, present: string[], order: string[]): Promise<void> => {
    const defined = new Set(await factory.call('getBeanDefinitionNames').texts());
    const steps = names.flatMap((name) => [
      ...(defined.has(name) ? [factory.call('removeBeanDefinition', name)] : []),
      ...(present.includes(name) ? [factory.call('registerBeanDefinition', name, from.call('get', name))] : []),
    ]);
    await Promise.all([...steps.map((step) => step.run()), factory.set('beanDefinitionNames', program.list(order))]);
    await Promise.all([factory.set('frozenBeanDefinitionNames', null), factory.call('clearByTypeCache').run()]);
  };
  // The order of definitions decides the order of an injected list.
  const order = oldOrder.filter((name) => listing.has(name) || !names.includes(name));
  const scanned = [...listing.keys()];
  for (const [at, name] of scanned.entries()) {
    if (!incoming.includes(name) || order.includes(name)) continue;
    const previous = scanned.slice(0, at).findLast((earlier) => order.includes(earlier)) ?? '';
    order.splice(order.indexOf(previous) + 1, 0, name);
  }
  context.undo.push(() => install(oldDefinitions, oldOrder, oldOrder));
  await install(source.get('beanDefinitionMap'), incoming, order);
  for (const name of incoming)
    for (const alias of await source.call('getAliases', name).texts())
      await factory.call('registerAlias', name, alias).run();
  const imports = source.get('singletonObjects').call('get', IMPORTS);
  if (await imports.holds()) await factory.get('singletonObjects').call('put', IMPORTS, imports).run();
}
