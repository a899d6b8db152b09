// Saved files that do not reach the program.
import { type Problem, warning } from './diagnostic';

const notReloaded = (message: string): Problem => warning('resource-not-reloaded', message);

export const placeholdersUnfilled = (isLaunched: boolean): Problem =>
  notReloaded(
    `The build fills in the placeholders of this file; ${isLaunched ? 'restart' : 'run `mvn resources:resources` or `gradle processResources`'} to apply it.`,
  );

export const noDeployment = (): Problem =>
  notReloaded(
    'No deployment folder of this file was found on this machine; name one under "webFolders" in jvm-hotswap.json.',
  );

export const readFromArchive = (url: string): Problem =>
  notReloaded(`The program reads this file from ${url}, which cannot be changed while it runs; build and restart.`);

export const readOnAnotherHost = (folder: string): Problem =>
  notReloaded(`The program reads this file from ${folder} on another host; copy it there.`);

export const wouldSetOffDevTools = (): Problem =>
  notReloaded(
    'Copying this file would make Spring Boot DevTools restart the application; build the project when you want that.',
  );

export const resourceHidden = (by: string): Problem =>
  warning('stale-copy', `The program reads ${by}, which comes earlier on its class path; remove that copy.`);

export const webFileHidden = (by: string): Problem =>
  warning('stale-copy', `An application serves ${by} in place of this file; edit that one.`);

export const classHidden = (by: string): Problem =>
  warning(
    'stale-copy',
    `The edit was reloaded, but after a restart ${by} would hide it, since that comes earlier on the class path; remove that copy.`,
  );

export const needsBuild = (): Problem =>
  warning(
    'needs-build',
    'This file is reloaded when a build has compiled it; run one, or name a "buildCommand" in jvm-hotswap.json.',
  );

export const buildChanged = (): Problem =>
  warning(
    'build-changed',
    'A running program keeps the dependencies, modules and options that it started with. Restart to apply it.',
  );

export const settingsChanged = (): Problem =>
  warning('build-changed', 'A debug session keeps the settings that it started with. Restart to apply it.');

export const packageExcluded = (): Problem =>
  warning('package-excluded', 'This package is excluded from reloading; include it, or restart to apply the edit.');

export const misconfigured = (mistake: string): Problem => warning('configuration', mistake);
