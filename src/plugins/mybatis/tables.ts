// A configuration's tables of statements, result maps and the like. A mapper's entries have the key `namespace.id`.
import type { Ref, Remote } from '../../jvm/remote/remote';

const TABLES = ['mappedStatements', 'resultMaps', 'parameterMaps', 'keyGenerators', 'sqlFragments', 'caches'] as const;
const PROVIDED = 'org.apache.ibatis.builder.annotation.ProviderSqlSource';
const KEY_QUERY = /!selectKey$/;

/** Tells which entries the project's XML and annotations declared before the edit. */
export interface Declared {
  /** `resource` is where MyBatis says that the statement came from. */
  statement(namespace: string, id: string, resource: string): boolean;
  /** A result map, a parameter map or a fragment. */
  part(namespace: string, id: string): boolean;
}

export interface Table {
  name: (typeof TABLES)[number];
  live: Ref;
  /** The table as it was before the edit. */
  copy: Ref;
  /** The mappers' keys before the edit. */
  keys: string[];
}

const namespaceOf = (key: string): string => key.replace(/\.[^.]*$/, '');
const idOf = (key: string): string => key.replace(/^.*\./, '');

/** Takes the mappers' entries out, so that they can be parsed again. */
export function removeEntries(program: Remote, configuration: Ref, namespaces: string[]): Promise<Table[]> {
  const remove = async (name: Table['name']): Promise<Table> => {
    const live = configuration.get(name);
    const copy = program.type('java.util.HashMap').create(live);
    const all = await copy.call('keySet').texts();
    const keys = all.filter((key) => namespaces.includes(name === 'caches' ? key : namespaceOf(key)));
    // An entry also has its bare id as a key. If another mapper shares that id, the key is marked ambiguous, and stays.
    const short = keys.map(idOf).filter((id) => all.every((key) => !key.endsWith(`.${id}`) || keys.includes(key)));
    await Promise.all([...keys, ...short].map((key) => live.call('remove', key).run()));
    return { name, live, copy, keys };
  };
  return Promise.all(TABLES.map(remove));
}

/** Uses `putAll`, since the tables' `put` rejects a key that they already have. */
export async function restore(tables: Pick<Table, 'live' | 'copy'>[]): Promise<void> {
  await Promise.all(tables.flatMap(({ live, copy }) => [live.call('clear').run(), live.call('putAll', copy).run()]));
}

/**
 * A library or the application may have added entries under a mapper's name, or have filled in the SQL of a provider's
 * statement. Parsing does not restore such entries, so this function does.
 */
export async function keepForeignEntries(program: Remote, tables: Table[], declared: Declared): Promise<void> {
  const statements = tables.find(({ name }) => name === 'mappedStatements');
  const isForeign = async ({ name }: Table, key: string): Promise<boolean> => {
    const [namespace, id] = [namespaceOf(key), idOf(key).replace(KEY_QUERY, '')];
    if (name === 'caches') return false;
    if (name !== 'mappedStatements' && name !== 'keyGenerators') return !declared.part(namespace, id);
    if (!statements?.keys.includes(key)) return true;
    return !declared.statement(namespace, id, await statements.copy.call('get', key).call('getResource').text());
  };
  const keep = async (table: Table, key: string): Promise<void> => {
    if (!(await isForeign(table, key))) return;
    const old = table.copy.call('get', key);
    if (!(await table.live.call('containsKey', key).holds())) return table.live.call('put', key, old).run();
    if (table !== statements) return;
    const [isProvided, wasProvided] = await Promise.all(
      [table.live.call('get', key), old].map((statement) => statement.call('getSqlSource').is(PROVIDED)),
    );
    if (isProvided && !wasProvided)
      await table.live.call('putAll', program.statics('java.util.Collections').call('singletonMap', key, old)).run();
  };
  await Promise.all(tables.flatMap((table) => table.keys.map((key) => keep(table, key))));
}
