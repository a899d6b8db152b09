// Steps that an undo cannot repair. The user consents to a message, so it has to say exactly what would run.
import { createHash } from 'node:crypto';
import { type Problem, warning } from './diagnostic';
import { displayName } from './wording';

const LONGEST_SHOWN = 4000;

/** A text that is cut short gets a digest, so that the message differs whenever the text does. */
function shown(code: string): string {
  if (code.length <= LONGEST_SHOWN) return code;
  const digest = createHash('sha256').update(code).digest('hex').slice(0, 12);
  return `${code.slice(0, LONGEST_SHOWN)}\n… and ${code.length - LONGEST_SHOWN} more characters (SHA-256 ${digest})`;
}

/** `reason` says why the step waits, `action` completes "Apply …", and `code` is the statements or the source text. */
export const needsConsent = (reason: string, action: string, code: string): Problem =>
  warning('needs-consent', `${reason}\nApply ${action}:\n${shown(code)}`);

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
