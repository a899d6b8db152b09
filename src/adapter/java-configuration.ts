// Translates a configuration of type `java`, as resolved by Microsoft's extension, into our own attributes.
import type { Display } from '../debugger/display';
import type { StepFilters } from '../debugger/step-filters';
import { SetupError } from '../project/setup-error';
import type { AttachAttributes, Console, LaunchAttributes } from './attributes';

/** The data that our extension adds to such a configuration, under `__jvmHotswap`. */
export interface Takeover {
  secret: string;
  projectFolder: string;
  /** This and the next two come from the settings of Microsoft's extension. */
  stepFilters?: StepFilters;
  exceptionTypes?: string[];
  display?: Display;
  /** Whether the extension can answer a `LibraryQuestion` for a file's URI. */
  findsAddresses?: boolean;
}

/** The adapter sends this event to hand an attach back to Microsoft's debugger. */
export const NOT_OWN_BUILD = 'notOwnBuild';

/** This event asks our extension about a library's source file. The reply is the request `libraryAnswer`. */
export const LIBRARY_QUESTION = 'libraryQuestion';
/** Asks for the text at `uri`, or else for the URI of the file `entry`, such as `java/util/List.java`. */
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

/** Splits as Microsoft's debugger does: like a shell, or on Windows like the C runtime. */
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
