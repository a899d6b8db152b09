// A project that is built and started as a user would, with the product attached.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { Child } from './child';
import { Cli, ROOT } from './cli';
import { type Files, Folder } from './folder';
import { defaultJdk, type TestJdk } from './jdks';

const HOST = fileURLToPath(new URL('Host.java', import.meta.url));
export const DEBUG_AGENT = '-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=127.0.0.1:0';

/** These halve the processor time of a JVM that runs for seconds. */
const SHORT_LIVED = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];
/** The same for a JVM that the product or a build tool starts. */
export const SHORT_LIVED_ENV = { JAVA_TOOL_OPTIONS: SHORT_LIVED.join(' ') };

export interface ProgramOptions {
  jdk?: TestJdk;
  /** A command line, in place of `javac -g`. */
  compiler?: string[];
  jvmArgs?: string[];
  /** Keeps the optimizing compiler, as the benchmarks always do. */
  fullJit?: boolean;
  /** The JVM can give a class an interface. */
  enhanced?: boolean;
  libraries?: string[];
  /** In place of the folder with the project's classes. */
  classPath?: string[];
  main?: string;
  /** `none` starts it without a debug port, and attaches by its process id. */
  debugPort?: number | 'none';
}

export class Program {
  readonly folder: Folder;
  readonly tools = new Folder();
  readonly jdk: TestJdk;
  jvm!: Child;
  cli!: Cli;
  port!: string;

  constructor(
    files: Files,
    readonly options: ProgramOptions = {},
  ) {
    this.folder = new Folder(files);
    this.jdk = options.jdk ?? defaultJdk;
  }

  build(encoding = 'UTF-8') {
    const [command, ...flags] = this.options.compiler ?? [this.jdk.tool('javac'), '-g'];
    mkdirSync(this.folder.path('classes'), { recursive: true });
    const classPath = ['-cp', [this.tools.root, ...(this.options.libraries ?? [])].join(delimiter)];
    if (/javac(\.exe)?$/.test(command))
      flags.push(
        ...[...SHORT_LIVED, ...(this.jdk.version >= 17 ? [archiveOf(command)] : [])].map((flag) => `-J${flag}`),
      );
    const args = [...flags, ...classPath, '-nowarn', '-encoding', encoding, '-d', this.folder.path('classes')];
    execFileSync(command, [...args, ...this.folder.list('src', '.java')], { stdio: 'pipe', env: UTF8_ENV });
    return this;
  }

  async start() {
    const { jvmArgs = [], libraries = [], classPath = [this.folder.path('classes')], main = 'Host' } = this.options;
    writeFileSync(this.tools.path('Host.class'), hostClass());
    const { debugPort = 0, fullJit = !!process.env.FULL_JIT } = this.options;
    const args = [
      ...(debugPort === 'none' ? [] : [DEBUG_AGENT.replace(/0$/, `${debugPort}`)]),
      ...(fullJit ? ['-XX:+UseSerialGC'] : SHORT_LIVED),
      '-ea',
      ...jvmArgs,
      '-cp',
      [...classPath, this.tools.root, ...libraries].join(delimiter),
      main,
    ];
    this.jvm = new Child(this.jdk.tool('java'), args, { env: UTF8_ENV, cwd: this.folder.root });
    await this.jvm.lines.next((line) => line === 'started');
    this.readPort();
    return this;
  }

  /** A JVM that asked for any free port takes a new one each time that a debugger leaves. */
  private readPort() {
    this.port = this.jvm.lines.history.flatMap((line) => /address: (\d+)/.exec(line)?.[1] ?? []).at(-1)!;
  }

  async attach(root = this.folder.root) {
    const address = this.port ? ['--port', this.port] : ['--pid', `${this.jvm.process.pid}`];
    this.cli = await new Cli(['attach', root, ...address], { JAVA_HOME: this.jdk.home }).ready();
    return this;
  }

  async detach(signal?: NodeJS.Signals) {
    await this.cli.stop(signal);
    if (this.port) await this.jvm.lines.next((line) => line.includes('address: '));
    this.readPort();
  }

  save(files: Files) {
    return this.cli.save(this.folder, files);
  }

  async ask(name = 'p') {
    this.jvm.send(name);
    return (await this.jvm.lines.next((line) => line.startsWith('= '))).slice(2);
  }

  async stop() {
    await Promise.all([this.cli?.stop(), this.jvm?.stop('SIGKILL')]);
    this.folder.remove();
    this.tools.remove();
  }
}

/** Without a UTF-8 locale, a JVM cannot open a path with an accent. */
export const UTF8_ENV = { ...process.env, LC_ALL: process.env.LC_ALL ?? 'C.UTF-8' };

function compileHost(javac: string, flags: string[]) {
  const scratch = new Folder();
  execFileSync(javac, [...flags, '-nowarn', '-d', scratch.root, HOST], { stdio: 'pipe', env: UTF8_ENV });
  const bytes = readFileSync(scratch.path('Host.class'));
  scratch.remove();
  return bytes;
}

/** The option for a class-data archive, which takes a third off each start of this javac. */
function archiveOf(javac: string) {
  const folder = join(ROOT, 'node_modules', '.cache');
  const archive = join(folder, `javac-${createHash('sha1').update(javac).digest('hex')}.jsa`);
  if (!existsSync(archive)) {
    const partial = `${archive}.${process.pid}`;
    mkdirSync(folder, { recursive: true });
    compileHost(javac, [`-J-XX:ArchiveClassesAtExit=${partial}`]);
    renameSync(partial, archive);
  }
  return `-XX:SharedArchiveFile=${archive}`;
}

let compiledHost: Buffer | undefined;
const hostClass = () => (compiledHost ??= compileHost(defaultJdk.tool('javac'), ['-g', '--release', '8']));

/** A program that is stopped when the test ends. */
export function program(files: Files, options?: ProgramOptions) {
  const created = new Program(files, options);
  onTestFinished(() => created.stop());
  return created;
}

export async function attached(files: Files, options?: ProgramOptions) {
  return (await program(files, options).build().start()).attach();
}

/** Sources of the package `p`, by class name. */
export function inP(classes: Record<string, string | null>): Files {
  return Object.fromEntries(
    Object.entries(classes).map(([name, text]) => [
      `src/p/${name}.java`,
      text && `package p; import java.util.*; import java.util.function.*;\n${text}\n`,
    ]),
  );
}

export const returning = (expression: string) =>
  inP({ Case: `class Case { int calls; Object get() { return ${expression}; } }` });
