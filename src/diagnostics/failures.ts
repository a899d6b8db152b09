// Sources that cannot be read or compiled, and reloads that went wrong.
import { at, error, type Finding, type Problem, warning } from './diagnostic';
import { firstLineOf, list } from './wording';

const UNCHANGED = 'The program runs the previous version.';

export const compileError = (message: string): Problem => error('compile-error', message);

export const buildCommandFailed = (output: string): Problem =>
  compileError(`The build command failed: ${output.split('\n').slice(-10).join('\n')}`);

export const generationFailed = (cause: string): Problem =>
  compileError(`No sources were generated from this file. ${cause.replace(/; fix that and start again\.$/, '.')}`);

export const unknownEncoding = (encoding: string): Problem =>
  error('source-encoding', `The project's encoding "${encoding}" is unknown; name one such as UTF-8 or windows-1252.`);

export const notUtf8 = (line: number): Problem =>
  error(
    'source-encoding',
    `Line ${line} is not valid UTF-8; save the file as UTF-8, or name its encoding as "encoding" in jvm-hotswap.json.`,
  );

export const startsWithNul = (): Problem =>
  error(
    'source-encoding',
    'This file starts with a NUL character, as UTF-16 without a byte-order mark does; save it as UTF-8, or set "encoding" in jvm-hotswap.json to "utf-16le" or "utf-16be".',
  );

export const sourceTooLarge = (megabytes: number, limit: number): Problem =>
  error(
    'source-too-large',
    `This file has ${megabytes} MB, and the limit for a source is ${limit} MB; split it, or build it and restart.`,
  );

export const sourceUnreadable = (cause: string): Problem =>
  error('source-unreadable', `This file cannot be read (${cause}); check its permissions and save it again.`);

/** `ran` lists the file and line of each statement whose effects the rollback could not undo. */
function initializerFailed(name: string, line: number | undefined, what: string, ran: string[]): Finding {
  const left = ` The code that ran before it at ${[...new Set(ran)].join(', ')} stays in effect, and will not run again.`;
  return {
    ...error('initializer-threw', `This initializer ${what}. ${UNCHANGED}${ran.length > 0 ? left : ''}`),
    ...at(name, undefined, line),
  };
}

export const initializerThrew = (name: string, exception: string, line: number | undefined, ran: string[]): Finding =>
  initializerFailed(name, line, `threw ${firstLineOf(exception)}; fix it and save again`, ran);

/** `holder` names the thread that holds the lock which the initializer waits for, or is empty. */
export const initializerStuck = (name: string, holder: string, line: number | undefined, ran: string[]): Finding =>
  initializerFailed(
    name,
    line,
    holder
      ? `waited 10 s for a lock that the thread "${holder}" holds, and was aborted; resume that thread, and use Reload Now`
      : 'did not return within 10 s, and was aborted; fix it and save again',
    ran,
  );

export const ranInFailedSave = (line: number | undefined): Problem =>
  warning(
    'static-kept',
    `A failed reload ran a static initializer statement${line ? ` (then on line ${line})` : ''} that is no longer in this class. Its effects remain. Restart to undo them.`,
  );

export const enumCollectionsUnknown = (version: number): Problem =>
  error(
    'jvm-refused',
    `The EnumMap and EnumSet of Java ${version} cannot be updated for changed enum constants; restart the program. ${UNCHANGED}`,
  );

/** `exception` is undefined if the verifier refused the code. */
export const codeNotAccepted = (exception?: string): Problem =>
  error(
    'jvm-refused',
    `The JVM could not ${exception === undefined ? 'verify the new code' : `load the new code (${firstLineOf(exception)})`}, which happens when the program runs with other libraries than the sources compile against; restart it. ${UNCHANGED}`,
  );

export const redefinitionRefused = (reason: string): Problem =>
  error('jvm-refused', `The JVM refused the new code, since ${reason}; restart the program. ${UNCHANGED}`);

export const jvmGone = (): Problem =>
  error('jvm-gone', 'The JVM ended or disconnected during the reload; start the program again, or attach to it again.');

export const changedMeanwhile = (): Problem =>
  reloadFailed(
    `The program's state changed while this reload was being prepared; use Reload Now to try again. ${UNCHANGED}`,
  );

const LOST = 'The connection to the JVM was lost';
const ATTACH = 'attach to it again, which brings it up to date, or start it again';

/** `loaded` are classes that the program had not used yet, and that are now defined in their new version. */
export const lostBeforeCommit = (loaded: string[]): Problem =>
  error(
    'jvm-gone',
    `${LOST} before this save was applied${loaded.length > 0 ? `, apart from ${list(loaded)}` : ''}; ${ATTACH}.`,
  );

export const lostInCommit = (): Problem =>
  error(
    'jvm-gone',
    `${LOST} while this save was being applied, so the program has either all of it or none; ${ATTACH}.`,
  );

export const lostInUndo = (): Problem =>
  error(
    'jvm-gone',
    `${LOST} after an initializer failed, so the new code may be running uninitialized; start the program again.`,
  );

/** `others` are the classes that have a main method now. */
export function mainClassGone(name: string, exists: boolean, others: string[]): Problem {
  const cause = exists ? `${name} has no main method any more` : `its main class ${name} is gone from the sources`;
  const step =
    others.length === 0
      ? 'Give a class a main method, save, and restart again.'
      : `Undo that, or stop the program and start the class that you want (${others.join(', ')}) with --main or mainClass.`;
  return error('no-main-class', `The program was not restarted and runs on, because ${cause}. ${step}`);
}

export const reloadFailed = (cause: string): Problem => error('reload-failed', cause);

/** Rewords a problem that arose while reverting a class which another tool has built. */
export const inRewrittenClass = <T extends Problem>(problem: T): T => ({
  ...problem,
  message: `The program has loaded a class file that another tool built from another version of this file. While restoring the last reloaded version: ${problem.message}`,
});

/** Rewords a problem that arose while updating a class which a loader read from disk after the edit. */
export const inLateClass = <T extends Problem>(problem: T): T => ({
  ...problem,
  message: `A class loader has just loaded the old version of this class. ${problem.message}`,
});
