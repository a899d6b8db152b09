// Edits that a running framework cannot apply. A message about one particular library is in its plug-in's folder.
import { type Cause, type Diagnostic, type Problem, warning } from './diagnostic';
import { firstLineOf } from './wording';

export const needsRestart = (reason: string, cause: Cause): Problem =>
  warning('framework', `${reason} Restart to apply it.`, cause);

export const refreshFailed = (framework: string, cause: string): Problem =>
  warning(
    'refresh-failed',
    `The edit was reloaded, but ${framework} failed to apply it (${cause.replaceAll('\n', ' ')}). Fix that and save again, or restart.`,
  );

/** The warning on a file that is refreshed together with `file`, whose refresh has failed. */
export const heldUpBy = (file: string, { message }: Problem): Problem =>
  warning(
    'refresh-failed',
    `This file's edit is not in effect yet, since it must be applied together with the edit of ${file}: ${message}`,
  );

export const withRefusal = (message: string): string =>
  `${message} The edit changes an access rule, so until then the requests that it may protect are answered with 503.`;

/** The body of the 503 response. */
export const requestRefused = (causes: Diagnostic[]): string =>
  [
    'JVM Hot Swap refuses this request, since an edited access rule that may protect it is not in effect.',
    ...causes.map(({ file, line, message }) => `${file}:${line}: ${message}`),
  ].join('\n');

export const versionUnsupported = (
  library: string,
  version: string | undefined,
  tested: string[],
  cause: string,
): Problem =>
  needsRestart(
    `${version ? `${library} ${version}` : `This version of ${library}`} lacks something that a reload uses (${firstLineOf(cause)}); the tested versions are ${tested.join(' and ')}. ${library} has not seen this edit, and will not be told of later ones.`,
    ['version', library],
  );

/** `author` is a hook, or the class of a user's plug-in. */
export const userAsksForRestart = (author: string, reason: string): Problem =>
  needsRestart(`\`${author}\` cannot apply this edit: ${firstLineOf(reason).replace(/\.$/, '')}.`, [author, reason]);

export const descriptorInvalid = (file: string, mistake: string): Problem =>
  warning(
    'configuration',
    `The plug-ins in ${file} are not used, since ${mistake}. Correct the file, then launch or attach again.`,
  );
