// The columns of a Hibernate mapping. Hibernate's update leaves an existing column's constraints alone. Where the
// application would create its schema anew, this file writes the statements that make them follow the mapping.
import type { Ref } from '../../../jvm/remote/remote';
import type { Database } from './connection';

export interface Column {
  /** `table` and `name` are as Hibernate has them, with backticks for quotes. */
  table: string;
  name: string;
  type: string;
  isNullable: boolean;
  defaultValue: string;
  checks: string;
  /** False for a foreign key. */
  isBasic: boolean;
  object: () => Ref;
}

/** By `table.column`. */
export type Columns = Map<string, Column>;

export const metadataOf = (sessions: Ref): Ref => sessions.call('getSchemaManager').get('metadata');
export const dialectOf = (sessions: Ref): Ref => sessions.call('getJdbcServices').call('getDialect');

export async function columnsOf(sessions: Ref): Promise<Columns> {
  const tables = metadataOf(sessions).call('collectTableMappings').call('toArray');
  const paths = [
    'getQuotedName',
    'getSqlType',
    'isNullable',
    'getDefaultValue',
    'getValue.getClass.getSimpleName',
    'getCheckConstraints.*.getConstraint.toString',
  ];
  const [objects, [schemas = [], names = [], ...rows]] = await Promise.all([
    tables.items(),
    Promise.all(
      ['getQuotedSchema', 'getQuotedName', ...paths.map((path) => `getColumns.*.${path}`)].map((path) =>
        tables.texts(path),
      ),
    ),
  ]);
  const columns = objects.flatMap((table, at) => {
    const [own = [], types = [], nullable = [], defaults = [], values = []] = rows.map((row) =>
      row[at]?.split('\n').slice(0, -1),
    );
    // Each column's checks end in an empty line.
    const checks = [...(rows.at(-1)?.[at] ?? '').matchAll(/((?:.+\n)*)\n/g)].map(([, text = '']) =>
      text.trim().replaceAll('\n', ' and '),
    );
    return own.map((name, index): Column => ({
      table: [schemas[at], names[at]].filter(Boolean).join('.'),
      name,
      type: types[index] ?? '',
      isNullable: nullable[index] === 'true',
      defaultValue: defaults[index]?.replace(/^null$/, '') ?? '',
      checks: checks[index] ?? '',
      isBasic: values[index] === 'BasicValue',
      object: () => table.call('getColumn', index + 1),
    }));
  });
  return new Map(columns.map((column) => [`${column.table}.${column.name}`, column]));
}

/** The names that the database has given to the column's check constraints. */
function checksOn(database: Database, { table, name }: Column): Promise<string[]> {
  return database.withConnection(async (connection) => {
    const query = connection.call(
      'prepareStatement',
      "select distinct u.constraint_name from information_schema.constraint_column_usage u join information_schema.check_constraints c on c.constraint_name = u.constraint_name where lower(u.table_name) = ? and lower(u.column_name) = ? and lower(c.check_clause) not like '%is not null'",
    );
    for (const [at, text] of [table.replace(/.*\./, ''), name].entries())
      query.call('setString', at + 1, text.replaceAll('`', '').toLowerCase());
    const rows = query.call('executeQuery');
    const names: string[] = [];
    while (await rows.call('next').holds()) names.push(await rows.call('getString', 1).text());
    return names;
  });
}

const labelsOf = ({ type }: Column): string[] => (type.startsWith('enum') ? (type.match(/'[^']*'/g) ?? []) : []);

/** `keepsValues` is false where a stored enum has lost a constant. */
export interface RuleChange {
  sql: string;
  keepsValues: boolean;
}

async function changeRules(database: Database, dialect: Ref, was: Column, now: Column): Promise<RuleChange[]> {
  const quoted = (name: string): Promise<string> => dialect.call('quote', name).text();
  const [table, name] = await Promise.all([Promise.all(was.table.split('.').map(quoted)), quoted(was.name)]);
  const definition = [
    now.type,
    now.defaultValue && `default ${now.defaultValue}`,
    !now.isNullable && 'not null',
    now.checks && `check (${now.checks})`,
  ]
    .filter(Boolean)
    .join(' ');
  const [alter, retype, restated] = await Promise.all([
    dialect.call('getAlterTableString', table.join('.')).text(),
    dialect.call('getAlterColumnTypeString', name, now.type, definition).text(),
    dialect.call('getAlterColumnTypeString', name, '', 'definition').text(),
  ]);
  const keepsValues = labelsOf(was).every((label) => labelsOf(now).includes(label));
  const change = (clause: string, keeps = true): RuleChange => ({ sql: `${alter} ${clause}`, keepsValues: keeps });
  // MySQL and MariaDB change a column by stating all of it again.
  if (restated.endsWith('definition'))
    return [change(retype, keepsValues && (now.type === was.type || labelsOf(was).length > 0))];
  const changes: RuleChange[] = [];
  if (was.isNullable !== now.isNullable)
    changes.push(change(`alter column ${name} ${now.isNullable ? 'drop' : 'set'} not null`));
  if (now.type !== was.type && labelsOf(now).length > 0)
    changes.push(change(retype, keepsValues && labelsOf(was).length > 0));
  if (now.checks === was.checks) return changes;
  for (const check of await checksOn(database, was))
    changes.push(change(`drop constraint ${await quoted(`\`${check}\``)}`));
  return now.checks ? [...changes, change(`add check (${now.checks})`)] : changes;
}

/** A column that is no longer mapped keeps its values, and becomes nullable so that rows can still be inserted. */
export async function changedRules(
  database: Database,
  dialect: Ref,
  before: Columns,
  after: Columns,
): Promise<RuleChange[]> {
  const tables = new Set([...after.values()].map(({ table }) => table));
  const changes: RuleChange[] = [];
  for (const [key, was] of [...before].filter(([, { table }]) => tables.has(table))) {
    const now = after.get(key) ?? { ...was, isNullable: true };
    const differs =
      was.isNullable !== now.isNullable ||
      was.checks !== now.checks ||
      (was.type !== now.type && labelsOf(now).length > 0);
    if (differs) changes.push(...(await changeRules(database, dialect, was, now)));
  }
  return changes;
}
