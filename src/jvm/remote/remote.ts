// The program's objects, used by name from here. HotSwapRemote.java is the other end.
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import { booleanValue, type Id, intValue, NULL } from '../../jdwp/codec';
import type { LoadedType } from '../class-index';
import type { Argument, Invoker } from '../invoker';
import type { Target } from '../target';
import { KeptInstances } from './kept-instances';
import { type Rewrite, patchLoaded } from './patch';

const CALLS = `${RUNTIME_PREFIX}Remote`;
/** The name of the thread on which remote calls run. */
export const CALLS_THREAD = 'JVM Hot Swap calls';
const DEFAULT_TIMEOUT_MS = 20_000;

export type Operand = Ref | string | number | boolean | null;

/** The program's code threw. The message is the root cause, and each frame is `binary.Name:line`. */
export class RemoteError extends Error {
  constructor(
    message: string,
    readonly frames: string[] = [],
    /** The resource that was being read, if the caller knows it. */
    readonly file?: string,
    /** The messages of the exceptions that had this one as their cause, innermost first. */
    readonly wrappers: string[] = [],
  ) {
    super(message);
  }
}
/** The call was interrupted, and its thread given up. */
export class RemoteTimeout extends RemoteError {}

/** A request. Once it has been sent, `words` is its reply. */
interface Pending {
  words: Promise<string[]>;
}

interface Request extends Pending {
  operation: string;
  name: string;
  operands: Operand[];
  settle(reply: string[] | Promise<string[]>): void;
}

const known = (word: string): Pending => ({ words: Promise.resolve([word]) });
const plainWord = (operand: Exclude<Operand, Ref>): string =>
  operand === null ? 'n' : `${{ string: 's', number: 'i' }[typeof operand as string] ?? 'z'}${operand}`;

/**
 * A value in the JVM, or one that is on its way. Calls chain; a failure shows where a result is awaited. All calls that
 * are made before the next `await` travel together, and run in their order.
 */
export class Ref {
  constructor(
    private readonly remote: Remote,
    readonly pending: Pending,
    private readonly suffix = '',
  ) {}

  get word(): Promise<string> {
    return this.pending.words.then(([word = 'n']) => word);
  }

  private apply(operation: string, name: string, args: Operand[]): Ref {
    return new Ref(this.remote, this.remote.send(operation, name, [this, ...args]));
  }

  /** For a Class object: a reference whose `call` and `get` reach its static members. */
  get statics(): Ref {
    return new Ref(this.remote, this.pending, 'Static');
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
    return this.apply(`set${this.suffix}`, field, [value]).run();
  }

  /**
   * The items of an array or collection, or none of null, each after the steps in `path`, such as `getValue.getName`.
   * `:name` is a field, and `*` takes the rest of the path for each inner item, and gives a line of each.
   */
  async items(path = ''): Promise<Ref[]> {
    const words = await this.remote.send('each', path, [this]).words;
    return words.map((word) => new Ref(this.remote, known(word)));
  }

  async texts(path = ''): Promise<string[]> {
    return Promise.all((await this.items(path)).map((item) => item.text()));
  }

  async run(): Promise<void> {
    await this.word;
  }

  /** The value of a string or a number. */
  async text(): Promise<string> {
    return (await this.word).slice(1);
  }

  /** Whether the value is an instance of the class with this binary name, which need not exist. */
  async is(name: string): Promise<boolean> {
    const type = this.remote.type(name);
    const [exists, answer] = [type.holds(), type.call('isInstance', this)];
    return (await exists) && answer.holds();
  }

  /** Whether both are one object. */
  isSame(other: Ref): Promise<boolean> {
    const seen = this.remote.type('java.util.IdentityHashMap').create();
    seen.call('put', this, true);
    return seen.call('containsKey', other).holds();
  }

  /** False for null and for false. */
  async holds(): Promise<boolean> {
    return !['n', 'zfalse'].includes(await this.word);
  }
}

const instancesByTarget = new WeakMap<Target, KeptInstances>();

export class Remote {
  timeoutMs = DEFAULT_TIMEOUT_MS;
  /** Answers the runtime's questions in the middle of a call. The handler cannot make calls itself. */
  onQuestion: ((words: string[]) => Promise<string[]>) | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private batch: Request[] = [];
  private readonly types = new Map<string, Ref>();

  private constructor(
    private readonly target: Target,
    private readonly invoker: Invoker,
    /** A class of the project, in whose loader classes are named. */
    readonly contextClass: string | undefined,
  ) {}

  /** Runs `work` with class names resolved in the loader of `contextClass`. No swap may be under way. */
  static async within<T>(
    target: Target,
    contextClass: LoadedType | undefined,
    work: (remote: Remote) => Promise<T>,
  ): Promise<T> {
    const remote = new Remote(target, await target.runtime.open(), contextClass?.name.replaceAll('/', '.'));
    const begin = (type: Id): Promise<unknown> => remote.invoker.call(CALLS, 'begin', type);
    try {
      await begin(contextClass ? await target.jvm.classes.classObjectOf(contextClass) : NULL);
      return await work(remote);
    } finally {
      await remote.inTurn(() => remote.flush());
      await remote.inTurn(() => begin(NULL));
      await target.invokeThread.release();
    }
  }

