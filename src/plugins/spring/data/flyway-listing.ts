// Lists the migrations that Flyway would find at a fresh start. The application's own Flyway never lists them again.
import { existsSync, readFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import { binaryName } from '../../../classfile/names';
import { ObjectGraph } from '../../../jvm/remote/object-graph';
import { type Ref, RemoteError } from '../../../jvm/remote/remote';
import { readRows } from '../../objects';
import type { Context } from '../context';
import * as say from './messages';

export const FLYWAY = 'org.flywaydb.core.Flyway';
const LISTINGS = { ResourceNameCache: 'resourceNameCache', LocationScannerCache: 'cache' };

export interface Migration {
  /** The migration's path below its location, or its class. */
  script: string;
  state: string;
  isRepeatable: boolean;
  isChanged: boolean;
  /** Undefined unless the migration is a pending SQL file on this machine. */
  text: string | undefined;
  /** Whether that file has changed since it was listed. */
  isOutdated: () => boolean;
}

export interface Listing {
  migrations: Migration[];
  decode: (bytes: Buffer) => string;
  /** A Flyway that has these migrations, and the application's callbacks. */
  load: () => Promise<Ref>;
}

/** Flyway 12 keeps what it has listed of the class path in a plugin, which every configuration is given. */
async function forgetListings({ program }: Context, settings: Ref): Promise<void> {
  const plugins = settings.call('getPluginRegister');
  const graph = new ObjectGraph(program, program.list([plugins]), 2);
  for (const [type, table] of Object.entries(LISTINGS))
    for (const cache of await graph.ofType(`org.flywaydb.core.internal.scanner.${type}`))
      await cache.get(table).call('clear').run();
}

/** `unseen` are Java migrations that have no class file for Flyway to find. */
async function load(context: Context, settings: Ref, unseen: string[], hasCallbacks: boolean): Promise<Ref> {
  const { program } = context;
  const builder = program
    .statics(FLYWAY)
    .call('configure', settings.call('getClassLoader'))
    .call('configuration', settings);
  builder.call('cleanDisabled', true);
  if (!hasCallbacks)
    builder
      .call('skipDefaultCallbacks', true)
      .call('callbacks', program.array('org.flywaydb.core.api.callback.Callback', []));
  const objects = [
    ...(await settings.call('getJavaMigrations').items()),
    ...unseen.map((name) => context.classOf(name).create()),
  ];
  const flyway = builder
    .call('javaMigrations', program.array('org.flywaydb.core.api.migration.JavaMigration', objects))
    .call('load');
  await forgetListings(context, flyway.call('getConfiguration'));
  return flyway;
}

/** The texts are read where Flyway reads them, since that is what would run. */
async function migrationsOf(flyway: Ref, decode: Listing['decode']): Promise<(Migration & { file: string })[]> {
  const all = flyway.call('info').call('all');
  const paths = {
    script: 'getScript',
    state: 'getState.name',
    version: 'getVersion.toString',
    matches: 'isChecksumMatching',
    file: 'getPhysicalLocation',
  };
  const rows = await readRows(all, paths).catch((error: unknown) => {
    const isEncoding = error instanceof RemoteError && error.message.includes('MalformedInputException');
    throw isEncoding ? new RemoteError(say.scriptEncoding()) : error;
  });
  return rows.map(({ script, state, version, matches, file }) => {
    const read = (): string | undefined =>
      state === 'PENDING' && file.endsWith('.sql') && existsSync(file) ? decode(readFileSync(file)) : undefined;
    const text = read();
    return {
      script,
      state,
      file,
      isRepeatable: !version,
      isChanged: matches === 'false',
      text,
      isOutdated: () => read() !== text,
    };
  });
}

/** `classes` are the project's Java migrations in this Flyway's locations. No callback runs. */
export async function listMigrations(context: Context, settings: Ref, classes: string[]): Promise<Listing> {
  const encoding = await settings.call('getEncoding').call('name').text();
  const decode = (bytes: Buffer): string => iconv.decode(bytes, encoding).replace(/\r\n?/g, '\n').trim();
  const list = async (unseen: string[]): ReturnType<typeof migrationsOf> =>
    migrationsOf(await load(context, settings, unseen, false), decode);
  const found = await list([]);
  const unseen = classes.filter((name) => !found.some(({ script, file }) => script === binaryName(name) && file));
  return {
    migrations: unseen.length > 0 ? await list(unseen) : found,
    decode,
    load: () => load(context, settings, unseen, true),
  };
}
