// Defines any number of classes in one call. HotSwapDefiner.java is the other end.
import { ByteWriter, encodeModifiedUtf8 } from '../../classfile/bytes';
import { binaryName } from '../../classfile/names';
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import { type Id, NULL } from '../../jdwp/codec';
import { readJar } from '../../project/jar';
import { bundledFile } from '../../project/places';
import type { LoadedType } from '../class-index';
import { defineClass, findInBootLoader, linkClass, register } from '../define';
import { type Invoker, JavaException } from '../invoker';
import type { Jvm } from '../jvm';

export const DEFINER = `${RUNTIME_PREFIX}Definer`;

/** The classes in one of our own jars, by internal name. */
export function bundledClasses(jar: string): Map<string, Buffer> {
  const files = readJar(bundledFile(jar), (name) => name.endsWith('.class'));
  return new Map([...files].map(([name, bytes]) => [name.replace(/\.class$/, ''), bytes]));
}

let runtime: Map<string, Buffer> | undefined;
export const runtimeClasses = (): Map<string, Buffer> => (runtime ??= bundledClasses('runtime.jar'));

/** The payload of a call into the JVM: bytes, and the objects to which they refer by index. */
export class Message {
  readonly out = new ByteWriter();
  readonly objects: Id[] = [NULL];

  text(value: string): void {
    const bytes = encodeModifiedUtf8(value);
    this.out.u2(bytes.length).bytes(bytes);
  }

  bytes(value: Buffer): void {
    this.out.s4(value.length).bytes(value);
  }

  /** Returns the object's index. */
  object(id: Id): number {
    const index = this.objects.push(id) - 1;
    this.out.s4(index);
    return index;
  }
}

export interface Definition {
  name: string;
  bytes: Buffer;
  loader: Id;
  /** The class shares its protection domain, as a class from the same jar would. */
  sibling?: LoadedType;
}

async function definerIn(jvm: Jvm, invoker: Invoker): Promise<Id> {
  const [known] = jvm.classes.named(DEFINER);
  if (known) return known.id;
  // A session that died here has left the class unlinked, so JDWP does not list it.
  const type = await defineClass(jvm, invoker, NULL, DEFINER, runtimeClasses().get(DEFINER) ?? Buffer.alloc(0)).catch(
    async (error: unknown) =>
      (error instanceof JavaException && (await findInBootLoader(jvm, invoker, DEFINER))) ||
      Promise.reject(error as Error),
  );
  await linkClass(jvm, invoker, type);
  return type.id;
}

export class Definitions {
  /** The classes that have been defined, also after a failure. */
  readonly defined: LoadedType[] = [];
  private readonly message = new Message();
  private readonly names: Set<string>;
  private readonly indexes = new Map<string, number>();

  constructor(
    private readonly jvm: Jvm,
    readonly all: Definition[],
  ) {
    this.names = new Set(all.map(({ name }) => name));
  }

  has(name: string): boolean {
    return this.names.has(name);
  }

  /** The index among the message's objects at which the JVM puts the new class. */
  indexOf(name: string, loader: Id | undefined): number | undefined {
    return this.indexes.get(`${loader} ${name}`);
  }

  /** Starts the message, to which a commit adds its steps. */
  async write(): Promise<Message> {
    const { message, all, jvm } = this;
    const siblings = await Promise.all(all.map(async ({ sibling }) => sibling && jvm.classes.classObjectOf(sibling)));
    message.out.s4(all.length);
    for (const [at, { name, bytes, loader }] of all.entries()) {
      message.object(loader);
      message.object(siblings[at] ?? NULL);
      this.indexes.set(`${loader} ${name}`, message.object(NULL));
      message.text(binaryName(name));
      message.bytes(bytes);
    }
    return message;
  }

  /** Defines the classes without the runtime. Returns false if a loader has one of them already. */
  async defineAlone(invoker: Invoker): Promise<boolean> {
    const [definer, { out, objects }] = [await definerIn(this.jvm, invoker), await this.write()];
    const call = invoker.call(definer, 'define', out.finish(), objects);
    return (await this.awaitCall(invoker, call)) !== NULL;
  }

  /** Records the classes that a call with the message defines. The call returns null or false if it has declined. */
  async awaitCall(invoker: Invoker, call: Promise<{ bits: bigint }>): Promise<bigint> {
    const { bits } = await call.catch(async (error: unknown) => {
      if (error instanceof JavaException) await this.askForDefined(invoker);
      throw error;
    });
    if (bits !== NULL && !this.takeAnnounced()) await this.askForDefined(invoker);
    return bits;
  }

  /** Uses the ClassPrepare events, which have named each class by now, though not its loader. */
  private takeAnnounced(): boolean {
    const found = this.all.map(({ name }) => this.jvm.classes.named(name).filter(({ loader }) => loader === undefined));
    if (!this.jvm.can.followClassLoading || found.some((types) => types.length !== 1)) return false;
    for (const [at, type] of found.flat().entries())
      this.defined.push(Object.assign(type, { loader: this.all[at]?.loader }));
    return true;
  }

  private async askForDefined(invoker: Invoker): Promise<void> {
    const { jvm, message } = this;
    const values = await jvm.jdwp.arrayValues(invoker.arrayOf(message.objects), 0, message.objects.length);
    const types = this.all.flatMap(({ name, loader }) => {
      const classObject = values[this.indexOf(name, loader) ?? 0]?.bits ?? NULL;
      return classObject === NULL ? [] : register(jvm, name, classObject, loader);
    });
    this.defined.push(...(await Promise.all(types)));
  }
}
