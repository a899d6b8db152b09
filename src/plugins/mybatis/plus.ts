// MyBatis-Plus brings its own parsers, and adds statements such as `selectById` to a mapper from its entity's fields.
import { Access, has } from '../../classfile/model';
import { binaryName, typeOf } from '../../classfile/names';
import type { Ref, Remote } from '../../jvm/remote/remote';
import { changesProperties } from '../changes';
import type { Change } from '../plugin';

const PLUS = 'com.baomidou.mybatisplus.core';

export const ENTITY_ANNOTATIONS = /^com\/baomidou\/mybatisplus\/annotation\//;

export const isPlus = (configuration: Ref): Promise<boolean> => configuration.is(`${PLUS}.MybatisConfiguration`);

export const PLUS_PARSERS = {
  xml: `${PLUS}.MybatisXMLMapperBuilder`,
  annotations: `${PLUS}.MybatisMapperAnnotationBuilder`,
};

/** MyBatis-Plus's cache of table metadata, by entity class. */
export const entityTable = (program: Remote): Ref =>
  program.statics(`${PLUS}.metadata.TableInfoHelper`).get('TABLE_INFO_CACHE');

export interface ChangedEntity {
  /** The edited class: the entity, or a superclass of it. */
  edited: string;
  entity: string;
  /** The namespaces of the interfaces that have the entity as a type argument. */
  mappers: string[];
}

export async function changedEntities(program: Remote, { classes, project }: Change): Promise<ChangedEntity[]> {
  const entities = await entityTable(program).call('keySet').texts('getName');
  const mappersOf = (entity: string): string[] =>
    project
      .withText(typeOf(entity))
      .filter((type) => has(type, Access.Interface) && type.signature?.includes(typeOf(entity)))
      .flatMap(({ name }) => [name, ...project.subtypes(name)].map(binaryName));
  return classes.filter(changesProperties).flatMap(({ name: edited }) =>
    [edited, ...project.subtypes(edited)]
      .filter((entity) => entities.includes(binaryName(entity)))
      .map((entity) => ({ edited, entity, mappers: mappersOf(entity) }))
      .filter(({ mappers }) => mappers.length > 0),
  );
}

/** Makes the next parse of these mappers read their entities and add their statements again. */
export async function forgetInjections(
  program: Remote,
  configuration: Ref,
  mappers: string[],
  changed: ChangedEntity[],
): Promise<void> {
  const entities = entityTable(program);
  const infos = program.type('java.util.ArrayList').create(entities.call('values'));
  const [types, namespaces] = await Promise.all([infos.items('getEntityType'), infos.texts('getCurrentNamespace')]);
  const injected = program.statics(`${PLUS}.toolkit.GlobalConfigUtils`).call('getMapperRegistryCache', configuration);
  const outdated = [
    ...types.filter((_, at) => mappers.includes(namespaces[at] ?? '')),
    ...changed
      .filter((entity) => entity.mappers.some((name) => mappers.includes(name)))
      .map(({ entity }) => program.type(binaryName(entity))),
  ];
  await Promise.all([
    program.statics(`${PLUS}.toolkit.ReflectionKit`).get('CLASS_FIELD_CACHE').call('clear').run(),
    ...outdated.map((type) => entities.call('remove', type).run()),
    ...mappers.map((name) => injected.call('remove', `interface ${name}`).run()),
  ]);
}
