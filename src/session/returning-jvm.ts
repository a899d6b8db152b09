// Decides which JVM may take the place of an attached one that has ended. The user named the first JVM, and not
// whatever comes next on its port or with its main class.
import { delimiter, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { CodeBase } from '../compiler/code-base';
import type { Jvm } from '../jvm/jvm';
import { runsBuildOf } from './discovery/own-build';
import type { StartedJvm } from './discovery/started-jvms';
import type { Session } from './session';

/** How a JVM was started, as it tells over the connection. */
export interface Invocation {
  /** The main class or the jar, and then the program's arguments. */
  command: string;
  cwd: string;
  /** The module path and the class path, made absolute. */
  paths: string[];
  /** The JVM's performance counters, if it is this user's and on this machine. */
  local?: StartedJvm;
}

export function invocationOf(property: (name: string) => string | undefined, local?: StartedJvm): Invocation {
  const cwd = property('user.dir') ?? '';
  const lists = [property('jdk.module.path'), property('java.class.path')].filter(Boolean);
  const paths = lists.join(delimiter).split(delimiter);
  return { command: property('sun.java.command') ?? '', cwd, paths: paths.map((path) => resolve(cwd, path)), local };
}

/** A server is told by a system property which of its installations to run. */
const propertyOptions = ({ vmArgs }: StartedJvm): string[] => vmArgs.split(/ (?=-)/).filter((arg) => /^-D/.test(arg));

const startedAlike = (a: StartedJvm, b: StartedJvm): boolean =>
  isDeepStrictEqual([a.command, a.cwd, a.paths, propertyOptions(a)], [b.command, b.cwd, b.paths, propertyOptions(b)]);

const hasLoadedProject = (jvm: Jvm, base: CodeBase): boolean =>
  [...base.classNames()].some((name) => jvm.classes.named(name).length > 0);

/** Judges by the counters, so that another program is not even connected to. `judge` has the last word. */
export function mayBeBack(candidate: StartedJvm, named: Invocation, { baseline: { base } }: Session): boolean {
  const entries = (candidate.paths.length > 0 ? candidate.paths : ['.']).map((path) =>
    resolve(candidate.cwd ?? named.cwd, path),
  );
  if (runsBuildOf(base.project, base.classNames(), entries)) return true;
  // The counters keep only the start of a long command.
  return named.local ? startedAlike(candidate, named.local) : named.command.startsWith(candidate.command);
}

/**
 * A JVM is `back` if it runs this project's build, or was started just as the named one was, as a server with copies of
 * the classes is. Containers of different programs are started alike, so a JVM is `undecided` until it loads a class.
 */
export function judge(jvm: Jvm, found: Invocation, named: Invocation, old: Session): 'back' | 'other' | 'undecided' {
  const { base } = old.baseline;
  if (runsBuildOf(base.project, base.classNames(), found.paths)) return 'back';
  const isAlike =
    isDeepStrictEqual([found.command, found.cwd, found.paths], [named.command, named.cwd, named.paths]) &&
    (!found.local || !named.local || startedAlike(found.local, named.local));
  if (!isAlike) return 'other';
  return jvm.isHeldAtStart || hasLoadedProject(jvm, base) || !hasLoadedProject(old.jvm, base) ? 'back' : 'undecided';
}
