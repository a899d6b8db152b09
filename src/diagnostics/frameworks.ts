// What a framework cannot take while it runs.
import { type Problem, warning } from './diagnostic';
import { list } from './wording';

const notLive = (cause: string): Problem => warning('framework', `${cause} Restart to apply it.`);

export const refreshFailed = (framework: string, cause: string): Problem =>
  warning(
    'refresh-failed',
    `The edit is in, but ${framework} could not take it up (${cause.replaceAll('\n', ' ')}). Fix that and save again, or restart.`,
  );

export const mappingChanged = (entity: string): Problem =>
  notLive(`The mapping of ${list([entity])} changed, and JPA reads it only at the start.`);

export const newConfiguration = (name: string): Problem => notLive(`${list([name])} is a new configuration class.`);

export const notScanned = (name: string): Problem =>
  notLive(`${list([name])} is in no package that Spring was found to scan.`);

export const springReadsOnce = (annotation: string): Problem =>
  notLive(`Spring reads \`@${annotation}\` only when it starts.`);

export const beanNotGathered = (name: string, as: string): Problem =>
  notLive(
    `Whatever gathers beans of the type ${list([as])} did so at the start, and has not been told of ${list([name])}.`,
  );

export const beanLacksProxy = (annotation: string): Problem =>
  notLive(`The bean was created without the proxy that \`@${annotation}\` needs.`);

export const bootReadsOnce = (key: string): Problem => notLive(`Spring Boot reads \`${key}\` only when it starts.`);

export const propertyWasUsed = (name: string): Problem =>
  notLive(`${list([name])} used a changed property while a bean was created, and keeps what it made of it.`);

export const propertyRemoved = (key: string): Problem =>
  notLive(`\`${key}\` is gone, but a setter that was given its value is not called again.`);
