// The program's objects, used by name from here. HotSwapCalls.java is the other end.
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { type Id, intValue, NULL } from '../jdwp/codec';
import type { LoadedType } from './class-index';
import type { Invoker } from './invoker';
import type { Target } from './target';

const CALLS = `${RUNTIME_PREFIX}Calls`;
const DEFAULT_TIMEOUT_MS = 20_000;

export type Operand = Ref | string | number | boolean | null;

/** The program's code threw. The message is the root cause, and each frame is `binary.Name:line`. */
export class RemoteError extends Error {
  constructor(
    message: string,
    readonly frames: string[] = [],
  ) {
    super(message);
  }
}
/** The call was interrupted, and its thread given up. */
export class RemoteTimeout extends RemoteError {}

function wordOf(operand: Operand): Promise<string> | string {
  if (operand instanceof Ref) return operand.word;
  return operand === null ? 'n' : `${{ string: 's', number: 'i' }[typeof operand as string] ?? 'z'}${operand}`;
}

/** A value in the JVM, or one that is on its way. Calls chain; a failure shows where a result is awaited. */
export class Ref {
  constructor(
    private readonly remote: Remote,
    readonly word: Promise<string>,
    private readonly suffix = '',
  ) {
    word.catch(() => undefined);
  }

  private apply(operation: string, name: string, args: Operand[]): Ref {
    return new Ref(this.remote, this.remote.send(operation, this, name, args));
  }

  /** For a Class object: the view whose `call` and `get` reach its static members. */
  get statics(): Ref {
    return new Ref(this.remote, this.word, 'Static');
  }

  call(name: string, ...args: Operand[]): Ref {
    return this.apply(`call${this.suffix}`, name, args);
  }

  get(field: string): Ref {
    return this.apply(`get${this.suffix}`, field, []);
  }

  create(...args: Operand[]): Ref {
    return this.apply('new', '', args);
  }

  set(field: string, value: Operand): Promise<void> {
    return this.apply('set', field, [value]).run();
  }

  /** The items of an array or collection, each after the calls in `path`, such as `getValue.getName`. */
  async items(path = ''): Promise<Ref[]> {
    const words = await this.remote.send('each', this, path, []);
    return words ? words.split('\0').map((word) => new Ref(this.remote, Promise.resolve(word))) : [];
  }

  async texts(path = ''): Promise<string[]> {
    return Promise.all((await this.items(path)).map((item) => item.text()));
  }

  async run(): Promise<void> {
    await this.word;
  }

  /** Of a string or a number. */
  async text(): Promise<string> {
    return (await this.word).slice(1);
  }

  /** False for null and for false. */
  async holds(): Promise<boolean> {
    return !['n', 'zfalse'].includes(await this.word);
  }
}

export class Remote {
  timeoutMs = DEFAULT_TIMEOUT_MS;
  private queue: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly target: Target,
    private readonly invoker: Invoker,
  ) {}

  /** Runs `work` with classes named as the loader of `anchor` sees them. No swap may be under way. */
  static async within<T>(
    target: Target,
    anchor: LoadedType | undefined,
    work: (remote: Remote) => Promise<T>,
  ): Promise<T> {
    const remote = new Remote(target, await target.runtime.open());
    const begin = (type: Id): Promise<unknown> =>
      remote.invoker.call(CALLS, 'begin', '(Ljava/lang/Class;)V', undefined, type);
    try {
      await begin(anchor ? await target.jvm.classes.classObjectOf(anchor) : NULL);
      return await work(remote);
    } finally {
      await remote.inTurn(() => begin(NULL));
      await target.helper.release();
    }
  }

  /** Once for each loader of the project's classes that is not the parent of another, such as a web application's. */
  static async inEachSpace<T>(target: Target, work: (remote: Remote) => Promise<T>): Promise<T[]> {
    const results: T[] = [];
    for (const { loaders, classes } of await target.spaces()) {
      results.push(
        await Remote.within(
          target,
          classes.find(({ loader }) => loader === loaders[0]),
          work,
        ),
      );
    }
    return results;
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }

  async send(operation: string, target: Operand, name: string, args: Operand[]): Promise<string> {
    const [subject, ...rest] = await Promise.all([target, ...args].map(async (operand) => wordOf(operand)));
    const request = [operation, subject, name, ...rest].join('\0');
    const reply = await this.inTurn(async () => {
      const descriptor = '(Ljava/lang/String;I)Ljava/lang/String;';
      const { bits } = await this.invoker.call(CALLS, 'run', descriptor, undefined, request, intValue(this.timeoutMs));
      return this.target.jvm.jdwp.stringValue(bits);
    });
    if (reply === '?') throw new RemoteTimeout(`it did not return within ${this.timeoutMs / 1000} s`);
    const [message = '', ...frames] = reply.slice(1).split('\0');
    if (reply.startsWith('!')) throw new RemoteError(message, frames);
    return reply;
  }

  /** The Class object for a binary name; null if there is none. */
  type(name: string): Ref {
    return new Ref(this, this.send('find', null, name, []));
  }

  statics(name: string): Ref {
    return this.type(name).statics;
  }

  of(operand: Operand): Ref {
    return new Ref(this, Promise.resolve(wordOf(operand)));
  }

  list(items: Operand[]): Ref {
    return new Ref(this, this.send('list', null, '', items));
  }

  /** The objects of a class and of its subtypes, in any loader. It walks the heap. */
  async instances(name: string): Promise<Ref[]> {
    const { jvm, heap } = this.target;
    const roots = jvm.classes.named(name.replaceAll('.', '/'));
    const types = [...roots, ...(await Promise.all(roots.map((root) => jvm.classes.subtypesOf(root)))).flat()];
    const found: Ref[] = [];
    for (const object of await heap.instances(types)) {
      if (!(await this.invoker.pin(object))) continue;
      const { bits } = await this.inTurn(() =>
        this.invoker.call(CALLS, 'hold', '(Ljava/lang/Object;)I', undefined, object),
      );
      found.push(new Ref(this, Promise.resolve(`#${bits}`)));
    }
    return found;
  }
}
