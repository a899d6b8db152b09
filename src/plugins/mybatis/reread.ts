// Parses mappers again in a running configuration.
import { binaryName } from '../../classfile/names';
import type { Ref, Remote } from '../../jvm/remote/remote';
import { annotationsOf, isAnnotated } from '../changes';
import { reportedOn } from '../journal';
import { streamOf } from '../objects';
import type { Change, ResourceChange } from '../plugin';
import { type ChangedEntity, entityTable, forgetInjections, isPlus, PLUS_PARSERS } from './plus';
import { type Declared, keepForeignEntries, removeEntries, restore } from './tables';

export const IBATIS = 'org.apache.ibatis';
const PARSERS = {
  xml: `${IBATIS}.builder.xml.XMLMapperBuilder`,
  annotations: `${IBATIS}.builder.annotation.MapperAnnotationBuilder`,
};
const UNFINISHED = ['incompleteStatements', 'incompleteResultMaps', 'incompleteCacheRefs', 'incompleteMethods'];
const STATEMENT_ANNOTATIONS = '(Select|Insert|Update|Delete)(Provider)?(\\$List)?';

/** Older versions of MyBatis-Plus have only one parser of their own. */
async function parserOf(program: Remote, configuration: Ref, kind: keyof typeof PARSERS): Promise<Ref> {
  const hasOwn = (await isPlus(configuration)) && (await program.type(PLUS_PARSERS[kind]).holds());
  return program.type((hasOwn ? PLUS_PARSERS : PARSERS)[kind]);
}

export async function parseXml(program: Remote, configuration: Ref, stream: Ref, name: string): Promise<void> {
  const parser = await parserOf(program, configuration, 'xml');
  await parser.create(stream, configuration, name, configuration.call('getSqlFragments')).call('parse').run();
}

function declaredBefore({ classes, project }: Change, mappers: Map<string, ResourceChange[]>): Declared {
  const annotated = new Set(
    classes.flatMap(({ name, before, oldMembers }) =>
      oldMembers
        .filter((member) => isAnnotated(annotationsOf(before, member), STATEMENT_ANNOTATIONS))
        .flatMap((member) => [name, ...project.subtypes(name)].map((type) => `${binaryName(type)}.${member.name}`)),
    ),
  );
  const isInXml = (id: string, { before = '' }: ResourceChange): boolean =>
    [...before.matchAll(/\sid\s*=\s*["']([^"']+)/g)].some(([, declared]) => declared === id);
  return {
    statement: (namespace, id, resource) =>
      annotated.has(`${namespace}.${id}`) ||
      !!mappers.get(namespace)?.some((file) => resource.replaceAll('\\', '/').includes(file.name)),
    part: (namespace, id) => !!mappers.get(namespace)?.some((file) => isInXml(id, file)),
  };
}

async function parseMapper(program: Remote, configuration: Ref, name: string, files: ResourceChange[]): Promise<void> {
  const loaded = configuration.get('loadedResources');
  const known = configuration.call('getMapperRegistry').get('knownMappers');
  // Parsing a mapper's first XML file registers its interface, so ask beforehand.
  const type = program.type(name);
  const isKnown = (await type.holds()) && (await known.call('containsKey', type).holds());
  for (const file of files.filter(({ text }) => text !== undefined)) {
    loaded.call('remove', file.name);
    await reportedOn(file, parseXml(program, configuration, streamOf(program, file.text), file.name));
  }
  if (!isKnown) return;
  loaded.call('add', `namespace:${name}`);
  loaded.call('remove', `interface ${name}`);
  await (await parserOf(program, configuration, 'annotations')).create(configuration, type).call('parse').run();
  await known.call('get', type).call('getMethodCache').call('clear').run();
}

/** Gives the namespaces that were read again. If any of them cannot be read, all stay as they were. */
export async function reread(
  program: Remote,
  configuration: Ref,
  change: Change,
  mappers: Map<string, ResourceChange[]>,
  entities: ChangedEntity[],
): Promise<string[]> {
  const resources = await configuration.get('loadedResources').texts();
  const own = [...mappers].filter(([name, files]) =>
    resources.some(
      (resource) =>
        resource === `namespace:${name}` ||
        resource === `interface ${name}` ||
        files.some((file) => resource.includes(file.name)),
    ),
  );
  if (own.length === 0) return [];
  const names = own.map(([name]) => name);
  const injects = await isPlus(configuration);
  const entityTables = (injects ? [entityTable(program)] : []).map((live) => ({
    live,
    copy: program.type('java.util.HashMap').create(live),
  }));
  const tables = await removeEntries(program, configuration, names);
  try {
    if (injects) await forgetInjections(program, configuration, names, entities);
    for (const [name, files] of own) await parseMapper(program, configuration, name, files);
    await keepForeignEntries(program, tables, declaredBefore(change, mappers));
    await reportedOn(own.flatMap(([, files]) => files)[0], configuration.call('buildAllStatements').run());
  } catch (error) {
    for (const name of UNFINISHED) configuration.get(name).call('clear');
    await restore([...tables, ...entityTables]);
    throw error;
  }
  return names;
}
