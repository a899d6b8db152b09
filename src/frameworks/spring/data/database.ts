// Brings the database up to date with the saved scripts, migrations and change logs, before any bean is touched.
import type { Change, ResourceChange } from '../../framework';
import { evictAll } from '../caches';
import type { Context } from '../context';
import { evictEntities } from './entity-cache';
import { migrate } from './flyway';
import { isChangeLog, updateChangeLogs } from './liquibase';
import { runScripts } from './scripts';

const isScript = ({ name }: ResourceChange): boolean => name.endsWith('.sql');

/** A change log may load rows from a CSV file. */
export const mayChangeDatabase = (file: ResourceChange): boolean =>
  isScript(file) || isChangeLog(file) || file.name.endsWith('.csv');

export async function updateDatabase(context: Context, change: Change): Promise<void> {
  const files = change.resources.filter(mayChangeDatabase);
  if (files.length === 0) return;
  const scripts = files.filter(isScript);
  const others = change
    .resourcesWith('')
    .filter((file) => isScript(file) && !files.some(({ path }) => path === file.path));
  try {
    if (scripts.length > 0) await migrate(context, scripts, others);
    await updateChangeLogs(context, files, change);
    if (scripts.length > 0) await runScripts(context, scripts, others);
  } finally {
    if (context.jdbc.ran.length > 0) await evictEntities(context).then(() => evictAll(context));
  }
}
