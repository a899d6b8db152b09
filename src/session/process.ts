// Starting a JVM, and making sure that it ends.
import { execa } from 'execa';
import iconv from 'iconv-lite';
import { createServer } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';

export interface Command {
  executable: string;
  args: string[];
  cwd: string;
  /** On top of our own environment. */
  env: Record<string, string>;
  /** The encoding of the program's output, if that is not UTF-8. */
  encoding?: string;
}

/** A program that we started. */
export interface Launched {
  /** Gives the exit code. Undefined where someone else, such as a terminal, is the program's parent. */
  exited?: Promise<number>;
  pid?: number;
  write?(text: Buffer | undefined): void;
  /** Lets our process end while the program runs on. */
  disown?(): void;
}

export type Output = (stream: 'stdout' | 'stderr', text: string) => void;

const GRACE_MS = 3000;

export function freePort(): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer().once('error', reject);
    server.listen(0, '127.0.0.1', () => {
      const address = server.address();
      server.close(() => resolve(typeof address === 'object' && address ? address.port : 0));
    });
  });
}

export function spawnProgram({ executable, args, cwd, env, encoding = 'utf8' }: Command, output: Output): Launched {
  // The program gets a process group of its own, so that its children can be ended with it.
  const child = execa(executable, args, {
    cwd,
    env,
    buffer: false,
    reject: false,
    detached: process.platform !== 'win32',
  });
  child.stdin.on('error', () => undefined);
  for (const stream of ['stdout', 'stderr'] as const)
    child[stream]
      .pipe(iconv.decodeStream(iconv.encodingExists(encoding) ? encoding : 'utf8'))
      .on('data', (text: string) => output(stream, text));
  const exited = new Promise<number>((resolve) => {
    child.once('error', (error) => (output('stderr', `${error.message}\n`), resolve(127)));
    // A process that the program started can hold its output open, so that is not waited for long.
    child.once('exit', (code) => void Promise.race([child, delay(200)]).then(() => resolve(code ?? 143)));
  });
  // Should our process end without a word, the program must not outlive it unasked.
  const kill = (): void => void (child.pid && signal(child.pid, 'SIGKILL'));
  process.on('exit', kill);
  void exited.then(() => process.off('exit', kill));
  return {
    exited,
    pid: child.pid,
    write: (text) => void (text ? child.stdin.write(text) : child.stdin.end()),
    disown: () => {
      process.off('exit', kill);
      child.unref();
    },
  };
}

/** Whether there was anything to signal. */
function signal(pid: number, name: NodeJS.Signals | 0): boolean {
  return [-pid, pid].some((target) => {
    try {
      return process.kill(target, name);
    } catch {
      return false;
    }
  });
}

export const isRunning = (pid: number): boolean => signal(pid, 0);

/** Sends SIGTERM, so that shutdown hooks run, and then kills the process tree. On Windows it only kills. */
export async function endProcess(pid: number, afterAsking?: () => Promise<void>): Promise<void> {
  if (process.platform === 'win32') {
    await execa('taskkill', ['/pid', String(pid), '/T', '/F'], { reject: false });
    signal(pid, 'SIGKILL');
    return;
  }
  signal(pid, 'SIGTERM');
  await Promise.race([afterAsking?.(), delay(GRACE_MS, undefined, { ref: false })]);
  for (const deadline = Date.now() + GRACE_MS; signal(pid, 0) && Date.now() < deadline;) await delay(20);
  signal(pid, 'SIGKILL');
}
