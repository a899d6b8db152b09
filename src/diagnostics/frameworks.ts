// What a framework cannot take while it runs.
import { type Diagnostic, type Problem, warning } from './diagnostic';
import { list } from './wording';

const notLive = (cause: string): Problem => warning('framework', `${cause} Restart to apply it.`);

export const refreshFailed = (framework: string, cause: string): Problem =>
  warning(
    'refresh-failed',
    `The edit is in, but ${framework} could not take it up (${cause.replaceAll('\n', ' ')}). Fix that and save again, or restart.`,
  );

/** For a file whose edit is refreshed together with another's, at which the refresh stops. */
export const heldUpBy = (file: string, { message }: Problem): Problem =>
  warning(
    'refresh-failed',
    `This file's edit is not in effect yet, since it goes in together with that of ${file}: ${message}`,
  );

export const withRefusal = (message: string): string =>
  `${message} The edit changes an access rule, so until then the requests that it may protect are answered with 503.`;

/** The body of that answer. */
export const requestRefused = (causes: Diagnostic[]): string =>
  [
    'JVM Hot Swap refuses this request, since an edited access rule that may protect it is not in effect.',
    ...causes.map(({ file, line, message }) => `${file}:${line}: ${message}`),
  ].join('\n');

export const mappingChanged = (entity: string): Problem =>
  notLive(`The mapping of ${list([entity])} changed, and this JPA provider reads it only at the start.`);

export const beanIsFixed = (bean: string): Problem =>
  notLive(
    `This needs the bean \`${bean}\` to be made, removed or made again, which cannot be done while the application runs.`,
  );

export const startIsOver = (name: string): Problem =>
  notLive(`${list([name])} acts when the application has started, and that is over.`);

export const wouldRepeat = (name: string, call: string): Problem =>
  notLive(
    `Setting ${list([name])} up again would call \`${call}()\` a second time, so it keeps what it made at the start.`,
  );

export const wouldLoseState = (name: string, field: string): Problem =>
  notLive(
    `Setting ${list([name])} up again would lose what \`${field}\` has been given since, so it keeps what it made at the start.`,
  );

export const holdersNotSearched = (): Problem =>
  notLive(
    'The edit replaced a bean, but the application has too many objects to find all that hold the old one, so some may still use it.',
  );

export const filtersAreFixed = (): Problem => notLive('Only an embedded Tomcat takes other filters while it runs.');

export const beanNotGathered = (name: string, as: string): Problem =>
  notLive(
    `Whatever gathers beans of the type ${list([as])} did so at the start, and has not been told of ${list([name])}.`,
  );

export const annotationReadsOnce = (key: string, annotation: string): Problem =>
  notLive(`\`${key}\` is used in \`@${annotation}\`, which was read at the start.`);

export const bootReadsOnce = (key: string): Problem => notLive(`Spring Boot reads \`${key}\` only when it starts.`);
