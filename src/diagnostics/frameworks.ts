// Edits that a running framework cannot apply.
import { type Cause, type Diagnostic, type Problem, warning } from './diagnostic';
import { list } from './wording';

const notLive = (reason: string, cause: Cause): Problem =>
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

export const mappingChanged = (entity: string): Problem =>
  notLive(`The mapping of ${list([entity])} changed, and this JPA provider reads it only at startup.`, [
    'mapping',
    entity,
  ]);

export const beanIsFixed = (bean: string): Problem =>
  notLive(
    `This edit would create, remove or recreate the bean \`${bean}\`, which cannot be done while the application runs.`,
    ['bean', bean],
  );

export const startIsOver = (name: string): Problem =>
  notLive(`${list([name])} runs once, when the application has started, and a reload does not run it.`, [
    'startup',
    name,
  ]);

export const wouldRepeat = (name: string, call: string): Problem =>
  notLive(
    `${list([name])} was not initialized again, since that would call \`${call}()\` a second time. It keeps its state from startup.`,
    ['repeated call', name],
  );

export const wouldLoseState = (name: string, field: string): Problem =>
  notLive(
    `${list([name])} was not initialized again, since that would lose the data in \`${field}\`. It keeps its state from startup.`,
    ['lost state', name],
  );

export const holdersNotSearched = (): Problem =>
  notLive(
    'The edit replaced a bean, but the application has too many objects to search for references to the old bean, so it may still be in use.',
    ['holders'],
  );

export const filtersAreFixed = (): Problem =>
  notLive('Servlet filters can be changed at run time only in an embedded Tomcat.', ['filters']);

export const beanNotGathered = (name: string, as: string): Problem =>
  notLive(
    `Beans of type ${list([as])} are collected only at startup, so the change to ${list([name])} is not in effect.`,
    ['collected', name],
  );

export const annotationReadsOnce = (key: string, annotation: string): Problem =>
  notLive(`\`${key}\` is used in \`@${annotation}\`, which is read only at startup.`, [annotation, key]);

export const bootReadsOnce = (key: string): Problem =>
  notLive(`Spring Boot reads \`${key}\` only when it starts.`, ['setting', key]);
