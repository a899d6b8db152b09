// Sources that cannot be read or compiled, and reloads that went wrong.
import { at, error, type Finding, type Problem } from './diagnostic';
import { firstLineOf } from './wording';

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

export const initializerThrew = (name: string, exception: string, line: number | undefined): Finding => ({
  ...error(
    'initializer-threw',
    `This initializer threw ${firstLineOf(exception)}; fix it and save again. ${UNCHANGED}`,
  ),
  ...at(name, undefined, line),
});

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

export const reloadFailed = (cause: string): Problem => error('reload-failed', cause);

/** Any problem, as it reads when it was met in bringing a late class up to date. */
export const inLateClass = <T extends Problem>(problem: T): T => ({
  ...problem,
  message: `A class loader has just loaded the old version of this. ${problem.message}`,
});
