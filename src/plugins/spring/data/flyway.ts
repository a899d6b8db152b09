// Runs Flyway's migrations. Their checksums are recorded, so on a database that outlives the process, all wait.
import { basename } from 'node:path';
import { Access, has } from '../../../classfile/model';
import { binaryName } from '../../../classfile/names';
import { type Ref, RemoteError } from '../../../jvm/remote/remote';
import { NeedsConsent, reportedOn } from '../../journal';
import type { Change, ResourceChange } from '../../plugin';
import { Effects, riskiest } from '../../sql/effects';
import type { Policy } from '../../sql/jdbc-watch';
import type { Context } from '../context';
import { Database } from './connection';
import { FLYWAY, type Listing, listMigrations, type Migration } from './flyway-listing';
import * as say from './messages';

/** The names of Flyway's SQL callbacks, and of those among them that `migrate` can run. */
const CALLBACK = /^(before|after)[A-Z]|^createSchema/;
const MIGRATE_CALLBACK = /^(before|after)\w*(Migrate|Validate|Repeatables|Versioned|Connect)/;
const INITIALIZERS = ['boot.autoconfigure.flyway', 'boot.flyway.autoconfigure'].map(
  (name) => `${name}.FlywayMigrationInitializer`,
);
const BASE_CLASS = 'org/flywaydb/core/api/migration/BaseJavaMigration';

/** The project's files in one Flyway's locations, and the ones among them that this save has changed. */
interface Sources {
  scripts: ResourceChange[];
  savedScripts: ResourceChange[];
  classes: string[];
  savedClasses: string[];
}

const isFileOf = ({ script }: Migration, { name }: ResourceChange): boolean => `/${name}`.endsWith(`/${script}`);
const runsWithMigrate = ({ name, text }: ResourceChange): boolean =>
  MIGRATE_CALLBACK.test(basename(name)) && !!text?.trim();

/** Whether the application's start does no more and no less than call `migrate`. */
async function migratesPlainly(context: Context, flyway: Ref): Promise<boolean> {
  for (const initializer of await context.services(...INITIALIZERS))
    if (await initializer.get('flyway').isSame(flyway)) return !(await initializer.get('migrationStrategy').holds());
  return false;
}

/** Whether the saved file gives `migrate` something to do. Warns of a file that Flyway would skip or reject. */
function isDue(
  { journal, memory }: Context,
  database: Database,
  migrations: Migration[],
  file: ResourceChange,
): boolean {
  const migration = migrations.findLast((other) => isFileOf(other, file));
  // An empty migration would be recorded as run, and could then never be filled in.
  if (migration?.state === 'PENDING')
    return migration.text === undefined || database.parse(migration.text)?.length !== 0;
  if (CALLBACK.test(basename(file.name)))
    return runsWithMigrate(file) && file.text !== (memory.callbacks.get(file.path) ?? file.before);
  if (!migration && file.text !== undefined) journal.warn(file, say.migrationUnseen());
  if (migration && !migration.isRepeatable && (migration.isChanged || file.text === undefined))
    journal.warn(file, say.migrationHasRun(database.address, database.isInMemory));
  return false;
}

/**
 * Stops between two migrations once a statement has failed or a file has been saved again. Where DDL has no
 * transactions, Flyway would record a migration as failed though none of it ran, and the application would not start.
 */
function stoppingBetween({ jdbc }: Context, historyTable: string, pending: Migration[], shown: string): Policy {
  let hasStopped = false;
  return ({ sql, isQueryOrSetting }) => {
    if (isQueryOrSetting && !shown.includes(sql)) return 'unlisted';
    const isBetween = jdbc.ran.at(-1)?.sql.includes(historyTable) ?? true;
    const isRecord = sql.includes(historyTable);
    hasStopped ||= isBetween && (isRecord ? !!jdbc.failure : pending.some(({ isOutdated }) => isOutdated()));
    return hasStopped ? 'refuse' : 'run';
  };
}

async function callbacksOf(settings: Ref, scripts: ResourceChange[], { decode }: Listing): Promise<say.Script[]> {
  return [
    ...scripts
      .filter(runsWithMigrate)
      .map(({ name, text = '' }) => ({ script: basename(name), text: decode(Buffer.from(text, 'latin1')) })),
    ...(await settings.call('getCallbacks').texts('getClass.getName')).map((script) => ({ script, text: undefined })),
  ];
}

