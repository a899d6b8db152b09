// Spring Boot's schema.sql and data.sql. A reload runs the statements that have not yet run on the database.
import picomatch from 'picomatch';
import { type Ref, RemoteError } from '../../../jvm/remote/remote';
import { reportedOn } from '../../journal';
import { bytesOf } from '../../objects';
import type { ResourceChange } from '../../plugin';
import { Effects, riskiest } from '../../sql/effects';
import { rowByRow, scriptEdit, type ScriptStep } from '../../sql/script-edits';
import type { Context } from '../context';
import { Database } from './connection';
import * as say from './messages';

/** Splits a script as Spring does at startup, which removes comments and collapses white space. */
async function statementsOf(context: Context, settings: Ref, text: string | undefined): Promise<string[]> {
  if (!text?.trim()) return [];
  const { program } = context;
  const scripts = context.type('jdbc.datasource.init.ScriptUtils').statics;
  const charset = settings.call('getEncoding');
  const encoding = (await charset.holds())
    ? charset
    : program.statics('java.nio.charset.Charset').call('defaultCharset');
  const script = program
    .type('java.lang.String')
    .create(bytesOf(program, text), encoding)
    .call('replace', '\uFEFF', '');
  if ((await script.call('indexOf', 0).text()) !== '-1') throw new RemoteError(say.scriptEncoding());
  const comments = [program.array('java.lang.String', ['--']), '/*', '*/'];
  const wanted = settings.call('getSeparator');
  const isSeparated = await scripts.call('containsStatementSeparator', null, script, wanted, ...comments).holds();
  const statements = program.list([]);
  await scripts.call('splitSqlScript', null, script, isSeparated ? wanted : '\n', ...comments, statements).run();
  return (await statements.texts()).map((statement) => statement.trim()).filter(Boolean);
}

async function locationsOf(settings: Ref, kind: 'Schema' | 'Data'): Promise<string[]> {
  const locations = await settings.call(`get${kind}Locations`).texts();
  return locations.map((location) => location.replace(/^(optional:)?classpath\*?:\/?/, ''));
}

async function runEdits(
  context: Context,
  initializer: Ref,
  saved: ResourceChange[],
  scripts: ResourceChange[],
): Promise<void> {
  const { journal, memory } = context;
  const database = await Database.of(context, initializer.call('getDataSource'));
  const read = async (file: ResourceChange, text: string | undefined): Promise<string[]> =>
    rowByRow(database.parse, await reportedOn(file, statementsOf(context, initializer.get('settings'), text)));
  // All the scripts are compared as one, so a statement can move from one to another.
  const wanted = new Map<ResourceChange, string[]>();
  for (const file of scripts) {
    const statements = await read(file, file.text);
    wanted.set(file, statements);
    if (!memory.executed.has(file.path))
      memory.executed.set(file.path, file.before === file.text ? [...statements] : await read(file, file.before));
  }
  const hadIn = (file: ResourceChange): string[] => memory.executed.get(file.path) ?? [];
  const all = [...wanted.values()].flat();
  const { steps, lacking } = scriptEdit(database.parse, [...memory.executed.values()].flat(), all, all);
  for (const file of saved) {
    const lost = lacking.find(({ text }) => hadIn(file).includes(text) || wanted.get(file)?.includes(text));
    if (lost) journal.warn(file, say.statementNotRun(lost.part));
  }

  const fileOf = ({ text }: ScriptStep): ResourceChange | undefined =>
    [...saved, ...scripts].find((file) => wanted.get(file)?.includes(text));
  const places = saved.filter((file) => steps.some((step) => step.statements.length > 0 && fileOf(step) === file));
  const statements = steps.flatMap((step) => step.statements);
  // The remaining statements belong to a file of an earlier save, whose offer stands.
  if (places.length === 0 && statements.length > 0) return;
  const effects = new Effects(database.parse);
  const effect = riskiest(
    steps.flatMap((step) => (step.fillsNewColumns ? [] : step.statements.map((sql) => effects.of(sql)))),
  );
  const reason = database.reasonToWait(effect) ?? (database.isInMemory ? undefined : 'lasting');
  if (
    reason &&
    statements.length > 0 &&
    !context.mayMigrate(places, say.scriptWaits(reason, database.address, statements))
  )
    return;
  for (const step of steps) {
    const file = fileOf(step);
    await reportedOn(file, database.execute(places, step.statements));
    const holder = [...memory.executed.values()].find(
      (had) => step.replaces !== undefined && had.includes(step.replaces),
    );
    holder?.splice(holder.indexOf(step.replaces ?? ''), 1);
    if (file) hadIn(file).push(step.text);
  }
}

/** `others` are the project's scripts that this save has not changed. */
export async function runScripts(context: Context, saved: ResourceChange[], others: ResourceChange[]): Promise<void> {
  for (const initializer of await context.services('boot.jdbc.init.DataSourceScriptDatabaseInitializer')) {
    const settings = initializer.get('settings');
    const locations = [...(await locationsOf(settings, 'Schema')), ...(await locationsOf(settings, 'Data'))];
    const byName = [...saved, ...others].sort((a, b) => a.name.localeCompare(b.name));
    const listed = new Set(
      locations.flatMap((location) => byName.filter(({ name }) => picomatch.isMatch(name, location))),
    );
    // A script whose old text was too long to keep cannot be compared, so it gets the warning of any other resource.
    const scripts = [...listed].filter(({ before }) => before !== '');
    const own = scripts.filter((file) => saved.includes(file));
    for (const file of own) context.journal.handle({ kind: 'resourceContent', path: file.path });
    if (own.length > 0 && (await initializer.call('isEnabled').holds()))
      await runEdits(context, initializer, own, scripts);
  }
}
