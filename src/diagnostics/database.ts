// What a database or its settings cannot take while the application runs. The steps that wait are in consent.ts.
import { type Problem, warning } from './diagnostic';

const briefly = (sql: string): string => (sql.length > 80 ? `${sql.slice(0, 79)}…` : sql).replaceAll('`', '');

export const statementNotRun = (statement: string): Problem =>
  warning(
    'framework',
    `The database has had \`${briefly(statement)}\`, which the script no longer says, and a reload only adds. Restart to apply it.`,
  );

export const migrationUnseen = (): Problem =>
  warning(
    'resource-not-reloaded',
    'Flyway has not run this file, since it does not list it as a migration. Check its name.',
  );

export const migrationHasRun = (database: string, isInMemory: boolean): Problem =>
  isInMemory
    ? warning(
        'framework',
        'Flyway has run this migration as it was before. Restart to apply it, or put the change into a new migration.',
      )
    : warning(
        'resource-not-reloaded',
        `Flyway has run this migration on ${database} as it was before, and will refuse the application's next start. Undo the edit, and put the change into a new migration.`,
      );

export const settingBelongsTo = (key: string, other: string): Problem =>
  warning(
    'framework',
    `\`${key}\` waits with \`${other}\`, so that it does not act on the database that is still in use. Restart to apply both.`,
  );

// These are causes, for the message of a refresh that failed.

export const scriptEncoding = (): string =>
  'a script is not in the encoding that the application reads; save it as UTF-8';

export const savedMeanwhile = (): string => 'a migration was saved again just as it was to run';

export const schemaLacks = (sql: string): string =>
  `the schema lacks what \`${briefly(sql)}\` would add, and the application's \`ddl-auto\` does not let Hibernate change it`;

export const migrationComesFirst = (file: string): string =>
  `the mapping needs a change of the schema, and ${file} still waits for Apply`;

export const statementFailed = ({ sql, message }: { sql: string; message: string }): string =>
  `\`${briefly(sql)}\` failed: ${message}`;

export const gaveUpOnLock = ({ sql }: { sql: string }, seconds: number): string =>
  `\`${briefly(sql)}\` was cancelled after waiting ${seconds} s for a lock; end the transaction that uses the table, and choose Apply again`;
