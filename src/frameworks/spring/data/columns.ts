// Hibernate's update only adds to a schema. Where the application would have created it anew, the rules of the columns
// that it has already must follow the mapping too.
import type { Ref } from '../../../jvm/remote/remote';

interface Column {
  table: string;
  name: string;
  type: string;
  isNullable: boolean;
  checks: string;
}

async function columnsOf(sessions: Ref): Promise<Map<string, Column>> {
  const tables = sessions.call('getSchemaManager').get('metadata').call('collectTableMappings').call('toArray');
  const paths = ['getQuotedName', 'getSqlType', 'isNullable', 'getCheckConstraints.*.getConstraint.toString'];
  const [names = [], ...rows] = await Promise.all(
    ['getQuotedName', ...paths.map((path) => `getColumns.*.${path}`)].map((path) => tables.texts(path)),
  );
  const columns = names.flatMap((table, at) => {
    const [own = [], types = [], nullable = []] = rows.map((row) => row[at]?.split('\n').slice(0, -1));
    // Each column's checks end in an empty line.
    const checks = [...(rows[3]?.[at] ?? '').matchAll(/((?:.+\n)*)\n/g)].map(([, text = '']) =>
      text.trim().replaceAll('\n', ' and '),
    );
    return own.map((name, index) => ({
      table: table.replaceAll('`', '"'),
      name: name.replaceAll('`', '"'),
      type: types[index] ?? '',
      isNullable: nullable[index] === 'true',
      checks: checks[index] ?? '',
    }));
  });
  return new Map(columns.map((column) => [`${column.table}.${column.name}`, column]));
}

/** The database has named them. */
async function checksOn(dataSource: Ref, { table, name }: Column): Promise<string[]> {
  const plain = (text: string): string => text.replace(/["']/g, '').toLowerCase();
  const connection = dataSource.call('getConnection');
  try {
    const rows = connection
      .call('createStatement')
      .call(
        'executeQuery',
        `select distinct u.constraint_name from information_schema.constraint_column_usage u join information_schema.check_constraints c on c.constraint_name = u.constraint_name where lower(u.table_name) = '${plain(table)}' and lower(u.column_name) = '${plain(name)}' and lower(c.check_clause) not like '%is not null'`,
      );
    const names: string[] = [];
    while (await rows.call('next').holds()) names.push(await rows.call('getString', 1).text());
    return names;
  } finally {
    await connection.call('close').run();
  }
}

/** A column that is mapped no more keeps its values, and must let new rows do without. */
export async function changedRules(dataSource: Ref, old: Ref, fresh: Ref): Promise<string[]> {
  const [before, after] = await Promise.all([columnsOf(old), columnsOf(fresh)]);
  const tables = new Set([...after.values()].map(({ table }) => table));
  const statements: string[] = [];
  for (const [key, was] of [...before].filter(([, { table }]) => tables.has(table))) {
    const [now, alter] = [after.get(key), `alter table ${was.table}`];
    if (!was.isNullable && (now?.isNullable ?? true))
      statements.push(`${alter} alter column ${was.name} drop not null`);
    if (!now) continue;
    if (was.isNullable && !now.isNullable) statements.push(`${alter} alter column ${was.name} set not null`);
    if (now.type !== was.type && now.type.startsWith('enum'))
      statements.push(`${alter} alter column ${was.name} set data type ${now.type}`);
    if (now.checks === was.checks) continue;
    for (const name of await checksOn(dataSource, was)) statements.push(`${alter} drop constraint "${name}"`);
    if (now.checks) statements.push(`${alter} add check (${now.checks})`);
  }
  return statements;
}
