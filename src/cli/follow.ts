import { once } from 'node:events';
import type { Session, Surroundings } from '../reload/session';
import type { Printer } from './printer';

const SIGNALS = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129 } as const;

/** Starts a session and reports on it until the program or we are stopped. Gives the exit code. */
export async function follow(
  printer: Printer,
  start: (surroundings: Surroundings) => Promise<Session>,
): Promise<number> {
  const stopping = new AbortController();
  const stopped = new Promise<number>((resolve) => {
    const stop = (code: number) => (): void => (stopping.abort(), resolve(code));
    for (const [signal, code] of Object.entries(SIGNALS)) process.on(signal, stop(code));
    process.stdout.on('error', stop(1));
  });
  const session = await start({ cancel: stopping.signal, progress: (message) => printer.note(message) });
  const { reloader, program, jvm } = session;
  reloader.on('report', (report) => printer.reload(report));
  reloader.on('warning', (message) => void process.stderr.write(`${message}\n`));
  if (program)
    process.stdin.on('data', (text: Buffer) => program.write(text)).on('end', () => program.write(undefined));
  try {
    printer.ready();
    await Promise.race([
      session.begin().catch((error: unknown) => jvm.isClosed || Promise.reject(error as Error)),
      stopped,
    ]);
    const ended = program?.exited ?? jvm.closed.then(() => printer.note('the JVM has ended'));
    return (await Promise.race([ended, stopped])) ?? 0;
  } finally {
    await session.close(program !== undefined);
    if (!jvm.isClosed) {
      process.stderr.write(
        'Reloading has stopped. The shared port stays until its debugger leaves, or until you stop this again.\n',
      );
      await Promise.race([jvm.closed, ...Object.keys(SIGNALS).map((signal) => once(process, signal))]);
    }
  }
}
