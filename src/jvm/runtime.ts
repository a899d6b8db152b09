// Our side of src/java/runtime. Nothing is sent into the JVM until a reload needs it.
import { readFileSync } from 'node:fs';
import type { LibraryFacts } from '../classfile/library-facts';
import { binaryName } from '../classfile/names';
import { readClass } from '../classfile/read-class';
import { writeClass } from '../classfile/write-class';
import { withoutBarriers } from '../graft/barriers';
import { type ClassState, hostOf } from '../graft/class-state';
import { decodeState } from '../graft/class-state-format';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { booleanValue, type Id, NULL } from '../jdwp/codec';
import { bundledFile } from '../project/places';
import { SetupError } from '../project/setup-error';
import { type LoadedType } from './class-index';
import { type InvokeThread, takesCalls } from './invoke-thread';
import { type Invoker, JavaException } from './invoker';
import type { Jvm } from './jvm';
import { bundledClasses, DEFINER, Definitions, runtimeClasses } from './swap/definitions';

const STEPS = `${RUNTIME_PREFIX}Steps`;
/** A field of HotSwap.java, renamed whenever one release could not work with the runtime of another. */
const EDITION = 'EDITION_7';

const OTHER_RELEASE =
  'This JVM was changed by another release of JVM Hot Swap; use that release, or restart the program.';

/** The jar and its one class, from which the runtime loads our agent. */
const agentFiles = (): Buffer[] => [readFileSync(bundledFile('agent.jar')), ...bundledClasses('agent.jar').values()];

export class Runtime {
  /** An earlier session has installed the runtime. */
  readonly wasInJvm: boolean;
  private started: Promise<void> | undefined;

  constructor(
    private readonly jvm: Jvm,
    private readonly invokeThread: InvokeThread,
    private readonly facts: LibraryFacts,
  ) {
    this.wasInJvm = this.isInJvm;
  }

  get isInJvm(): boolean {
    return this.jvm.classes.named(RUNTIME_PREFIX).length > 0;
  }

  /** Installs the runtime unless an earlier debugger has. */
  ensure(): Promise<void> {
    return (this.started ??= this.start().catch(
      (error: unknown) => ((this.started = undefined), Promise.reject(error as Error)),
    ));
  }

  /** Installs the runtime if need be, and returns an invoker for calling it. */
  async open(): Promise<Invoker> {
    await this.ensure();
    return this.invokeThread.acquire();
  }

  private async start(): Promise<void> {
    const { invokeThread, isInJvm } = this;
    const useThread = async (method: string): Promise<void> => {
      const invoker = await invokeThread.acquire();
      await invokeThread.switchTo((await invoker.call(RUNTIME_PREFIX, method)).bits);
    };
    const [known] = this.jvm.classes.named(RUNTIME_PREFIX);
    if (!known) await this.install(await invokeThread.acquire());
    else if ((await this.jvm.field(known.id, EDITION)) === undefined) throw new SetupError(OTHER_RELEASE);
    await useThread('start').catch((error: unknown) => {
      if (!(error instanceof JavaException)) throw error;
      throw new SetupError(
        `This edit needs internals that Java ${this.jvm.version} has changed, so here only the bodies of methods can be reloaded; restart to apply it.`,
      );
    });
    if (isInJvm && !(await takesCalls(await invokeThread.acquire()))) {
      await invokeThread.dropOwn();
      await useThread('startAnother');
    }
    await this.sendFacts(await invokeThread.acquire());
  }

  /** HotSwapLibraries.java is the other end. */
  private async sendFacts(invoker: Invoker): Promise<void> {
    const { proxies, proxyInternals, proxyTargetHolders } = this.facts;
    const interceptors = proxies.flatMap(({ implementing, interceptor }) => {
      if (!interceptor) return [];
      const { field, onlyIf = '', unless = '', wrapsExceptions = false } = interceptor;
      return [implementing, field, onlyIf, unless, wrapsExceptions].join();
    });
    const lists = [interceptors, proxyInternals, proxyTargetHolders].map((list) => binaryName(list.join(' ')));
    await invoker.call(`${RUNTIME_PREFIX}Libraries`, 'configure', ...lists);
  }

  private async install(invoker: Invoker): Promise<void> {
    const classes = [...runtimeClasses()].filter(([name]) => name !== DEFINER);
    const definitions = classes.map(([name, bytes]) => ({ name, bytes, loader: NULL }));
    await new Definitions(this.jvm, definitions).defineAlone(invoker);
  }

  /** The JDK's classes of these names, which are loaded for the purpose. Undefined for one that this JDK lacks. */
  async platformClassFiles(names: string[]): Promise<(Buffer | undefined)[]> {
    const invoker = await this.open();
    const list = names.map(binaryName).join(' ');
    const text = await invoker.callForText(RUNTIME_PREFIX, 'platformClassFiles', list);
    const files = (text ?? '').split(' ');
    return names.map((_, at) => (files[at] ? Buffer.from(files[at], 'base64') : undefined));
  }

