// Brings the database up to date with the saved scripts, migrations and change logs, before any bean is touched.
import type { Change, ResourceChange } from '../../framework';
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

export async function updateDatabase(context: Context, change: Change): Promise<void> {
  const files = change.resources.filter(mayChangeDatabase);
  const hasJava =
    context.program.hasLoaded(FLYWAY) &&
    javaMigrations(change).some((name) => change.classes.some((edited) => edited.name === name));
  if (files.length === 0 && !hasJava) return;
  const scripts = files.filter(isScript);
  const others = change
    .resourcesWith('')
    .filter((file) => isScript(file) && !files.some(({ path }) => path === file.path));
  try {
    if (scripts.length > 0 || hasJava) await migrate(context, change, scripts, others);
    await updateChangeLogs(context, files, change);
    if (scripts.length > 0) await runScripts(context, scripts, others);
  } finally {
    if (context.jdbc.ran.length > 0) await evictEntities(context).then(() => evictAll(context));
  }
}
