import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { ReloadReport } from '../../src/reload/report';
import { Child } from './child';
import type { Files, Folder } from './folder';
import { defaultJdk } from './jdks';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

let v8Options: string;

/** These spare a fifth of the processor time of a Node that runs for a minute. Each V8 has its own set of flags. */
function shortLived() {
  if (process.env.FULL_JIT) return [];
  const flags = [
    '--single-threaded-gc',
    '--min-semi-space-size=16',
    '--initial-old-space-size=200',
    '--interrupt-budget=1000000',
  ];
  v8Options ??= execFileSync(process.execPath, ['--v8-options'], { encoding: 'utf8' });
  return flags.filter((flag) => v8Options.includes(`  ${flag.split('=')[0]} `));
}

/** The command line with --json. */
export class Cli extends Child {
  constructor(args: string[], env: NodeJS.ProcessEnv = {}, script = CLI) {
    const [command, ...rest] = args;
    super(process.execPath, [...shortLived(), script, command, '--json', ...rest], {
      env: { ...process.env, JAVA_HOME: defaultJdk.home, LC_ALL: 'C.UTF-8', ...env },
    });
  }

  async event(name: string, wanted: (event) => unknown = () => true) {
    return JSON.parse(await this.lines.next((line) => JSON.parse(line).event === name && wanted(JSON.parse(line))));
  }

  async ready() {
    await this.event('ready');
    return this;
  }

  get reports(): ReloadReport[] {
    return this.lines.history.map((line) => JSON.parse(line)).filter(({ event }) => event === 'reload');
  }

  /** The report that accounts for the last of these files. */
  async settle(paths: string[]): Promise<ReloadReport> {
    if (paths.length === 0) throw new Error('Nothing was changed.');
    for (;;) {
      const report = await this.event('reload');
      paths = paths.filter((path) => !report.files.includes(path));
      if (paths.length === 0) return report;
    }
  }

  save(folder: Folder, files: Files) {
    return this.settle(folder.write(files));
  }

  /** Sends a line to a launched program, and gives its answer. */
  async ask(line = '') {
    this.send(line);
    let text = '';
    while (!/= .*\n/.test(text)) text += (await this.event('output')).text;
    return /= (.*)\r?\n/.exec(text)![1];
  }
}

/** For a command that cannot start: its exit code and what it printed. */
export async function failureOf(args: string[], env?: NodeJS.ProcessEnv) {
  const cli = new Cli(args, env);
  return { code: await cli.exited, stderr: cli.stderr, stdout: cli.lines.history };
}

export const codesOf = (report: ReloadReport) => report.diagnostics.map(({ code }) => code);
