// Runs Liquibase's change logs. The checksum of each change set is recorded, so all of them wait for consent.
import { basename } from 'node:path';
import type { Ref } from '../../../jvm/remote/remote';
import { reportedOn } from '../../journal';
import type { Change, ResourceChange } from '../../plugin';
import type { Policy } from '../../sql/jdbc-watch';
import type { Context } from '../context';
import { Database } from './connection';
import * as say from './messages';

const SPRING_LIQUIBASE = 'liquibase.integration.spring.SpringLiquibase';

export const isChangeLog = ({ text = '', before = '' }: ResourceChange): boolean =>
  [text, before].some((version) => /databaseChangeLog|liquibase formatted sql/i.test(version));

/** The bean's own `createLiquibase` would drop every table if `drop-first` is set. */
async function withLiquibase<T>(
  context: Context,
  bean: Ref,
  database: Database,
  work: (liquibase: Ref, filters: Ref[]) => Promise<T>,
): Promise<T> {
  const { program } = context;
  const [files, scopes] = [bean.call('createResourceOpener'), program.statics('liquibase.Scope')];
  const scope = scopes.call(
    'enter',
    program.statics('java.util.Collections').call('singletonMap', 'resourceAccessor', files),
  );
  try {
    return await database.withConnection(async (connection) => {
      const target = bean.call('createDatabase', connection, files);
      const liquibase = program.type('liquibase.Liquibase').create(bean.call('getChangeLog'), files, target);
      const parameters = bean.get('parameters');
      for (const entry of (await parameters.holds()) ? await parameters.call('entrySet').items() : [])
        await liquibase.call('setChangeLogParameter', entry.call('getKey'), entry.call('getValue')).run();
      const [contexts, labels] = await Promise.all([
        bean.call('getContexts').text(),
        bean.call('getLabelFilter').text(),
      ]);
      try {
        return await work(liquibase, [
          program.type('liquibase.Contexts').create(contexts),
          program.type('liquibase.LabelExpression').create(labels),
        ]);
      } finally {
        // Liquibase caches the history that it has read, and has turned auto-commit off.
        await liquibase.call('resetServices').run();
        await liquibase.call('close').run();
      }
    });
  } finally {
    await scopes.call('exit', scope).run();
  }
}

/** A volatile change, such as a custom task, is only described, since asking for its SQL could run it. */
async function describe({ program }: Context, changeSet: Ref, target: Ref): Promise<say.Script> {
  const generator = program.statics('liquibase.sqlgenerator.SqlGeneratorFactory').call('getInstance');
  const lines: string[] = [];
  for (const change of await changeSet.call('getChanges').items()) {
    if (await change.call('generateStatementsVolatile', target).holds()) {
      const [what, checksum] = [change.call('getDescription'), change.call('generateCheckSum').call('toString')];
      lines.push(`-- ${await what.text()} (checksum ${await checksum.text()})`);
    } else lines.push(...(await generator.call('generateSql', change, target).texts('toSql')).map((sql) => `${sql};`));
  }
  return { script: await changeSet.call('toString').text(), text: lines.join('\n') };
}

/** `saved` may also be files that a change log loads. */
export async function updateChangeLogs(
  context: Context,
  saved: ResourceChange[],
  { resourcesWith }: Change,
): Promise<void> {
  const { program, journal, jdbc } = context;
  const isNamed = ({ name }: ResourceChange): boolean =>
    [...saved, ...resourcesWith(basename(name))].some(
      (file) => isChangeLog(file) && file.text?.includes(basename(name)),
    );
  // `includeAll` takes a plain script from a folder of change logs too.
  const isBeside = ({ name }: ResourceChange): boolean => /(^|\/)(changelogs?|liquibase)\//.test(name);
  const own = saved.filter((file) => isChangeLog(file) || isNamed(file) || isBeside(file));
  for (const name of own.length > 0 ? await context.namesOf(program.type(SPRING_LIQUIBASE)) : []) {
    const bean = context.bean(name);
    for (const file of own) journal.handle({ kind: 'resourceContent', path: file.path });
    const places = own.filter(({ text, before }) => text !== before && text !== undefined);
    if (places.length === 0 || !(await bean.get('shouldRun').holds())) continue;
    const database = await Database.of(context, bean.call('getDataSource'));
    const listing = jdbc.under(undefined, () =>
      withLiquibase(context, bean, database, async (liquibase, filters) => {
        const parts: say.Script[] = [];
        for (const changeSet of await liquibase.call('listUnrunChangeSets', ...filters, false).items())
          parts.push(await describe(context, changeSet, liquibase.call('getDatabase')));
        return parts;
      }),
    );
    const parts = await reportedOn(places[0], listing);
    if (parts.length === 0) continue;
    const step = say.migrationWaits(database.reasonToWait('adds') ?? 'recorded', database.address, parts);
    if (!context.mayMigrate(places, step)) continue;
    const shown = parts.map(({ text }) => text).join();
    const policy: Policy = ({ sql, isQueryOrSetting }) =>
      isQueryOrSetting && !shown.includes(sql) ? 'unlisted' : 'run';
    const update = (): Promise<void> =>
      withLiquibase(context, bean, database, (liquibase, filters) => liquibase.call('update', ...filters).run());
    await database.write(places, () => reportedOn(places[0], update()), policy);
  }
}