async function migrateWith(
  context: Context,
  flyway: Ref,
  { scripts, savedScripts, classes, savedClasses }: Sources,
): Promise<void> {
  const { jdbc, memory, journal } = context;
  const settings = flyway.call('getConfiguration');
  const database = await Database.of(context, settings.call('getDataSource'));
  const listing = await reportedOn(
    savedScripts[0],
    jdbc.under(undefined, () => listMigrations(context, settings, classes)),
  );
  const pending = listing.migrations.filter(({ state }) => state === 'PENDING');
  const files = savedScripts.filter((file) => isDue(context, database, listing.migrations, file));
  const sources = savedClasses
    .filter((name) => pending.some(({ script }) => script === binaryName(name)))
    .map((className) => ({ className }));
  if (files.length + sources.length === 0) return;

  const callbacks = await callbacksOf(settings, scripts, listing);
  const effects = new Effects(database.parse);
  const effect = riskiest(
    pending.map(({ text }) => (text && database.parse(text)?.length ? effects.of(text) : 'unknown')),
  );
  const reasons: [boolean, say.WaitReason][] = [
    [!(await migratesPlainly(context, flyway)), 'strategy'],
    [!database.isInMemory, 'recorded'],
    [callbacks.length > 0 || pending.some(({ isRepeatable }) => isRepeatable), 'callbacks'],
  ];
  const reason = database.reasonToWait(database.isInMemory ? effect : 'adds') ?? reasons.find(([holds]) => holds)?.[1];
  const parts = [...pending, ...callbacks];
  const step = reason && say.migrationWaits(reason, database.address, parts);
  if (step && ![context.mayMigrate(files, step), journal.mayRun(sources, step)].every(Boolean)) {
    // A Java migration is kept for Apply only together with the rest of its save.
    if (sources.length > 0) throw new NeedsConsent();
    return;
  }
  const shown = parts.map(({ text }) => text).join();
  const policy = stoppingBetween(context, await settings.call('getTable').text(), pending, shown);
  const run = async (): Promise<void> =>
    (await listing.load())
      .call('migrate')
      .run()
      .catch((error: unknown) => {
        throw pending.some(({ isOutdated }) => isOutdated()) ? new RemoteError(say.savedMeanwhile()) : error;
      });
  await database.write([...files, ...sources], () => reportedOn(files[0], run()), policy);
  for (const { path, text } of scripts.filter(runsWithMigrate)) memory.callbacks.set(path, text);
}

/** The project's migrations that are written in Java. */
export function javaMigrations({ project }: Change): string[] {
  const direct = project.withText(BASE_CLASS).filter(({ superName }) => superName === BASE_CLASS);
  const all = direct.flatMap(({ name }) => [name, ...project.subtypes(name)]);
  return all.filter((name) => !has(project.declared(name) ?? { access: 0 }, Access.Abstract));
}

/** `others` are the project's scripts that this save has not changed. */
export async function migrate(
  context: Context,
  change: Change,
  saved: ResourceChange[],
  others: ResourceChange[],
): Promise<void> {
  for (const name of await context.namesOf(context.program.type(FLYWAY))) {
    const flyway = context.bean(name);
    const locations = await flyway.call('getConfiguration').call('getLocations').texts('getDescriptor');
    const isListed = (file: { name: string; path?: string }): boolean =>
      locations.some((location) => {
        const folder = `${location.replace(/^\w+:(\.?\/)?/, '')}/`;
        return location.startsWith('filesystem:')
          ? !!file.path?.replaceAll('\\', '/').includes(folder)
          : file.name.startsWith(folder);
      });
    const savedScripts = saved.filter(isListed);
    for (const file of savedScripts) context.journal.handle({ kind: 'resourceContent', path: file.path });
    const scripts = [...savedScripts, ...others.filter(isListed)].sort((a, b) => a.name.localeCompare(b.name));
    const classes = javaMigrations(change).filter((className) => isListed({ name: className }));
    const savedClasses = classes.filter((className) => change.classes.some((edited) => edited.name === className));
    if (savedScripts.length + savedClasses.length > 0)
      await migrateWith(context, flyway, { scripts, savedScripts, classes, savedClasses });
  }
}
