import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { MANY_FILES } from '../reload/report';
import type { Surroundings } from '../session/session';
import type { Supervisor } from '../session/supervisor';
import type { Printer } from './printer';

const SIGNALS = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129 } as const;
/** A launcher such as npx passes on a Ctrl+C that the terminal has sent us too. */
const SAME_SIGNAL_MS = 1000;
/** How long a cancelled start may take to clean up. */
const CANCEL_MS = 10_000;

/** Starts a session and reports on it until the program or we are stopped. Returns the exit code. */
export async function follow(
  printer: Printer,
  start: (surroundings: Surroundings) => Promise<Supervisor>,
): Promise<number> {
  const stopping = new AbortController();
  const stopped = new Promise<number>((resolve) => {
    let firstAt: number | undefined;
    const stop = (code: number): void => (stopping.abort(), resolve(code));
    for (const [signal, code] of Object.entries(SIGNALS))
      process.on(signal, () => {
        if (Date.now() - (firstAt ??= Date.now()) > SAME_SIGNAL_MS) process.exit(code);
        stop(code);
      });
    process.stdout.on('error', () => stop(1));
  });
  const program = await Promise.race([
    start({ cancel: stopping.signal, progress: (message) => printer.note(message) }).catch((error: unknown) =>
      stopping.signal.aborted ? stopped : Promise.reject(error as Error),
    ),
    stopped.then((code) => delay(CANCEL_MS, code)),
  ]);
  if (typeof program === 'number') return program;
  const isOwn = program.session.program !== undefined;
  program.on('report', (report) => printer.reload(report));
  program.on('marked', (marks) => printer.marked?.(marks)).on('ran', (mark) => printer.ran?.(mark));
  program.on('start', (files) => files >= MANY_FILES && printer.progress({ count: files }));
  program.on('progress', (progress) => printer.progress(progress));
  const warn = (message: string): void => void process.stderr.write(`${message}\n`);
  program.on('warning', warn).startWarnings.forEach(warn);
  const write = (text?: Buffer): void => program.session.program?.write(text);
  if (isOwn) process.stdin.on('data', write).on('end', write);
  program.onSession = () => Promise.resolve(process.stdin.readableEnded && write());
  try {
    const { session } = program;
    printer.ready();
    await Promise.race([
      session.begin().catch((error: unknown) => session.jvm.isClosed || Promise.reject(error as Error)),
      stopped,
    ]);
    const ended = program.ended.then((code) => (isOwn || printer.note('the JVM has ended'), code));
    return (await Promise.race([ended, stopped])) ?? 0;
  } finally {
    await program.close(isOwn);
    const { jvm } = program.session;
    if (!jvm.isClosed) {
      process.stderr.write(
        'Reloading has stopped. The shared port stays until its debugger leaves, or until you press Ctrl+C again.\n',
      );
      await Promise.race([jvm.closed, ...Object.keys(SIGNALS).map((signal) => once(process, signal))]);
    }
  }
}
