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

export const sourceTooLarge = (megabytes: number, limit: number): Problem =>
  error(
    'source-too-large',
    `This file has ${megabytes} MB, and the limit for a source is ${limit} MB; split it, or build it and restart.`,
  );

export const sourceUnreadable = (cause: string): Problem =>
  error('source-unreadable', `This file cannot be read (${cause}); check its permissions and save it again.`);

/** `ran` are the statements whose effects the undo has left, each as its file and line. */
function initializerFailed(name: string, line: number | undefined, what: string, ran: string[]): Finding {
  const left = ` What ran before it at ${[...new Set(ran)].join(', ')} stays in effect, and will not run again.`;
  return {
    ...error('initializer-threw', `This initializer ${what}. ${UNCHANGED}${ran.length > 0 ? left : ''}`),
    ...at(name, undefined, line),
  };
}

export const initializerThrew = (name: string, exception: string, line: number | undefined, ran: string[]): Finding =>
  initializerFailed(name, line, `threw ${firstLineOf(exception)}; fix it and save again`, ran);

/** `holder` is the name of the thread that has the lock which it waits for, or empty. */
export const initializerStuck = (name: string, holder: string, line: number | undefined, ran: string[]): Finding =>
  initializerFailed(
    name,
    line,
    holder
      ? `waited 10 s for a lock that the thread "${holder}" holds, and was given up; let that thread go on, and use Reload Now`
      : 'did not return within 10 s, and was given up; fix it and save again',
    ran,
  );

export const ranInFailedSave = (line: number | undefined): Problem =>
  warning(
    'static-kept',
    `A save that failed has run a statement of this class's static initializer${line ? `, then on line ${line},` : ''} which the source no longer has. What it did is still in effect. Restart to be rid of that.`,
  );

export const enumCollectionsUnknown = (version: number): Problem =>
  error(
    'jvm-refused',
    `The EnumMap and EnumSet of Java ${version} cannot be made to follow an enum's constants; restart the program. ${UNCHANGED}`,
  );

/** Without an exception, it was the verifier that refused. */
export const codeNotAccepted = (exception?: string): Problem =>
  error(
    'jvm-refused',
    `The JVM could not ${exception === undefined ? 'verify the new code' : `load the new code (${firstLineOf(exception)})`}, which happens when the program runs with other libraries than the sources compile against; restart it. ${UNCHANGED}`,
  );

export const redefinitionRefused = (reason: string): Problem =>
  error('jvm-refused', `The JVM refused the new code, since ${reason}; restart the program. ${UNCHANGED}`);

export const jvmGone = (): Problem =>
  error('jvm-gone', 'The JVM went away during the reload; start the program again, or attach to it again.');

export const changedMeanwhile = (): Problem =>
  reloadFailed(`The program changed what this reload relies on while it was prepared; use Reload Now. ${UNCHANGED}`);

const LOST = 'The connection to the JVM was lost';
const ATTACH = 'attach to it again, which brings it up to date, or start it again';

/** `loaded` are classes that it had not used yet, and that it now has in their new version. */
export const lostBeforeCommit = (loaded: string[]): Problem =>
  error(
    'jvm-gone',
    `${LOST} before this save went in${loaded.length > 0 ? `, apart from ${list(loaded)}` : ''}; ${ATTACH}.`,
  );

export const lostInCommit = (): Problem =>
  error('jvm-gone', `${LOST} while this save went in, so if it still runs, it has all of the save or none; ${ATTACH}.`);

export const lostInUndo = (): Problem =>
  error(
    'jvm-gone',
    `${LOST} after an initializer failed, so the new code may run without it; start the program again.`,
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

/** Any problem, as it reads when it was met in taking back what another tool has built. */
export const inRewrittenClass = <T extends Problem>(problem: T): T => ({
  ...problem,
  message: `The program has loaded a class file that another tool built from another version of this file. In going back to the reloaded version: ${problem.message}`,
});

/** Any problem, as it reads when it was met in bringing a late class up to date. */
export const inLateClass = <T extends Problem>(problem: T): T => ({
  ...problem,
  message: `A class loader has just loaded the old version of this. ${problem.message}`,
});
