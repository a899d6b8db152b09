// Flyway's migrations. It records the checksum of each that it runs, so on a database that outlives the process all wait.
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import iconv from 'iconv-lite';
import * as say from '../../../diagnostics/catalogue';
import { ObjectGraph } from '../../../jvm/remote/object-graph';
import { type Ref, RemoteError } from '../../../jvm/remote/remote';
import { blaming, type ResourceChange } from '../../framework';
import { Effects, riskiest } from '../../sql/effects';
import type { Policy } from '../../sql/jdbc-watch';
import type { Context } from '../context';
import { Database } from './connection';

const FLYWAY = 'org.flywaydb.core.Flyway';
const LISTINGS = { ResourceNameCache: 'resourceNameCache', LocationScannerCache: 'cache' };
/** The names of Flyway's SQL callbacks, and of those among them that `migrate` can run. */
const CALLBACK = /^(before|after)[A-Z]|^createSchema/;
const MIGRATE_CALLBACK = /^(before|after)\w*(Migrate|Validate|Repeatables|Versioned|Connect)/;
const INITIALIZERS = ['boot.autoconfigure.flyway', 'boot.flyway.autoconfigure'].map(
  (name) => `${name}.FlywayMigrationInitializer`,
);

interface Migration {
  /** Its path below its location, or its class. */
  script: string;
  state: string;
  isRepeatable: boolean;
  isChanged: boolean;
  /** Undefined for one that is not an SQL file on this machine. */
  text: string | undefined;
}

const textOf = (bytes: Buffer, encoding: string): string =>
  iconv.decode(bytes, encoding).replace(/\r\n?/g, '\n').trim();
const encodingOf = (settings: Ref): Promise<string> => settings.call('getEncoding').call('name').text();
const isFileOf = ({ script }: Migration, { name }: ResourceChange): boolean => `/${name}`.endsWith(`/${script}`);

/** Flyway 12 keeps what it has listed of the class path in a plugin, which every configuration is given. */
async function forgetListings({ program }: Context, settings: Ref): Promise<void> {
  const plugins = settings.call('getPluginRegister');
  const graph = new ObjectGraph(program, program.list([plugins]), 2);
  for (const [type, table] of Object.entries(LISTINGS))
    for (const cache of await graph.ofType(`org.flywaydb.core.internal.scanner.${type}`))
      await cache.get(table).call('clear').run();
}

/** A second Flyway with the application's settings, since the first has listed its files for good. */
async function load(
  context: Context,
  settings: Ref,
  adjust: (builder: Ref) => Ref = (builder) => builder,
): Promise<Ref> {
  const builder = context.program
    .statics(FLYWAY)
    .call('configure', settings.call('getClassLoader'))
    .call('configuration', settings);
  const flyway = adjust(builder.call('cleanDisabled', true)).call('load');
  await forgetListings(context, flyway.call('getConfiguration'));
  return flyway;
}

/** The texts are read where Flyway reads them, since that is what would run. */
async function migrationsOf(context: Context, settings: Ref): Promise<Migration[]> {
  const noCallbacks = context.program.array('org.flywaydb.core.api.callback.Callback', []);
  const flyway = await load(context, settings, (builder) =>
    builder.call('skipDefaultCallbacks', true).call('callbacks', noCallbacks),
  );
  const [all, encoding] = [flyway.call('info').call('all'), await encodingOf(settings)];
  const paths = ['getScript', 'getState.name', 'getVersion.toString', 'isChecksumMatching', 'getPhysicalLocation'];
  const [scripts = [], states = [], versions = [], matches = [], files = []] = await Promise.all(
    paths.map((path) => all.texts(path)),
  );
  return scripts.map((script, at) => {
    const [state = '', file = ''] = [states[at], files[at]];
    const isReadable = state === 'PENDING' && file.endsWith('.sql') && existsSync(file);
    return {
      script,
      state,
      isRepeatable: !versions[at],
      isChanged: matches[at] === 'false',
      text: isReadable ? textOf(readFileSync(file), encoding) : undefined,
    };
  });
}

/** Whether the application's start does no more and no less than call `migrate`. */
async function migratesPlainly(context: Context, flyway: Ref): Promise<boolean> {
  for (const initializer of (await Promise.all(INITIALIZERS.map((type) => context.services(type)))).flat())
    if (await initializer.get('flyway').isSame(flyway)) return !(await initializer.get('migrationStrategy').holds());
  return false;
}

