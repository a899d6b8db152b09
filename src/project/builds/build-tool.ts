// Runs Maven or Gradle: finds the command and a JDK that suits it, reports progress, and quotes a failure.
import { execa } from 'execa';
import { existsSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { makeTemporaryFolder, throwIfDiskWasFull } from '../disk';
import { type Jdk, otherJdks, TOOL_OPTIONS } from '../jdk';
import type { Notice } from '../model';
import { SetupError } from '../setup-error';

export interface BuildTool {
  name: string;
  command: string;
  /** The script in the project's folder, and its ending on Windows. */
  wrapper: [name: string, windowsEnding: string];
  /** Picks the build's own words for what went wrong from its output. Undefined if the tool itself never ran. */
  quote(output: string): string | undefined;
  /** The build step that a line of output announces, if any. */
  step(line: string): string | undefined;
}

export interface BuildRequest {
  root: string;
  jdk: Jdk;
  cancel?: AbortSignal;
  progress?(message: string): void;
}

/** The build ran, and failed. */
export class BuildFailure extends SetupError {
  constructor(
    tool: BuildTool,
    readonly quote: string,
    ofWrapper?: string,
  ) {
    const after = ofWrapper === undefined ? '' : `, and its wrapper did not start ("${ofWrapper}")`;
    super(`${tool.name} could not read the project ("${quote}")${after}; fix that and start again.`);
  }
}

interface Launcher {
  command: string[];
  jdk: Jdk;
  /** The wrapper's error, if the installed tool is used in its place. */
  wrapperSaid?: string;
}

const PROGRESS_EVERY_MS = 2000;
const LONGEST_QUOTE = 700;
const WRONG_JDK =
  /Unsupported class file major version|UnsupportedClassVersionError|more recent version of the Java Runtime|Could not determine java version|requires (at least )?(a )?(Java|JVM|JDK)|release version \S+ not supported|invalid (target|source) release|org\.codehaus\.groovy\.(vmplugin|runtime\.InvokerHelper|reflection)/i;

/** By project and JDK. A wrapper can take minutes to find out that it cannot download. */
const launchers = new Map<string, Launcher>();
const keyOf = ({ root, jdk }: BuildRequest): string => `${root} ${jdk.home}`;

export function noticesOf(tool: BuildTool, request: BuildRequest): Notice[] {
  const said = launchers.get(keyOf(request))?.wrapperSaid;
  const message = `The wrapper did not start ("${said}"), so the installed ${tool.name} is used, which may be another version.`;
  return said === undefined ? [] : [{ file: join(request.root, tool.wrapper[0]), line: 1, message }];
}

/** On Windows a command that is missing is only a failure of cmd.exe, so the PATH is searched here. */
function installed(command: string): string | undefined {
  const endings = process.platform === 'win32' ? (process.env.PATHEXT ?? '.EXE;.BAT;.CMD').split(';') : [''];
  return (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => (folder ? endings.map((ending) => join(folder.replaceAll('"', ''), command + ending)) : []))
    .find((path) => existsSync(path) && statSync(path).isFile());
}

function tidy(text: string): string {
  const line = stripVTControlCharacters(text).replace(/\s+/g, ' ').trim();
  return line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}…` : line;
}

/** Returns the tool's output if it fails. */
async function attempt(
  tool: BuildTool,
  request: BuildRequest,
  { command: [command = '', ...first], jdk }: Launcher,
  args: string[],
): Promise<string | undefined> {
  const run = execa(command, [...first, ...args], {
    cwd: request.root,
    env: { ...TOOL_OPTIONS.env, JAVA_HOME: jdk.home },
    stdin: 'ignore',
    all: true,
    reject: false,
    cancelSignal: request.cancel,
  });
  let [step, told]: (string | undefined)[] = [];
  let unfinished = '';
  run.all.on('data', (text: Buffer) => {
    const lines = `${unfinished}${text.toString()}`.split(/\r?\n/);
    unfinished = lines.pop() ?? '';
    for (const line of lines) step = tool.step(line) ?? step;
  });
  const timer = setInterval(
    () => step !== told && request.progress?.(`${tool.name}: ${(told = step)}`),
    PROGRESS_EVERY_MS,
  );
  const result = await run.finally(() => clearInterval(timer));
  if (result.isCanceled)
    throw new SetupError(`Reading the ${tool.name} project was cancelled; start again when you like.`);
  return result.failed ? result.all || (result.shortMessage ?? '') : undefined;
}

/** Tries the project's wrapper, then the installed tool, and the other installed JDKs if this one does not suit. */
export async function runBuildTool(tool: BuildTool, request: BuildRequest, args: string[]): Promise<void> {
  const { root, jdk } = request;
  const isWindows = process.platform === 'win32';
  const [wrapper, own] = [join(root, isWindows ? tool.wrapper.join('') : tool.wrapper[0]), installed(tool.command)];
  const hasWrapper = existsSync(wrapper);
  if (!hasWrapper && !own)
    throw new SetupError(
      `${root} is a ${tool.name} project, but ${tool.command} is not on the PATH; install ${tool.name} or add its wrapper.`,
    );
  // An archive or a checkout from Windows loses the right to execute.
  const viaWrapper = hasWrapper && !isWindows && !(statSync(wrapper).mode & 0o111) ? ['sh', wrapper] : [wrapper];
  let launcher = launchers.get(keyOf(request)) ?? { command: hasWrapper ? viaWrapper : [own ?? ''], jdk };
  let output = await attempt(tool, request, launcher, args);
  const causeOf = (text: string): string => tidy(tool.quote(text) ?? text.replace(/^\s+(at |\.\.\. \d).*$/gm, ''));
  if (
    output !== undefined &&
    own &&
    launcher.command.includes(wrapper) &&
    !tool.quote(output) &&
    !WRONG_JDK.test(output)
  ) {
    launcher = { command: [own], jdk, wrapperSaid: causeOf(output) };
    output = await attempt(tool, request, launcher, args);
  }
  for (const other of output !== undefined && WRONG_JDK.test(output) ? await otherJdks(launcher.jdk) : []) {
    const again = await attempt(tool, request, { ...launcher, jdk: other }, args);
    if (again !== undefined && WRONG_JDK.test(again)) continue;
    [launcher, output] = [{ ...launcher, jdk: other }, again];
    break;
  }
  if (output === undefined || tool.quote(output)) launchers.set(keyOf(request), launcher);
  if (output === undefined) return;
  throwIfDiskWasFull(output, [root, tmpdir(), homedir()]);
  throw new BuildFailure(tool, causeOf(output), launcher.wrapperSaid);
}

/** After the user has mended a wrapper, it gets another try. */
export const forgetLaunchers = (): void => launchers.clear();

export async function withScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = makeTemporaryFolder('jvm-hotswap-import-');
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
