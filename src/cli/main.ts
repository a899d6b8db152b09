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
import type { Policy } from '../session/session';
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

function exit(code: number): void {
  process.stdout.write('', () => process.exit(code));
}

// What follows -- is the program's, and must not be taken for the folder.
const split = process.argv.includes('--') ? process.argv.indexOf('--') : process.argv.length;
const programArgs = process.argv.slice(split + 1);

const cli = new Command('jvm-hotswap')
  .description('Puts each saved edit into a running Java program.')
  .version(version);

cli
  .command('run')
  .description('compile and start a project, and reload it on every change')
  .usage('[options] [dir] [-- args...]')
  .argument('[dir]', "the project's folder", '.')
  .option('--main <class>', 'the main class, if there are several')
  .addOption(
    new Option('--on-rejected <action>', 'what to do about an edit that cannot go in')
      .choices(['report', 'restart'])
      .default('report'),
  )
  .addOption(
    new Option('--on-stale <action>', 'what to do about an edit that goes in and cannot show')
      .choices(['report', 'restart'])
      .default('report'),
  )
  .option('--share-port <number>', 'let a second debugger attach on this port, on loopback', wholeNumber(65535))
  .addOption(pollOption)
  .option('--json', 'print one JSON event a line')
  .action(
    async (
      cwd: string,
      {
        main,
        sharePort,
        json,
        ...settings
      }: {
        onRejected: Policy;
        onStale: Policy;
        pollInterval?: number;
        main?: string;
        sharePort?: number;
        json?: boolean;
      },
    ) => {
      const printer = printerFor(json);
      const options = { cwd, mainClass: main, args: programArgs, sharePort };
      exit(
        await follow(printer, (around) =>
          Supervisor.launch(options, { ...around, ...settings }, (command) =>
            Promise.resolve(spawnProgram(command, printer.output)),
          ),
        ),
      );
    },
  );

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
  .option('--json', 'print one JSON event a line')
  .action(
    async (
      cwd: string,
      {
        host,
        pid,
        json,
        pollInterval,
        ...ports
      }: { port?: number; pollInterval?: number; sharePort?: number; host?: string; pid?: number; json?: boolean },
    ) => {
      exit(
        await follow(printerFor(json), (around) =>
          Supervisor.attach({ cwd, ...ports, hostName: host, processId: pid }, { ...around, pollInterval }),
        ),
      );
    },
  );

async function give(order: Order, folder: string, json: boolean | undefined, file?: string): Promise<void> {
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
  ['reload', 'have the running session reload what differs'],
  ['restart', "restart the running session's program"],
  ['status', "tell whether the running session's program runs what is on disk"],
] as const)
  orderCommand(order, description).action((folder: string, { json }: { json?: boolean }) => give(order, folder, json));

orderCommand('apply', 'run the steps that wait for consent, which `status` shows')
  .argument('[file]', 'only the steps of this file')
  .action((folder: string, named: string | undefined, { json }: { json?: boolean }) => {
    // A file in place of the folder must not stand for the whole project.
    const wanted = named ?? (statSync(folder, { throwIfNoEntry: false })?.isFile() ? folder : undefined);
    const file = wanted && [resolve(wanted), resolve(folder, wanted)].find(existsSync);
    if (wanted !== undefined && !file)
      throw new SetupError(`${wanted} does not exist; name a file that \`status\` shows.`);
    return give('apply', folder, json, file);
  });

cli
  .command('dap')
  .description('be a debug adapter on standard input and output')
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
  .option('--reread', 'ask Maven or Gradle anew, whatever is cached')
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
