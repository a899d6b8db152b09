// A session's connection to the compiler process. If the process dies, it is started again and told everything anew.
import { binaryName } from '../classfile/names';
import type { Jdk } from '../project/jdk';
import type { Module } from '../project/model';
import { generatorOf } from './generated';
import { expressionOptions } from './options';
import { type Moves, relocated, reversed } from './relocation';
import { type Part, Worker, WorkerDied } from './worker';

export interface Source {
  path: string;
  text: string;
}
/** Offsets count UTF-16 units of the text. An error that belongs to no file has an empty path. */
export interface CompileError {
  path: string;
  start: number;
  end: number;
  message: string;
}
/** Class files by internal name. */
export type Classes = Map<string, Buffer>;
export interface Compiled {
  errors: CompileError[];
  classes: Map<string, Classes>;
}

export interface Declaration {
  kind: string;
  /** The simple names of the enclosing classes, joined with `$`. */
  classPath: string;
  name: string;
  parameters: number;
  /** The name stands somewhere after `from`. */
  from: number;
  end: number;
}

export type Settings = (module: Module) => { options: string[]; classPath: string[] };

interface Configuration {
  module: Module;
  opened?: boolean;
}

const GONE = Buffer.alloc(0);
const counted = (items: string[]): Part[] => [items.length, ...items];
let lastId = 0;

export class Javac {
  private readonly id = ++lastId;
  private worker: Worker;
  private closed = false;
  private readonly opened = new Set<string>();
  private readonly visible: Classes = new Map();
  private readonly unsent = new Set<string>();
  private readonly libraries = new Map<string, Buffer | undefined>();

  constructor(
    private readonly jdk: Jdk,
    private readonly settings: Settings,
    private readonly moves: Moves = new Map(),
  ) {
    this.worker = Worker.acquire(jdk);
  }

  jarsOf(module: Module): string[] {
    return this.settings(module).classPath.filter((entry) => entry.endsWith('.jar'));
  }

  /** Sets the class file that later compilations see. Without bytes, the class is gone. */
  show(name: string, bytes: Buffer | undefined): void {
    if (this.visible.get(name) === (bytes ?? GONE)) return;
    this.visible.set(name, bytes ?? GONE);
    this.unsent.add(name);
  }

  private async ask(command: string, configuration: Configuration, parts: Part[], mayRetry = true): Promise<Buffer[]> {
    const name = JSON.stringify([configuration.module.name, configuration.opened]);
    if (this.closed) throw new WorkerDied('The session has ended.');
    if (this.worker.dead) {
      this.worker = Worker.acquire(this.jdk);
      this.opened.clear();
      for (const known of this.visible.keys()) this.unsent.add(known);
    }
    const requests: Part[][] = [];
    if (!this.opened.has(name)) {
      const { options, classPath } = this.settings(configuration.module);
      const chosen = configuration.opened ? expressionOptions(options) : options;
      requests.push(['open', this.id, name, String(!!configuration.opened), ...counted(chosen), ...counted(classPath)]);
      this.opened.add(name);
    }
    if (this.unsent.size > 0) {
      const back = reversed(this.moves);
      requests.push([
        'put',
        this.id,
        ...[...this.unsent].flatMap((type) => [binaryName(type), relocated(this.visible.get(type) ?? GONE, back)]),
      ]);
      this.unsent.clear();
    }
    requests.push([command, this.id, name, ...parts]);
    try {
      return (await Promise.all(requests.map((request) => this.worker.ask(request)))).at(-1) ?? [];
    } catch (error) {
      if (error instanceof WorkerDied && mayRetry) return this.ask(command, configuration, parts, false);
      throw error;
    }
  }

  /** `hidden` are the classes that these sources gave last time. With `opened`, javac treats every member as public. */
  async compile(module: Module, sources: Source[], hidden: string[], opened = false): Promise<Compiled> {
    const parts = [...counted(hidden.map(binaryName)), ...sources.flatMap(({ path, text }) => [path, text])];
    const reply = (await this.ask('compile', { module, opened }, parts)).reverse();
    const text = (): string => String(reply.pop());
    const result: Compiled = { errors: [], classes: new Map(sources.map(({ path }) => [path, new Map() as Classes])) };
    const paths = sources.map(({ path }) => path);
    while (reply.length > 0) {
      const [kind, path] = [text(), text()];
      if (kind === 'class') {
        const name = text().replaceAll('.', '/');
        result.classes
          .get(path || (generatorOf(name, paths) ?? paths[0] ?? ''))
          ?.set(name, relocated(reply.pop() ?? GONE, this.moves));
      } else {
        const [position, start, end] = [Number(text()), Number(text()), Number(text())];
        result.errors.push({ path, start: Math.max(0, position, start), end, message: text() });
      }
    }
    return result;
  }

  /** A class of the JDK or on the module's class path. */
  async libraryClass(module: Module, name: string): Promise<Buffer | undefined> {
    const key = `${module.name} ${name}`;
    if (!this.libraries.has(key)) this.libraries.set(key, (await this.ask('library', { module }, [name]))[0]);
    return this.libraries.get(key);
  }

  async outline(module: Module, { path, text }: Source): Promise<Declaration[]> {
    const reply = (await this.ask('outline', { module }, [path, text])).map(String);
    const declarations: Declaration[] = [];
    for (let at = 0; at < reply.length; at += 6) {
      const [kind = '', classPath = '', name = '', parameters, from, end] = reply.slice(at, at + 6);
      declarations.push({
        kind,
        classPath,
        name,
        parameters: Number(parameters),
        from: Number(from),
        end: Number(end),
      });
    }
    return declarations;
  }

  /** Has the worker give back the memory that long compilations have left it with. */
  async shrink(): Promise<void> {
    if (!this.closed) await this.worker.ask(['shrink', this.id]);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.worker.ask(['close', this.id]).catch(() => undefined);
    this.worker.release();
  }
}
