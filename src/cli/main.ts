#!/usr/bin/env node
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { version } from '../../package.json';
import { Adapter } from '../adapter/adapter';
import { forgetBuild } from '../project/open-project';
import { messageOf, SetupError } from '../project/setup-error';
import { type Order, sendOrder } from '../session/control';
import { diagnose } from '../session/doctor';
import { spawnProgram } from '../session/process';
import type { Policy, Surroundings } from '../session/session';
import { Supervisor } from '../session/supervisor';
import { follow } from './follow';
import { jsonPrinter, type Printer, textPrinter } from './printer';

const wholeNumber =
  (max: number) =>
  (text: string): number => {
    if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > max)
      throw new InvalidArgumentError(`Give a number from 1 to ${max}.`);
    return Number(text);
  };
const pollOption = new Option(
  '--poll-interval <ms>',
  'poll the files, where the file system sends no events',
).argParser(wholeNumber(3_600_000));
const printerFor = (json: boolean | undefined): Printer => (json ? jsonPrinter : textPrinter);

const policyOption = (flag: string, subject: string): Option =>
  new Option(`${flag} <action>`, `what to do about ${subject}`).choices(['report', 'restart']).default('report');

interface SessionFlags {
  sharePort?: number;
  pollInterval?: number;
  json?: boolean;
}
type RunFlags = SessionFlags & { main?: string; onRejected: Policy; onStale: Policy };
type AttachFlags = SessionFlags & { port?: number; host?: string; pid?: number };

function exit(code: number): void {
  process.stdout.write('', () => process.exit(code));
}

// The arguments after -- belong to the program, and must not be parsed as the folder.
const split = process.argv.includes('--') ? process.argv.indexOf('--') : process.argv.length;
const programArgs = process.argv.slice(split + 1);

const cli = new Command('jvm-hotswap')
  .description('Reloads each saved edit in a running Java program.')
  .version(version);

cli
  .command('run')
  .description('compile and start a project, and reload it on every change')
  .usage('[options] [dir] [-- args...]')
  .argument('[dir]', "the project's folder", '.')
  .option('--main <class>', 'the main class, if there are several')
  .addOption(policyOption('--on-rejected', 'an edit that the running JVM cannot apply'))
  .addOption(policyOption('--on-stale', 'an edit that is reloaded but has no effect, as in startup code'))
  .option('--share-port <number>', 'let a second debugger attach on this port, on loopback', wholeNumber(65535))
  .addOption(pollOption)
  .option('--json', 'print one JSON event per line')
  .action(async (cwd: string, { main, sharePort, json, ...settings }: RunFlags) => {
    const printer = printerFor(json);
    const options = { cwd, mainClass: main, args: programArgs, sharePort };
    const launch = (surroundings: Surroundings): Promise<Supervisor> =>
      Supervisor.launch(options, { ...surroundings, ...settings }, (command) =>
        Promise.resolve(spawnProgram(command, printer.output)),
      );
    exit(await follow(printer, launch));
  });

cli
  .command('attach')
  .description('reload a running JVM on every change')
  .argument('[dir]', "the project's folder", '.')
  .option('--port <number>', "the JVM's debug port", wholeNumber(65535))
  .option('--host <name>', "the JVM's host (default: 127.0.0.1)")
  .addOption(
    new Option('--pid <number>', 'a local JVM, with or without a debug port')
      .argParser(wholeNumber(2 ** 31 - 1))
      .conflicts(['port', 'host']),
  )
  .option('--share-port <number>', 'let a second debugger attach on this port, on loopback', wholeNumber(65535))
  .addOption(pollOption)
  .option('--json', 'print one JSON event per line')
  .action(async (cwd: string, { host, pid, json, pollInterval, ...ports }: AttachFlags) => {
    const options = { cwd, ...ports, hostName: host, processId: pid };
    exit(
      await follow(printerFor(json), (surroundings) => Supervisor.attach(options, { ...surroundings, pollInterval })),
    );
  });

async function runOrder(order: Order, folder: string, json: boolean | undefined, file?: string): Promise<void> {
  const standings = await sendOrder(folder, order, file);
  for (const standing of standings) printerFor(json).standing(standing);
  exit(standings.every(({ live }) => live) ? 0 : 1);
}

const orderCommand = (order: Order, description: string): Command =>
  cli
    .command(order)
    .description(description)
    .argument('[dir]', "the project's folder", '.')
    .option('--json', 'print one JSON event for each program');

for (const [order, description] of [
  ['reload', 'reload the changed files in the running session'],
  ['restart', "restart the running session's program"],
  ['status', "tell whether the running session's program runs what is on disk"],
] as const)
  orderCommand(order, description).action((folder: string, { json }: { json?: boolean }) =>
    runOrder(order, folder, json),
  );

orderCommand('apply', 'run the steps that wait for consent, which `status` shows')
  .argument('[file]', 'only the steps of this file')
  .action((folder: string, named: string | undefined, { json }: { json?: boolean }) => {
    // A file in place of the folder must not stand for the whole project.
    const wanted = named ?? (statSync(folder, { throwIfNoEntry: false })?.isFile() ? folder : undefined);
    const file = wanted && [resolve(wanted), resolve(folder, wanted)].find(existsSync);
    if (wanted !== undefined && !file)
      throw new SetupError(`${wanted} does not exist; name a file that \`status\` shows.`);
    return runOrder('apply', folder, json, file);
  });

cli
  .command('dap')
  .description('run a debug adapter on standard input and output')
  .action(async () => {
    const adapter = new Adapter();
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => adapter.shutdown());
    adapter.start(process.stdin, process.stdout);
    await adapter.ended;
    exit(0);
  });

cli
  .command('doctor')
  .description('show the JDK, modules and roots that are found, and what to fix')
  .argument('[dir]', "the project's folder", '.')
  .option('--reread', 'read the Maven or Gradle build again, ignoring the cache')
  .action(async (folder: string, { reread }: { reread?: boolean }) => {
    if (reread) forgetBuild(folder);
    const { text, healthy } = await diagnose(folder, { progress: (message) => textPrinter.note(message) });
    process.stdout.write(text);
    exit(healthy ? 0 : 1);
  });

cli.parseAsync(process.argv.slice(0, split)).catch((error: unknown) => {
  process.stderr.write(`${messageOf(error)}\n`);
  exit(1);
});