/**
 * Where DDL has no transactions, Flyway records a migration as failed, and the application no longer starts until that is
 * repaired. If it was the first statement that failed, nothing has happened, so that record is not let through.
 */
function recordingOnlyWhatRan({ jdbc }: Context, historyTable: string, texts: string): Policy {
  const isRecord = (sql: string | undefined): boolean => sql?.includes(historyTable) ?? true;
  return ({ sql, isQueryOrSetting }) => {
    if (isQueryOrSetting && !texts.includes(sql)) return 'unlisted';
    return jdbc.failure && isRecord(sql) && isRecord(jdbc.ran.at(-1)?.sql) ? 'refuse' : 'run';
  };
}

async function migrateWith(
  context: Context,
  flyway: Ref,
  saved: ResourceChange[],
  scripts: ResourceChange[],
): Promise<void> {
  const { verdict, jdbc, memory } = context;
  const settings = flyway.call('getConfiguration');
  const database = await Database.of(context, settings.call('getDataSource'));
  const listing = jdbc
    .under(undefined, () => migrationsOf(context, settings))
    .catch((error: unknown) => {
      throw error instanceof RemoteError && error.message.includes('MalformedInputException')
        ? new RemoteError(say.scriptEncoding())
        : error;
    });
  const all = await blaming(saved[0], listing);
  const pending = all.filter(({ state }) => state === 'PENDING');
  const isCallback = ({ name }: ResourceChange, names = CALLBACK): boolean => names.test(basename(name));
  const places: ResourceChange[] = [];
  for (const file of saved) {
    const migration = all.findLast((other) => isFileOf(other, file));
    if (migration?.state === 'PENDING') {
      // An empty one would be recorded as run, and could then never be filled in.
      if (migration.text === undefined || database.parse(migration.text)?.length !== 0) places.push(file);
    } else if (isCallback(file)) {
      if (
        isCallback(file, MIGRATE_CALLBACK) &&
        file.text?.trim() &&
        file.text !== (memory.callbacks.get(file.path) ?? file.before)
      )
        places.push(file);
    } else if (!migration && file.text !== undefined) verdict.needsRestart(file, say.migrationUnseen());
    else if (migration && !migration.isRepeatable && (migration.isChanged || file.text === undefined))
      verdict.needsRestart(file, say.migrationHasRun(database.address, database.isInMemory));
  }
  if (places.length === 0) return;

  const encoding = await encodingOf(settings);
  const callbacks = [
    ...scripts
      .filter((file) => file.text?.trim() && isCallback(file, MIGRATE_CALLBACK))
      .map(({ name, text = '' }) => ({ script: basename(name), text: textOf(Buffer.from(text, 'latin1'), encoding) })),
    ...(await settings.call('getCallbacks').texts('getClass.getName')).map((script) => ({ script, text: undefined })),
  ];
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
  if (reason && !context.mayMigrate(places, say.migrationWaits(reason, database.address, parts))) return;
  const policy = recordingOnlyWhatRan(
    context,
    await settings.call('getTable').text(),
    parts.map(({ text }) => text).join(),
  );
  await database.write(
    places,
    async () => blaming(places[0], (await load(context, settings)).call('migrate').run()),
    policy,
  );
  for (const { path, text } of scripts.filter((file) => isCallback(file))) memory.callbacks.set(path, text);
}

/** `others` are the project's scripts that this save has not changed. */
export async function migrate(context: Context, saved: ResourceChange[], others: ResourceChange[]): Promise<void> {
  for (const name of await context.namesOf(context.program.type(FLYWAY))) {
    const flyway = context.factory.call('getBean', name);
    const locations = await flyway.call('getConfiguration').call('getLocations').texts('getDescriptor');
    const isListed = (file: ResourceChange): boolean =>
      locations.some((location) => {
        const folder = `${location.replace(/^\w+:(\.?\/)?/, '')}/`;
        return location.startsWith('filesystem:')
          ? file.path.replaceAll('\\', '/').includes(folder)
          : file.name.startsWith(folder);
      });
    const own = saved.filter(isListed);
    for (const file of own) context.verdict.took(file);
    const scripts = [...own, ...others.filter(isListed)].sort((a, b) => a.name.localeCompare(b.name));
    if (own.length > 0) await migrateWith(context, flyway, own, scripts);
  }
}
