// Brings the database up to date with the saved scripts, migrations and change logs.
import type { Change, ResourceChange } from '../../plugin';
import { evictAll } from '../caches';
import type { Context } from '../context';
import { evictEntities } from './entity-cache';
import { javaMigrations, migrate } from './flyway';
import { FLYWAY } from './flyway-listing';
import { isChangeLog, updateChangeLogs } from './liquibase';
import { runScripts } from './scripts';

const isScript = ({ name }: ResourceChange): boolean => name.endsWith('.sql');

/** A change log may load rows from a CSV file. */
export const mayChangeDatabase = (file: ResourceChange): boolean =>
  isScript(file) || isChangeLog(file) || file.name.endsWith('.csv');

/** The saved scripts, and the project's others. */
function scriptsOf({ resources, resourcesWith }: Change): [saved: ResourceChange[], others: ResourceChange[]] {
  const saved = resources.filter(isScript);
  return [saved, resourcesWith('').filter((file) => isScript(file) && !saved.some(({ path }) => path === file.path))];
}

/** Whether Spring Boot runs its scripts only after Hibernate has created the schema. */
const defersScripts = async ({ environment }: Context): Promise<boolean> =>
  (await environment.call('getProperty', 'spring.jpa.defer-datasource-initialization').text()).trim() === 'true';

/** Caches do not see what a statement changes. */
async function thenEvict(context: Context, work: () => Promise<void>): Promise<void> {
  const earlier = context.jdbc.ran.length;
  try {
    await work();
  } finally {
    if (context.jdbc.ran.length > earlier) await evictEntities(context).then(() => evictAll(context));
  }
}

/** Call before any bean is touched. */
export async function updateDatabase(context: Context, change: Change): Promise<void> {
  const files = change.resources.filter(mayChangeDatabase);
  const hasJava =
    context.program.hasLoaded(FLYWAY) &&
    javaMigrations(change).some((name) => change.classes.some((edited) => edited.name === name));
  if (files.length === 0 && !hasJava) return;
  const [saved, others] = scriptsOf(change);
  await thenEvict(context, async () => {
    if (saved.length > 0 || hasJava) await migrate(context, change, saved, others);
    await updateChangeLogs(context, files, change);
    if (saved.length > 0 && !(await defersScripts(context))) await runScripts(context, saved, others);
  });
}

/** Call once the beans and the schema are up to date. */
export async function runDeferredScripts(context: Context, change: Change): Promise<void> {
  if (change.resources.some(isScript) && (await defersScripts(context)))
    await thenEvict(context, () => runScripts(context, ...scriptsOf(change)));
}
