// Makes the schema fit a new Hibernate mapping. Hibernate only writes its DDL down, and each statement is judged here.
import { type Ref, RemoteError } from '../../../jvm/remote/remote';
import { NeedsConsent } from '../../journal';
import { type Effect, Effects, riskiest } from '../../sql/effects';
import { child, kindOf, listOf, nameOf, type Parser } from '../../sql/parser';
import { firstValueOf } from '../../sql/parts';
import type { Context } from '../context';
import { changedRules, type Columns, columnsOf, dialectOf, metadataOf } from './columns';
import { Database } from './connection';
import * as say from './messages';

export const GENERATION = 'jakarta.persistence.schema-generation';
const DELIMITER = ';;;';

export interface Remapping {
  /** The session factories. */
  old: Ref;
  fresh: Ref;
  /** The new factory's settings, in which no action on the database is left. */
  settings: Ref;
  /** The application's own `ddl-auto`. */
  mode: string;
  dataSource: Ref;
}

/** The statements that Hibernate's `update` would run to make the schema fit this factory's mapping. */
async function updateScript({ program }: Context, sessions: Ref, settings: Ref): Promise<string[]> {
  const [script, options] = [
    program.type('java.io.StringWriter').create(),
    program.type('java.util.HashMap').create(settings),
  ];
  options.call('put', `${GENERATION}.scripts.action`, 'update');
  options.call('put', `${GENERATION}.scripts.create-target`, script);
  options.call('put', 'hibernate.hbm2ddl.delimiter', DELIMITER);
  options.call('put', 'hibernate.format_sql', 'false');
  // By default, Hibernate drops each unique key and creates it again.
  options.call('put', 'hibernate.schema_update.unique_constraint_strategy', 'RECREATE_QUIETLY');
  await program
    .statics('org.hibernate.tool.schema.spi.SchemaManagementToolCoordinator')
    .call('process', metadataOf(sessions), sessions.call('getServiceRegistry'), options, null)
    .run();
  const statements = (await script.call('toString').text()).split(DELIMITER);
  return statements.map((sql) => sql.trim()).filter(Boolean);
}

/** Gives defaults to new non-null columns, for existing rows and for inserts after an undo. False if none needs one. */
async function giveFirstValues(dialect: Ref, before: Columns, after: Columns): Promise<boolean> {
  let isGiven = false;
  const tables = new Set([...before.values()].map(({ table }) => table));
  const falseValue = await dialect.call('toBooleanValueString', false).text();
  for (const [key, { table, type, isNullable, isBasic, defaultValue, object }] of after) {
    const isNeeded = tables.has(table) && !before.has(key) && isBasic && !isNullable && !defaultValue;
    const value = isNeeded ? firstValueOf(type, falseValue) : undefined;
    if (value) await object().call('setDefaultValue', value).run();
    isGiven ||= !!value;
  }
  return isGiven;
}

/** Queries fail without a table, a sequence or a column. They do not need constraints and indexes. */
function roleOf(parse: Parser, sql: string): 'needed' | 'optional' | 'other' {
  const [tree] = parse(sql) ?? [];
  const kinds = [kindOf(tree), ...listOf(child(tree, 'AlterTable', 'operations')).map(kindOf)];
  if (['CreateTable', 'CreateSequence', 'AddColumn'].some((kind) => kinds.includes(kind))) return 'needed';
  return ['CreateIndex', 'AddConstraint', 'DropConstraint', 'DropIndex'].some((kind) => kinds.includes(kind))
    ? 'optional'
    : 'other';
}

/** Before it adds a unique key, Hibernate may drop one of that name in case it exists. */
function withoutPrecautionaryDrops(parse: Parser, statements: string[]): string[] {
  const operationIn = (sql = ''): ReturnType<typeof child> => child(parse(sql), 0, 'AlterTable', 'operations', 0);
  return statements.filter((sql, at) => {
    const dropped = nameOf(child(operationIn(sql), kindOf(operationIn(sql)), 'name'));
    return (
      !dropped ||
      dropped !== nameOf(child(operationIn(statements[at + 1]), 'AddConstraint', 'constraint', 'Unique', 'name'))
    );
  });
}

function judge({ parse }: Database, statements: string[]): Effect[] {
  const effects = new Effects(parse);
  return statements.map((sql) => effects.of(sql));
}

/** Throws if the schema does not fit, or has to wait. The application then keeps its old mapping. */
export async function fitSchema(
  context: Context,
  { old, fresh, settings, mode, dataSource }: Remapping,
): Promise<void> {
  const database = await Database.of(context, dataSource);
  // Hibernate works the columns' types out as it writes the script, so that comes first.
  let script = await updateScript(context, fresh, settings);
  const [before, after, dialect] = [await columnsOf(old), await columnsOf(fresh), dialectOf(fresh)];
  if (await giveFirstValues(dialect, before, after)) script = await updateScript(context, fresh, settings);
  const all = withoutPrecautionaryDrops(database.parse, script);
  const isNeeded = (sql: string): boolean => roleOf(database.parse, sql) === 'needed';
  if (!/create|update/.test(mode)) {
    const missing = all.find(isNeeded);
    if (missing) context.requireMigrations();
    if (missing) throw new RemoteError(say.schemaLacks(missing));
    return;
  }
  // The script repeats the statements that failed at startup, which are no part of this edit.
  const repeated = all.every(isNeeded) ? [] : await updateScript(context, old, settings);
  const own = all.filter((sql) => isNeeded(sql) || !repeated.includes(sql));
  const rules = mode.includes('create') ? await changedRules(database, dialect, before, after) : [];
  const statements = [...new Set([...own, ...rules.map(({ sql }) => sql)])];
  if (statements.length === 0) return;
  // A migration that waits may add the same column, and would then fail.
  context.requireMigrations();
  const ofRules = rules.map(({ keepsValues }): Effect => (keepsValues ? 'constrains' : 'changes'));
  const reason = database.reasonToWait(riskiest([...judge(database, own), ...ofRules]));
  const { entityPlaces: places, journal } = context;
  if (reason && !journal.mayRun(places, say.schemaWaits(reason, database.address, statements)))
    throw new NeedsConsent();
  // Hibernate's own update passes over a constraint that the rows do not meet.
  await database.execute(
    places,
    statements,
    (sql) => !reason && own.includes(sql) && roleOf(database.parse, sql) === 'optional',
  );
}
