// A configuration of type `java`, as Microsoft's extension has resolved it, in the terms of our own.
import type { Display } from '../debugger/display';
import type { StepFilters } from '../debugger/step-filters';
import { SetupError } from '../project/setup-error';
import type { AttachAttributes, Console, LaunchAttributes } from './attributes';

/** What our extension adds to such a configuration, under `__jvmHotswap`. */
export interface Takeover {
  secret: string;
  projectFolder: string;
  /** From the settings of Microsoft's extension. */
  stepFilters?: StepFilters;
  exceptionTypes?: string[];
  display?: Display;
  /** Whether a `LibraryQuestion` for an address is worth asking. */
  findsAddresses?: boolean;
}

/** The event by which the adapter hands an attach back, for Microsoft's debugger to serve. */
export const NOT_OWN_BUILD = 'notOwnBuild';

/** The event by which the adapter asks our extension about a library's source file. The request `libraryAnswer` replies. */
export const LIBRARY_QUESTION = 'libraryQuestion';
/** Asks for the text at `uri`, or else for the address of the file `entry`, such as `java/util/List.java`. */
export interface LibraryQuestion {
  id: number;
  uri?: string;
  entry?: string;
}
export interface LibraryAnswer {
  id: number;
  uri?: string;
  text?: string;
}

export interface JavaConfiguration {
  name?: string;
  noDebug?: boolean;
  mainClass?: string;
  args?: string | string[];
  vmArgs?: string | string[];
  classPaths?: string[];
  modulePaths?: string[];
  sourcePaths?: string[];
  javaExec?: string;
  cwd?: string;
  env?: Record<string, string | number | boolean | null>;
  encoding?: string;
  console?: Console;
  stopOnEntry?: boolean;
  stepFilters?: StepFilters;
  hostName?: string;
  port?: number;
  timeout?: number;
  __jvmHotswap?: Takeover;
}

const ATTACH_TIMEOUT_MS = 30_000;

/** As that debugger splits them: like a shell, and on Windows like a C program, where a backslash escapes only before a quote. */
export function splitArguments(text: string, isWindows = process.platform === 'win32'): string[] {
  if (isWindows) {
    const unquote = (_: string, slashes: string): string =>
      '\\'.repeat(slashes.length >> 1) + (slashes.length % 2 ? '"' : '');
    const words = text.match(/(?:"(?:\\[\\"]|[^"])*"?|\\[\\"]|[^\s"])+/g) ?? [];
    return words.map((word) => word.replace(/(\\*)"/g, unquote));
  }
  const unquote = (_: string, double?: string, single?: string, escaped?: string): string =>
    double?.replace(/\\([\\"])/g, '$1') ?? single ?? escaped ?? '';
  const words = text.match(/(?:"(?:\\[\\"]|[^"])*"?|'[^']*'?|\\[^]|[^\s"'])+/g) ?? [];
  return words.map((word) => word.replace(/"((?:\\[\\"]|[^"])*)"?|'([^']*)'?|\\([^])/g, unquote));
}

const words = (given: string | string[] | undefined): string[] =>
  Array.isArray(given) ? given.map(String) : splitArguments(given ?? '');

/** Anyone on this machine can reach the port, so only a configuration with the secret is run. */
function common(given: JavaConfiguration, secret: string): AttachAttributes {
  const { name, sourcePaths, stepFilters, __jvmHotswap: takeover } = given;
  if (takeover?.secret !== secret)
    throw new SetupError('This configuration was not resolved in this window; stop the session and start it again.');
  const { projectFolder: cwd, exceptionTypes } = takeover;
  return {
    name,
    cwd,
    exceptionTypes,
    sourcePaths: sourcePaths ?? undefined,
    stepFilters: stepFilters ?? takeover.stepFilters,
  };
}

export function javaLaunch(given: JavaConfiguration, secret: string): LaunchAttributes {
  const shared = common(given, secret);
  const { noDebug, stopOnEntry, mainClass, console, encoding } = given;
  const variables = Object.entries(given.env ?? {}).flatMap(([name, value]) =>
    value === null ? [] : [[name, `${value}`] as const],
  );
  return {
    ...shared,
    ...{ noDebug, stopOnEntry, mainClass, console },
    projectFolder: shared.cwd,
    cwd: given.cwd || shared.cwd,
    javaExec: given.javaExec || undefined,
    encoding: encoding || undefined,
    classPaths: given.classPaths ?? [],
    modulePaths: given.modulePaths ?? [],
    args: words(given.args),
    vmArgs: [...words(given.vmArgs), ...(encoding ? [`-Dfile.encoding=${encoding}`] : [])],
    env: Object.fromEntries(variables),
  };
}

export function javaAttach(given: JavaConfiguration, secret: string): AttachAttributes {
  const { hostName, port, timeout = ATTACH_TIMEOUT_MS } = given;
  return { ...common(given, secret), hostName, port, timeout, ownBuildOnly: true };
}