  /** Runs `work` for each loader of the project's classes that is not another's parent, such as a web application's. */
  static async inEachScope<T>(target: Target, work: (remote: Remote) => Promise<T>): Promise<T[]> {
    const results: T[] = [];
    const scopes = await target.scopes();
    for (const { loaders, classes } of scopes) {
      if (scopes.some((other) => other.loaders.slice(1).some((loader) => loader === loaders[0]))) continue;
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

  send(operation: string, name: string, operands: Operand[]): Pending {
    let settle: Request['settle'] = () => undefined;
    const words = new Promise<string[]>((resolve) => (settle = resolve));
    words.catch(() => undefined);
    const request = { operation, name, operands, words, settle };
    if (this.batch.push(request) === 1) setImmediate(() => void this.inTurn(() => this.flush()));
    return request;
  }

  private async flush(): Promise<void> {
    const places = new Map<Pending, number>();
    const [sent, words]: [Request[], string[]] = [[], []];
    for (const request of this.batch.splice(0)) {
      try {
        const operands: string[] = [];
        for (const operand of request.operands) {
          if (!(operand instanceof Ref)) operands.push(plainWord(operand));
          else operands.push(places.has(operand.pending) ? `@${places.get(operand.pending)}` : await operand.word);
        }
        words.push(`${operands.length + 2}`, request.operation, request.name, ...operands);
        places.set(request, sent.push(request) - 1);
      } catch (error) {
        request.settle(Promise.reject(error as Error));
      }
    }
    if (sent.length === 0) return;
    const replies = this.exchange(words.join('\0'));
    sent.forEach((request, at) =>
      request.settle(
        replies.then((all) => {
          const [first = '', ...rest] = all[at] ?? [];
          if (!first.startsWith('!')) return all[at] ?? [];
          const frames = rest.filter((word) => !word.startsWith('!'));
          const wrappers = rest.flatMap((word) => (word.startsWith('!') ? word.slice(1) : []));
          throw new RemoteError(first.slice(1), frames, undefined, wrappers);
        }),
      ),
    );
    await replies.catch(() => undefined);
  }

  private async exchange(requests: string): Promise<string[][]> {
    const { onQuestion, invoker, target } = this;
    const call = async (name: string, ...args: Argument[]): Promise<string> =>
      target.jvm.jdwp.stringValue((await invoker.call(CALLS, name, ...args)).bits);
    let text = await call('run', requests, intValue(this.timeoutMs), booleanValue(!!onQuestion));
    while (onQuestion && text.startsWith('?') && text !== '?')
      text = await call('resume', (await onQuestion(text.slice(1).split('\0'))).join('\0'));
    if (text === '?') throw new RemoteTimeout(`it did not return within ${this.timeoutMs / 1000} s`);
    const [words, replies]: [string[], string[][]] = [text.split('\0'), []];
    for (let at = 0; at < words.length - 1; at += 1 + Number(words[at]))
      replies.push(words.slice(at + 1, at + 1 + Number(words[at])));
    return replies;
  }

  /** The Class object for a binary name; null if there is none. */
  type(name: string): Ref {
    const type = this.types.get(name) ?? new Ref(this, this.send('find', name, [null]));
    this.types.set(name, type);
    return type;
  }

  statics(name: string): Ref {
    return this.type(name).statics;
  }

  of(operand: Operand): Ref {
    return operand instanceof Ref ? operand : new Ref(this, known(plainWord(operand)));
  }

  list(items: Operand[]): Ref {
    return new Ref(this, this.send('list', '', [null, ...items]));
  }

  array(type: string, items: Operand[]): Ref {
    return this.list(items).call(
      'toArray',
      this.statics('java.lang.reflect.Array').call('newInstance', this.type(type), 0),
    );
  }

  bytes(data: Buffer): Ref {
    return this.statics('java.util.Base64').call('getDecoder').call('decode', data.toString('base64'));
  }

  /** Loads a library's class, and rewrites it. See `patchLoaded`. */
  async patch(className: string, change: Rewrite): Promise<void> {
    await this.type(className)
      .call('getDeclaredMethods')
      .run()
      .catch(() => undefined);
    const types = this.target.jvm.classes.named(className.replaceAll('.', '/'));
    await this.inTurn(() => patchLoaded(this.target, types, change));
  }

  /** Rewrites the loaded subtypes of a type. */
  async patchSubtypes(name: string, change: Rewrite): Promise<void> {
    const { classes } = this.target.jvm;
    for (const root of classes.named(name.replaceAll('.', '/')))
      await this.inTurn(async () => patchLoaded(this.target, await classes.subtypesOf(root), change));
  }

  /** Whether some loader has loaded the class. */
  hasLoaded(name: string): boolean {
    return this.target.jvm.classes.named(name.replaceAll('.', '/')).length > 0;
  }

  /** The objects of a class and of its subtypes, in any loader. It may walk the heap. */
  async instances(name: string): Promise<Ref[]> {
    const { jvm, heap } = this.target;
    const keptInstances = instancesByTarget.get(this.target) ?? new KeptInstances(jvm, heap);
    instancesByTarget.set(this.target, keptInstances);
    const objects: Id[] = [];
    for (const root of jvm.classes.named(name.replaceAll('.', '/'))) objects.push(...(await keptInstances.of(root)));
    const found: Ref[] = [];
    for (const object of objects) {
      if (!(await this.invoker.pin(object))) continue;
      const { bits } = await this.inTurn(() => this.invoker.call(CALLS, 'hold', object));
      found.push(new Ref(this, known(`#${bits}`)));
    }
    return found;
  }
}
