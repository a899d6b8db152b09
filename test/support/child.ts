import { type ChildProcessWithoutNullStreams, spawn, type SpawnOptionsWithoutStdio } from 'node:child_process';
import { createInterface } from 'node:readline';

/** Items that arrive over time, and are taken in order. */
export class Stream<T> {
  readonly history: T[] = [];
  private unread: T[] = [];
  private wake = () => {};
  private ended = false;

  constructor(private readonly explain = () => '') {}

  push(item: T) {
    this.history.push(item);
    this.unread.push(item);
    this.wake();
  }

  /** Drops what has not been read. */
  skip() {
    this.unread = [];
  }

  end() {
    this.ended = true;
    this.wake();
  }

  /** The next item that `wanted` accepts. Those before it are dropped. */
  async next(wanted: (item: T) => unknown = () => true): Promise<T> {
    for (;;) {
      while (this.unread.length > 0) {
        const item = this.unread.shift()!;
        if (wanted(item)) return item;
      }
      if (this.ended) throw new Error(`The process ended first. ${this.explain()}`);
      await new Promise<void>((wake) => (this.wake = wake));
    }
  }
}

export class Child {
  readonly process: ChildProcessWithoutNullStreams;
  /** A JVM reports its crash on the standard output. */
  readonly lines: Stream<string> = new Stream(() =>
    [`(${this.process.signalCode ?? this.process.exitCode})`, ...this.lines.history.slice(-25), this.stderr].join('\n'),
  );
  readonly exited: Promise<number | null>;
  stderr = '';

  constructor(command: string, args: string[], options: SpawnOptionsWithoutStdio = {}) {
    this.process = spawn(command, args, options);
    this.process.stdin.on('error', () => {});
    this.process.stderr.on('data', (text) => {
      this.stderr += text;
      if (process.env.JVM_HOTSWAP_TRACE) process.stderr.write(text);
    });
    createInterface({ input: this.process.stdout }).on('line', (line) => this.lines.push(line));
    this.exited = new Promise((resolve) => this.process.on('close', (code) => (this.lines.end(), resolve(code))));
  }

  send(line: string) {
    this.process.stdin.write(`${line}\n`);
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.process.kill(signal);
    await this.exited;
  }
}

export function isAlive(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
