// Calls methods in the JVM on one thread that an event has stopped.
import { Access, has, isStatic } from '../classfile/model';
import { parameterTypes } from '../classfile/names';
import type { JdwpMember } from '../jdwp/client';
import { type Id, NULL, objectValue, type Value } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';
import { ifGone } from './class-index';
import type { Jvm } from './jvm';

/** A string, bytes and a list of objects are copied into the JVM. */
type Copied = string | Buffer | Id[];
export type Argument = Value | Id | Copied;

const isCopied = (argument: Argument): argument is Copied =>
  typeof argument === 'string' || Buffer.isBuffer(argument) || Array.isArray(argument);
const plainValue = (argument: Value | Id): Value => (typeof argument === 'bigint' ? objectValue(argument) : argument);

const fits = (candidate: JdwpMember, method: string, argumentCount: number): boolean =>
  method === candidate.name + candidate.descriptor ||
  (method === candidate.name &&
    !has(candidate, Access.Bridge) &&
    parameterTypes(candidate.descriptor).length + (isStatic(candidate) ? 0 : 1) === argumentCount);

/** The method threw. */
export class JavaException extends Error {}

/** For `catch`: gives `value` in place of the result of a method that threw. */
export const ifThrown =
  <T>(value: T) =>
  (error: unknown): T => {
    if (!(error instanceof JavaException)) throw error;
    if (process.env.JVM_HOTSWAP_TRACE) console.error(error);
    return value;
  };

export class Invoker {
  private pinned: Id[] = [];
  private readonly arrays = new WeakMap<Id[], Id>();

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

  /** A new object may be collected before it is pinned, and is then made again. `read` is sent along with the pin. */
  private async create<T>(make: () => Promise<Id>, read: (object: Id) => Promise<T>): Promise<T> {
    for (;;) {
      const object = await make();
      if (object === NULL) return read(object);
      const [isPinned, result] = [this.pin(object), read(object)];
      result.catch(() => undefined);
      if (await isPinned) return result;
    }
  }

  /** A class of the JDK, which is loaded if need be. */
  async platformType(name: string): Promise<Id> {
    const [known] = this.jvm.classes.named(name);
    if (known) return known.id;
    const loaded = await this.call('java/lang/Class', 'forName', name.replaceAll('/', '.'));
    return this.jvm.jdwp.reflectedType(loaded.bits);
  }

  async toValue(argument: Argument): Promise<Value> {
    if (!isCopied(argument)) return plainValue(argument);
    const fill = (object: Id): Promise<Value> => this.fill(object, argument).then(() => objectValue(object));
    return this.create(() => this.allocate(argument), fill);
  }

  /** The array that the last call was given for this list. */
  arrayOf(list: Id[]): Id {
    return this.arrays.get(list) ?? NULL;
  }

  private async allocate(argument: Copied): Promise<Id> {
    const { jdwp } = this.jvm;
    if (typeof argument === 'string') return jdwp.createString(argument);
    const type = await this.platformType(Buffer.isBuffer(argument) ? '[B' : '[Ljava/lang/Object;');
    return jdwp.newArray(type, argument.length);
  }

  private async fill(object: Id, argument: Copied): Promise<void> {
    if (Array.isArray(argument)) this.arrays.set(argument, object);
    if (typeof argument !== 'string' && argument.length > 0) await this.jvm.jdwp.fillArray(object, argument);
  }

  /**
   * `owner` declares the method, and no access is checked. `method` is a name, with its descriptor wherever the number
   * of arguments may not be enough to tell. An instance method takes its receiver first, as a method handle does.
   */
  async call(owner: string | Id, method: string, ...all: Argument[]): Promise<Value> {
    const type = typeof owner === 'string' ? await this.platformType(owner) : owner;
    const copied = all.filter(isCopied);
    for (;;) {
      const [declared, objects] = await Promise.all([
        this.jvm.methods(type),
        Promise.all(copied.map((argument) => this.allocate(argument))),
      ]);
      const [found, ...others] = declared.filter((candidate) => fits(candidate, method, all.length));
      if (!found || others.length > 0) throw new Error(`This JVM has no method ${String(owner)}.${method}.`);
      // The commands are sent together. The JVM refuses the call if an argument was collected before its pin.
      const pins = Promise.all(objects.map((object) => this.pin(object)));
      const fills = copied.map((argument, at) => this.fill(objects[at] ?? NULL, argument));
      const values = all.map((argument) =>
        isCopied(argument) ? objectValue(objects.shift() ?? NULL) : plainValue(argument),
      );
      const receiver = isStatic(found) ? undefined : values.shift()?.bits;
      const invoked = this.jvm.jdwp.invoke(this.thread, type, found.id, receiver, values);
      await Promise.allSettled([pins, ...fills, invoked]);
      if ((await pins).includes(false)) continue;
      await Promise.all(fills);
      const { value, exception } = await invoked;
      if (exception !== NULL) throw new JavaException(await this.describe(exception));
      return value;
    }
  }

  /** For a method that is safe to call twice: the result is pinned, and made again if it was collected first. */
  callForObject(...call: Parameters<Invoker['call']>): Promise<Id> {
    return this.create(
      async () => (await this.call(...call)).bits,
      (object) => Promise.resolve(object),
    );
  }

  /** Like `callForObject`, for a method that returns a string. */
  callForText(...call: Parameters<Invoker['call']>): Promise<string | undefined> {
    return this.create(
      async () => (await this.call(...call)).bits,
      async (text) => (text === NULL ? undefined : this.jvm.jdwp.stringValue(text)),
    );
  }

  async describe(exception: Id): Promise<string> {
    if (!(await this.pin(exception))) return 'an exception';
    return (await this.callForText('java/lang/Object', 'toString', exception)) ?? '';
  }
}
