// The debug toolbar's Restart button ends the session, and launches the same configuration with a new adapter. If the
// main class was renamed, that configuration names a deleted class, so the old adapter passes on the new name.
import type { LaunchAttributes } from './attributes';
import type { Context } from './context';

/** Call before the program is ended. */
export async function noteNextMainClass({ host, launchKey, starting }: Context): Promise<void> {
  const mainClass = (await starting?.catch(() => undefined))?.nextMainClass;
  if (launchKey && mainClass) host?.nextMainClasses.set(launchKey, mainClass);
}

/** A main class that the user has changed in launch.json is taken as it is. */
export function withNextMainClass(context: Context, given: LaunchAttributes, sessionId?: string): LaunchAttributes {
  if (!sessionId || !given.mainClass) return given;
  context.launchKey = `${sessionId} ${given.mainClass}`;
  const next = context.host?.nextMainClasses.get(context.launchKey);
  context.host?.nextMainClasses.delete(context.launchKey);
  const modulePrefix = given.mainClass.slice(0, given.mainClass.indexOf('/') + 1);
  return next ? { ...given, mainClass: modulePrefix + next } : given;
}
