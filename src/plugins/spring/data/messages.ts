// Edits of a database or its settings that cannot be applied at run time, or that wait for Apply.
import { needsConsent } from '../../../diagnostics/catalogue';
import { type Problem, warning } from '../../../diagnostics/diagnostic';
import { displayName } from '../../../diagnostics/wording';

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

// The user consents to one of these messages, so each has to say exactly what would run.

const REASONS = {
  changes: 'it can change or drop stored data',
  constrains: 'it changes the constraints of a table that exists',
  unknown: 'its SQL is not understood, so it may change stored data',
  lasting: 'the database outlives the program',
  recorded: 'the database records its checksum, so it cannot be edited once it has run',
  callbacks: 'callbacks or repeatable migrations run with it',
  strategy: 'the application decides for itself whether to migrate',
  moved: 'the saved settings may name another database than the one in use',
};
export type WaitReason = keyof typeof REASONS;

/** A migration, callback or change set. A Java migration has no text. */
export interface Script {
  script: string;
  text: string | undefined;
}

interface Sent {
  sql: string;
  database: string;
}

const asScript = (statements: string[]): string => statements.map((sql) => `${sql};`).join('\n');

export const scriptWaits = (reason: WaitReason, database: string, statements: string[]): Problem =>
  needsConsent(`This edit has not been run, since ${REASONS[reason]}.`, `runs on ${database}`, asScript(statements));

export const migrationWaits = (reason: WaitReason, database: string, scripts: Script[]): Problem =>
  needsConsent(
    `This migration has not been run, since ${REASONS[reason]}.`,
    `runs on ${database}`,
    scripts.map(({ script, text }) => `-- ${script}${text ? `\n${text}` : ''}`).join('\n'),
  );

export const schemaWaits = (reason: WaitReason, database: string, statements: string[]): Problem =>
  needsConsent(
    `Hibernate keeps the previous mapping. The new one needs a schema change, which has not been run since ${REASONS[reason]}.`,
    `runs on ${database}`,
    asScript(statements),
  );

export const waitedForLock = ({ sql, database }: Sent, seconds: number): Problem =>
  needsConsent(
    `A statement was cancelled after waiting ${seconds} s for a lock, since requests would queue behind it. End the transaction that uses the table.`,
    `tries it again on ${database}`,
    asScript([sql]),
  );

interface Code {
  className: string;
  method: string;
}

const codeName = ({ className, method }: Code): string =>
  method === '<init>'
    ? `the constructor of \`${displayName(className)}\``
    : `\`${displayName(className)}.${method}()\``;

/** `code` is undefined when the write comes from a library's bean. */
export const setUpWaits = (code: Code | undefined, database: string, sql: string): Problem =>
  needsConsent(
    'Spring keeps the previous beans, since setting up the new ones writes to the database.',
    `runs all of ${code ? codeName(code) : "a library's set-up code"}, whose first write on ${database} is`,
    asScript([sql]),
  );

export const setUpCalls = (code: Code, calls: { owner: string; name: string }[]): Problem =>
  needsConsent(
    'Spring keeps the previous beans, since replacing them runs code that writes data or sends messages.',
    `runs ${codeName(code)}, which calls`,
    [...new Set(calls.map(({ owner, name }) => `${displayName(owner)}.${name}()`))].join('\n'),
  );