  /** Calls a method of HotSwap.java that takes a class first. Undefined unless it gives bytes. */
  private async callOn(type: Id, method: string, ...rest: Buffer[]): Promise<Buffer | undefined> {
    const { jdwp } = this.jvm;
    const array = await (
      await this.open()
    ).callForObject(RUNTIME_PREFIX, method, await jdwp.classObject(type), ...rest);
    return array === NULL ? undefined : jdwp.readByteArray(array);
  }

  /** The class file that the class's loader would read today. */
  classFile(type: Id): Promise<Buffer | undefined> {
    return this.callOn(type, 'classFile');
  }

  /** The class as the JVM holds it. Undefined on a JVM that cannot load the agent for it. */
  async loadedBytes(type: Id): Promise<Buffer | undefined> {
    try {
      const held = await this.callOn(type, 'loadedBytes', ...agentFiles());
      const bytes = held && withoutBarriers(held);
      // The JVM leaves the EnclosingMethod attribute out, by which closures are matched.
      const place = bytes && (await this.callOn(type, 'enclosing'));
      if (!place) return bytes;
      const [outer = '', name, descriptor = ''] = place.toString().split(' ');
      const enclosing = { owner: outer.replaceAll('.', '/'), method: name ? { name, descriptor } : undefined };
      return writeClass({ ...readClass(bytes), enclosing });
    } catch (error) {
      if (error instanceof JavaException) return undefined;
      throw error;
    }
  }

  /** Redefines a class through Instrumentation, with the agent that `loadedBytes` uses. */
  async redefine(type: Id, bytes: Buffer): Promise<void> {
    const [invoker, object] = [await this.open(), await this.jvm.jdwp.classObject(type)];
    await invoker.call(RUNTIME_PREFIX, 'redefine', object, bytes, ...agentFiles());
  }

  /** See `LoadedProgram.libraryUsers`. */
  async users(loader: Id, names: string[], packages: string[]): Promise<string[]> {
    const invoker = await this.open();
    const lists = [packages, names].map((list) => list.join(' '));
    const found = await invoker.callForObject(`${RUNTIME_PREFIX}Search`, 'users', loader, ...lists);
    return (await this.jvm.jdwp.readByteArray(found)).toString().split(' ').filter(Boolean);
  }

  /** The boxed value of an added instance field. Undefined if its initializer has not run and `initialize` is false. */
  async addedField(
    companion: Id,
    name: string,
    owner: Id,
    descriptor: string,
    object: Id,
    initialize: boolean,
  ): Promise<Id | undefined> {
    const { jdwp } = this.jvm;
    const invoker = await this.open();
    const table = await invoker.platformType(`${RUNTIME_PREFIX}Field`);
    const [companionClass, ownerClass] = await Promise.all([jdwp.classObject(companion), jdwp.classObject(owner)]);
    const args = [companionClass, name, ownerClass, descriptor, object, booleanValue(initialize)];
    const { bits } = await invoker.call(table, 'inspect', ...args);
    const unset = await jdwp.getStatic(table, (await this.jvm.field(table, 'UNSET')) ?? NULL);
    return bits === unset.bits ? undefined : bits;
  }

  /** The class states that earlier sessions have stored in the JVM. */
  async classStates(): Promise<Map<Id, ClassState>> {
    const classStates = new Map<Id, ClassState>();
    if (!this.isInJvm) return classStates;
    const invoker = await this.open();
    const { jdwp, classes } = this.jvm;
    const list = await invoker.callForObject(STEPS, 'states');
    const values = await jdwp.readObjectArray(list);
    const files = new Map<string, [LoadedType, Buffer]>();
    const read = async (at: number): Promise<void> => {
      const [type, bytes] = await Promise.all([
        jdwp.reflectedType(values[at] ?? NULL),
        jdwp.readByteArray(values[at + 1] ?? NULL),
      ]);
      const [loaded] = await classes.withLoaders([classes.get(type) ?? classes.add(await jdwp.signature(type), type)]);
      if (loaded) files.set(`${loaded.loader} ${loaded.name}`, [loaded, bytes]);
    };
    await Promise.all(Array.from({ length: values.length / 2 }, (_, pair) => read(2 * pair)));
    for (const [{ name, id, loader }, bytes] of files.values()) {
      if (hostOf(name) !== name) continue;
      const classState = decodeState(bytes, (companion) => files.get(`${loader} ${companion}`)?.[1]);
      if (!classState) throw new SetupError(OTHER_RELEASE);
      classStates.set(id, classState);
    }
    return classStates;
  }
}
