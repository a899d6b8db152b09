// The resident javac process. Sessions on the same JDK share one.
import { execa } from 'execa';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { capabilitiesOf } from '../project/capabilities';
import { type Jdk, jdkTool, TOOL_OPTIONS } from '../project/jdk';
import { bundledFile } from '../project/places';
import { archiveFlags } from './class-archive';

export type Part = string | number | Buffer;

/** The process ended before it answered. */
export class WorkerDied extends Error {}

export function workerClassPath(jdk: Jdk): string {
  return [bundledFile('worker.jar'), join(jdk.home, 'lib', 'tools.jar')].filter(existsSync).join(delimiter);
}

function flagsFor({ version }: Jdk): string[] {
  // The JVM's own warnings go to standard output unless told otherwise, and would break the framing.
  const quiet = ['-Xlog:disable', '-Xlog:all=error:stderr'];
  const opened = ['api', 'code', 'main', 'util'].map(
    (name) => `--add-opens=jdk.compiler/com.sun.tools.javac.${name}=ALL-UNNAMED`,
  );
  // Most compilations are small, so the JIT is the quick one, and the heap gives back what a large one took.
  const tuning = [
    '-XX:+UseSerialGC',
    '-XX:TieredStopAtLevel=1',
    '-Xms24m',
    '-Xmn12m',
    '-Xss16m',
    '-XX:MinHeapFreeRatio=15',
    '-XX:MaxHeapFreeRatio=30',
    // The performance counters would wake an idle worker twenty times a second.
    '-XX:-UsePerfData',
  ];
  return [
    ...(capabilitiesOf(version).useModules ? [...quiet, ...opened, '-XX:-ShrinkHeapInSteps'] : []),
    '-XX:+DisplayVMOutputToStderr',
    ...tuning,
  ];
}

function encode(parts: Part[]): Buffer {
  const length = (value: number): Buffer => Buffer.from([value >>> 24, value >>> 16, value >>> 8, value]);
  const buffers = parts.map((part) => (Buffer.isBuffer(part) ? part : Buffer.from(String(part))));
  return Buffer.concat([length(parts.length), ...buffers.flatMap((buffer) => [length(buffer.length), buffer])]);
}

function decode(body: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at < body.length;) {
    const end = at + 4 + body.readInt32BE(at);
    parts.push(Buffer.from(body.subarray(at + 4, end)));
    at = end;
  }
  return parts;
}

export class Worker {
  private static readonly running = new Map<string, Worker>();
  private readonly process;
  private readonly waiting: { resolve(parts: Buffer[]): void; reject(error: Error): void }[] = [];
  private chunks: Buffer[] = [];
  private received = 0;
  private users = 0;
  private lastWords = '';
  dead = false;

  private constructor(private readonly jdk: Jdk) {
    const java = jdkTool(jdk, 'java');
    const args = [...flagsFor(jdk), '-cp', workerClassPath(jdk), 'jvmhotswap.worker.Worker'];
    const train = async (flags: string[]): Promise<boolean> =>
      !(await execa(java, [...flags, ...args, 'train'], { ...TOOL_OPTIONS, stdio: 'ignore' })).failed;
    this.process = execa(java, [...archiveFlags(jdk, train), ...args], { ...TOOL_OPTIONS, buffer: false });
    this.process.stdin.on('error', () => undefined);
    this.process.stdout.on('data', (chunk: Buffer) => this.receive(chunk));
    this.process.stderr.on(
      'data',
      (chunk: Buffer) => (this.lastWords = (this.lastWords + chunk.toString()).slice(-2000)),
    );
    void this.process.then(() => {
      this.retire();
      for (const request of this.waiting.splice(0)) request.reject(this.death());
    });
  }

  /** Starts the process if it is not running. Each call needs a `release`. */
  static acquire(jdk: Jdk): Worker {
    const worker = Worker.running.get(jdk.home) ?? new Worker(jdk);
    Worker.running.set(jdk.home, worker);
    worker.users++;
    return worker;
  }

  release(): void {
    if (--this.users > 0) return;
    this.retire();
    this.process.kill();
  }

  private retire(): void {
    this.dead = true;
    if (Worker.running.get(this.jdk.home) === this) Worker.running.delete(this.jdk.home);
  }

  private death(): WorkerDied {
    const reason = this.lastWords
      .trim()
      .split('\n')
      .find((line) => !line.startsWith('\t'));
    return new WorkerDied(`The compiler stopped${reason ? ` ("${reason}")` : ''}; save again to retry.`);
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.received += chunk.length;
    while (this.received >= 4) {
      const end = 4 + Buffer.concat(this.chunks, 4).readInt32BE();
      if (this.received < end) return;
      const all = Buffer.concat(this.chunks);
      [this.chunks, this.received] = [[all.subarray(end)], all.length - end];
      const [status, ...parts] = decode(all.subarray(4, end));
      const request = this.waiting.shift();
      if (String(status) === 'ok') request?.resolve(parts);
      else
        request?.reject(
          new Error(`The compiler failed ("${String(parts[0])}"); check the project's compiler options.`),
        );
    }
  }

  ask(parts: Part[]): Promise<Buffer[]> {
    if (this.dead) return Promise.reject(this.death());
    return new Promise((resolve, reject) => {
      this.waiting.push({ resolve, reject });
      this.process.stdin.write(encode(parts));
    });
  }
}
