// Calls methods in the JVM on one thread that an event has stopped.
import { type Id, NULL, objectValue, type Value } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';
import { ifGone } from './class-index';
import type { Jvm } from './jvm';

/** A string, bytes and a list of objects are copied into the JVM. */
export type Argument = Value | Id | string | Buffer | Id[];

/** The method threw. */
export class JavaException extends Error {}

export class Invoker {
  private pinned: Id[] = [];

  constructor(
    private readonly jvm: Jvm,
    readonly thread: Id,
  ) {}

  /** Keeps an object from the collector until `unpinAll`. False if it is too late. */
  async pin(object: Id): Promise<boolean> {
    const held = await this.jvm.jdwp
      .disableCollection(object)
      .then(() => true, tolerate(false, ErrorCode.InvalidObject));
    if (held) this.pinned.push(object);
    return held;
  }

  async unpinAll(): Promise<void> {
    await Promise.all(
      this.pinned.splice(0).map((object) => this.jvm.jdwp.enableCollection(object).catch(ifGone(undefined))),
    );
  }

  /** Nothing in the JVM refers to a new object, so it may be collected before it can be pinned. */
  async create(make: () => Promise<Id>, fill?: (object: Id) => Promise<void>): Promise<Id> {
    for (;;) {
      const object = await make();
      if (object === NULL) return object;
      const [isPinned, failure] = await Promise.all([
        this.pin(object),
        fill?.(object).then(
          () => undefined,
          (error: unknown) => error,
        ),
      ]);
      if (!isPinned) continue;
      if (failure) throw failure as Error;
      return object;
    }
  }

  /** A class of the JDK, which is loaded if need be. */
  async platformType(name: string): Promise<Id> {
    const [known] = this.jvm.classes.named(name);
    if (known) return known.id;
    const descriptor = '(Ljava/lang/String;)Ljava/lang/Class;';
    const loaded = await this.call('java/lang/Class', 'forName', descriptor, undefined, name.replaceAll('/', '.'));
    return this.jvm.jdwp.reflectedType(loaded.bits);
  }

  async toValue(argument: Argument): Promise<Value> {
    const { jdwp } = this.jvm;
    if (typeof argument === 'bigint') return objectValue(argument);
    if (typeof argument === 'string') return objectValue(await this.create(() => jdwp.createString(argument)));
    if ('tag' in argument) return argument;
    const type = await this.platformType(Buffer.isBuffer(argument) ? '[B' : '[Ljava/lang/Object;');
    const fill = (array: Id): Promise<void> => jdwp.fillArray(array, argument);
    return objectValue(
      await this.create(() => jdwp.newArray(type, argument.length), argument.length > 0 ? fill : undefined),
    );
  }

  /** `owner` declares the method. Without a receiver, it is static. No access is checked. */
  async call(
    owner: string | Id,
    name: string,
    descriptor: string,
    receiver: Id | undefined,
    ...args: Argument[]
  ): Promise<Value> {
    const type = typeof owner === 'string' ? await this.platformType(owner) : owner;
    const [method, values] = await Promise.all([
      this.jvm.method(type, name, descriptor),
      Promise.all(args.map((arg) => this.toValue(arg))),
    ]);
    if (method === undefined) throw new Error(`This JVM has no method ${String(owner)}.${name}${descriptor}.`);
    const { value, exception } = await this.jvm.jdwp.invoke(this.thread, type, method, receiver, values);
    if (exception !== NULL) throw new JavaException(await this.describe(exception));
    return value;
  }

  /** For a method that may be called twice: its result is pinned, or else made again. */
  callForObject(
    owner: string | Id,
    name: string,
    descriptor: string,
    receiver: Id | undefined,
    ...args: Argument[]
  ): Promise<Id> {
    return this.create(async () => (await this.call(owner, name, descriptor, receiver, ...args)).bits);
  }

  async describe(exception: Id): Promise<string> {
    if (!(await this.pin(exception))) return 'an exception';
    const text = await this.callForObject('java/lang/Object', 'toString', '()Ljava/lang/String;', exception);
    return this.jvm.jdwp.stringValue(text);
  }
}
