// Checks a launch configuration against the schema in package.json.
import Ajv from 'ajv';
import { parseArgsStringToArgv } from 'string-argv';
import { contributes } from '../../package.json';
import { type StepFilters } from '../debugger/step-filters';
import { SetupError } from '../project/setup-error';
import type { AttachOptions } from '../session/attach';
import type { Policy } from '../session/session';
import type { LaunchOptions } from '../session/start-jvm';

export type Console = 'internalConsole' | 'integratedTerminal' | 'externalTerminal';
type Words = string | string[];

interface Debugged {
  name?: string;
  stepFilters?: StepFilters;
  exceptionTypes?: string[];
}

export interface LaunchAttributes extends LaunchOptions, Debugged {
  console?: Console;
  stopOnEntry?: boolean;
  noDebug?: boolean;
  onRejected?: Policy;
  onStale?: Policy;
}
export type AttachAttributes = AttachOptions & Debugged;

function check(request: 'launch' | 'attach', given: unknown): object {
  const schema = { type: 'object', ...contributes.debuggers[0]?.configurationAttributes?.[request] };
  const validate = new Ajv({ strict: false }).compile<object>(schema);
  if (validate(given)) return given;
  const [error] = validate.errors ?? [];
  const subject = error?.instancePath ? `The attribute "${error.instancePath.slice(1)}"` : 'The configuration';
  throw new SetupError(`${subject} ${error?.message ?? 'is wrong'}; correct it in launch.json.`);
}

const split = (words: Words | undefined): string[] | undefined =>
  typeof words === 'string'
    ? parseArgsStringToArgv(words).map((word) => word.replace(/^([^"']*=)(["'])(.*)\2$/, '$1$3'))
    : words;

/** Other Java debuggers put markers such as $Auto among the paths; our paths are always added to the project's own. */
const paths = (entries: string[] | undefined): string[] | undefined => entries?.filter((entry) => !/^[$!]/.test(entry));

export function launchAttributes(given: unknown): LaunchAttributes {
  const all = check('launch', given) as Omit<Partial<LaunchAttributes>, 'args' | 'vmArgs'> & {
    args?: Words;
    vmArgs?: Words;
  };
  const { cwd = process.cwd(), args, vmArgs, classPaths, modulePaths } = all;
  return {
    ...all,
    cwd,
    projectFolder: undefined,
    args: split(args),
    vmArgs: split(vmArgs),
    classPaths: paths(classPaths),
    modulePaths: paths(modulePaths),
  };
}

function wholeNumber(name: string, value: string | number | undefined, max: number): number | undefined {
  if (value === undefined) return undefined;
  if (/^\d+$/.test(String(value)) && Number(value) >= 1 && Number(value) <= max) return Number(value);
  throw new SetupError(`The attribute "${name}" is ${JSON.stringify(value)}; give a number from 1 to ${max}.`);
}

export function attachAttributes(given: unknown): AttachAttributes {
  const all = check('attach', given) as Partial<AttachAttributes>;
  const { cwd = process.cwd(), port, processId, classPaths } = all;
  return {
    ...all,
    cwd,
    classPaths: paths(classPaths),
    port: wholeNumber('port', port, 65535),
    processId: wholeNumber('processId', processId, 2 ** 31 - 1),
  };
}
