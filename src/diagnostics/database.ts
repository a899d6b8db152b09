// Edits of a database or its settings that cannot be applied at run time. See consent.ts for those that wait for Apply.
import { type Problem, warning } from './diagnostic';

const briefly = (sql: string): string => (sql.length > 80 ? `${sql.slice(0, 79)}…` : sql).replaceAll('`', '');

export const statementNotRun = (statement: string): Problem =>
  warning(
    'framework',
    `The script no longer contains \`${briefly(statement)}\`, which has already run, and a reload cannot undo it. Restart to apply it.`,
    ['statement', briefly(statement)],
  );

export const migrationUnseen = (): Problem =>
  warning(
    'resource-not-reloaded',
    'Flyway has not run this file, since it does not list it as a migration. Check its name.',
    ['unlisted'],
  );

export const migrationHasRun = (database: string, isInMemory: boolean): Problem =>
  isInMemory
    ? warning(
        'framework',
        'Flyway has already run the previous version of this migration. Restart to apply it, or put the change into a new migration.',
      )
    : warning(
        'resource-not-reloaded',
        `Flyway has already run the previous version of this migration on ${database}, and will refuse the application's next start. Undo the edit, and put the change into a new migration.`,
      );

export const settingBelongsTo = (key: string, other: string): Problem =>
  warning(
    'framework',
    `\`${key}\` was not applied, since \`${other}\` needs a restart and the previous database is still in use. Restart to apply both.`,
    ['database', key],
  );

// The causes that the message of a failed refresh can name.

export const scriptEncoding = (): string =>
  'a script is not in the encoding that the application reads; save it as UTF-8';

export const savedMeanwhile = (): string => 'a migration was saved again just before it would have run';

export const schemaLacks = (sql: string): string =>
  `the schema needs \`${briefly(sql)}\`, and the application's \`ddl-auto\` does not let Hibernate change it`;

export const migrationComesFirst = (file: string): string =>
  `the mapping needs a change of the schema, and ${file} still waits for Apply`;

export const statementFailed = ({ sql, message }: { sql: string; message: string }): string =>
  `\`${briefly(sql)}\` failed: ${message}`;

export const gaveUpOnLock = ({ sql }: { sql: string }, seconds: number): string =>
  `\`${briefly(sql)}\` was cancelled after waiting ${seconds} s for a lock; end the transaction that uses the table, and choose Apply again`;
