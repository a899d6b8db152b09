// The scripts and migrations that the application runs when it starts. A reload runs what was added to them.
import picomatch from 'picomatch';
import * as say from '../../../diagnostics/catalogue';
import { ObjectGraph } from '../../../jvm/remote/object-graph';
import type { Ref } from '../../../jvm/remote/remote';
import { blaming, type Change, type ResourceChange } from '../../framework';
import { evictAll } from '../caches';
import type { Context } from '../context';
import { additionsTo } from './script-edits';
import { briefly, dropsData, statementsOf } from './sql';

const LISTINGS = { ResourceNameCache: 'resourceNameCache', LocationScannerCache: 'cache' };

export const isScript = ({ name }: { name: string }): boolean => name.endsWith('.sql');
const decoded = (text: string | undefined): string =>
  Buffer.from(text ?? '', 'latin1')
    .toString('utf8')
    .replace(/^\uFEFF/, '');

/** Each statement is committed by itself, as a database does with a schema's in any case. */
export async function execute(
  dataSource: Ref,
  statements: string[],
  mayFail: (statement: string, error: unknown) => boolean = () => false,
): Promise<void> {
  if (statements.length === 0) return;
  const connection = dataSource.call('getConnection');
  try {
    await connection.call('setAutoCommit', true).run();
    const runner = connection.call('createStatement');
    for (const statement of statements)
      await runner
        .call('execute', statement)
        .run()
        .catch((error: unknown) => (mayFail(statement, error) ? undefined : Promise.reject(error as Error)));
  } finally {
    await connection.call('close').run();
  }
}

/** The statements that have run for a save whose refresh then failed, and that its next try must not repeat. By file. */
const haveRun = new WeakMap<object, Map<string, Set<string>>>();

async function runScripts(context: Context, files: ResourceChange[], scripts: ResourceChange[]): Promise<void> {
  const done = haveRun.get(context.project) ?? new Map<string, Set<string>>();
  haveRun.set(context.project, done);
  for (const initializer of await context.services('boot.jdbc.init.DataSourceScriptDatabaseInitializer')) {
    const settings = initializer.get('settings');
    const isEnabled = await initializer.call('isEnabled').holds();
    const [ofSchema = [], ofData = []] = await Promise.all(
      ['Schema', 'Data'].map(async (kind) =>
        (await settings.call(`get${kind}Locations`).texts()).map((one) =>
          one.replace(/^(optional:)?classpath\*?:\/?/, ''),
        ),
      ),
    );
    const schema = scripts
      .flatMap(({ name, text }) => (picomatch.isMatch(name, ofSchema) ? decoded(text) : []))
      .join('\n;');
    for (const locations of [ofSchema, ofData]) {
      for (const file of files.filter(({ name }) => picomatch.isMatch(name, locations))) {
        context.verdict.took(file);
        if (!isEnabled) continue;
        const { statements, lacking } = additionsTo(decoded(file.before), decoded(file.text), schema);
        const isUnknown = file.before === '';
        if (lacking ?? isUnknown)
          context.verdict.needsRestart(file, say.statementNotRun(briefly(lacking ?? file.name)));
        const own = done.get(file.path) ?? new Set<string>();
        done.set(file.path, own);
        for (const statement of isUnknown ? [] : statements.filter((one) => !own.has(one))) {
          await blaming(file, execute(initializer.call('getDataSource'), [statement]));
          own.add(statement);
        }
        context.finish.push(() => Promise.resolve(done.delete(file.path)));
      }
    }
  }
}

/** Flyway 12 keeps what it has listed of the class path in a plugin, which every configuration is given. */
async function forgetListings({ program }: Context, settings: Ref): Promise<void> {
  const plugins = settings.call('getPluginRegister');
  const graph = new ObjectGraph(program, program.list([plugins]), 2);
  for (const [type, table] of Object.entries(LISTINGS))
    for (const cache of await graph.ofType(`org.flywaydb.core.internal.scanner.${type}`))
      await cache.get(table).call('clear').run();
}

async function migrate(context: Context, files: ResourceChange[], scripts: ResourceChange[]): Promise<void> {
  const { program } = context;
  for (const name of await context.namesOf(program.type('org.flywaydb.core.Flyway'))) {
    const settings = context.factory.call('getBean', name).call('getConfiguration');
    const folders = (await settings.call('getLocations').texts('getDescriptor')).map((one) =>
      one.replace(/^classpath:\/?/, ''),
    );
    const own = files.filter((file) => folders.some((folder) => file.name.startsWith(`${folder}/`)));
    const [first] = own;
    if (!first) continue;
    for (const file of own) context.verdict.took(file);
    // An empty one would be recorded as run, and could then never be filled in.
    if (own.some(({ text }) => text !== undefined && statementsOf(decoded(text)).length === 0)) continue;
    const builder = program
      .statics('org.flywaydb.core.Flyway')
      .call('configure', settings.call('getClassLoader'))
      .call('configuration', settings);
    const flyway = builder.call('cleanDisabled', true).call('load');
    await forgetListings(context, flyway.call('getConfiguration'));
    const info = flyway.call('info');
    const [all, pending] = await blaming(
      first,
      Promise.all([info.call('all').texts('getScript'), info.call('pending').texts('getScript')]),
    );
    for (const file of own.filter(({ name, text }) => text !== undefined && !all.some((one) => name.endsWith(one))))
      context.verdict.needsRestart(file, say.migrationUnseen());
    const candidates = [...own, ...scripts].filter((file) => pending.some((script) => file.name.endsWith(script)));
    const dropping = candidates.flatMap((file) => statementsOf(decoded(file.text)).filter(dropsData));
    if (dropping[0]) context.verdict.needsRestart(first, say.migrationDrops(briefly(dropping[0])));
    else await blaming(first, flyway.call('migrate').run());
  }
}

export async function updateDatabase(context: Context, { resources, resourcesWith }: Change): Promise<void> {
  const files = resources.filter(isScript);
  if (files.length === 0) return;
  const others = resourcesWith('').filter((one) => isScript(one) && !files.some(({ path }) => path === one.path));
  await migrate(context, files, others);
  await runScripts(context, files, [...files, ...others]);
  context.finish.push(() => evictAll(context));
}
