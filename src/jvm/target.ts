// A running program as the reloader sees it: its JVM with all that we know of its classes. This one is
// behind a debug port; agent/agent-target.ts is the other kind.
import type { LibraryFacts } from '../classfile/library-facts';
import type { ClassHeader, Method } from '../classfile/model';
import { isStatic } from '../classfile/model';
import { withoutReplacements } from '../classfile/names';
import { type Finding } from '../diagnostics/diagnostic';
import { type ClassState, placeIn } from '../graft/class-state';
import type { Id } from '../jdwp/codec';
import type { CompiledProject } from '../plan/inputs';
import type { Plan } from '../plan/plan';
import type { RanAhead } from '../plan/statics/ran-ahead';
import type { LoadedType } from './class-index';
import { isEnhanced } from './enhanced';
import { Heap } from './heap';
import { InvokeThread } from './invoke-thread';
import { JdkHooks } from './jdk-hooks';
import type { Jvm } from './jvm';
import { ClassLoadWatch } from './class-load-watch';
import { type Agreement, agreement, loadedBytes, loadedHeader } from './loaded-bytes';
import type { LoaderGroup } from './loaders';
import { Pause, type PauseOptions } from './pause';
import { type ProjectClasses, ProjectScopes } from './project-scopes';
import { RunningFrames } from './running-frames';
import { Runtime } from './runtime';

/** The facts about the project that the target needs between reloads. */
export interface KnownClasses extends ProjectClasses {
  builtClass(name: string): Buffer | undefined;
  facts: LibraryFacts;
}

/** A holder of breakpoints or stopped threads, which a redefinition disturbs. */
export interface RedefinitionListener {
  /** Whether the program has to stay stopped from the redefinition until `afterSwap` is done. */
  needsPause(): boolean;
  beforeSwap?(types: Id[]): Promise<void>;
  /** The JVM has just defined these classes, or dropped their breakpoints. Also called after a failed swap. */
  afterSwap(types: Id[], incoming?: CompiledProject): Promise<void>;
  /** The application is about to start again without these classes, which nothing may keep alive. */
  dropped?(types: Id[]): Promise<void>;
}

export class Target {
  readonly redefinitionListeners = new Set<RedefinitionListener>();
  /** Settled whenever no swap is under way. */
  idle: Promise<unknown> = Promise.resolve();
  readonly invokeThread: InvokeThread;
  readonly runtime: Runtime;
  readonly heap: Heap;
  readonly frames: RunningFrames;
  classStates = new Map<Id, ClassState>();
  readonly firstBytes = new WeakMap<LoadedType, Buffer>();
  readonly headers = new WeakMap<LoadedType, ClassHeader>();
  readonly projectScopes: ProjectScopes;
  readonly classLoads: ClassLoadWatch;
  readonly hooks: JdkHooks;
  /** The initializer statements that failed saves have run, by class. */
  readonly ranAhead = new Map<LoadedType, RanAhead[]>();
  enhanced: boolean | undefined;
  /** A launch has patched reflection to leave out the spare field. The full hook does that too. */
  hasFieldFilter = false;
  /** The project's classes are in a loader of ours, and no longer in the JVM's own. */
  isRestarted = false;

  constructor(
    readonly jvm: Jvm,
    private readonly known: KnownClasses,
  ) {
    this.invokeThread = new InvokeThread(jvm);
    this.runtime = new Runtime(jvm, this.invokeThread, known.facts);
    this.heap = new Heap(jvm, this.invokeThread, () => [...this.classStates.values()]);
    this.hooks = new JdkHooks(this);
    this.frames = new RunningFrames(jvm);
    this.redefinitionListeners.add(this.frames);
    this.projectScopes = new ProjectScopes(jvm, known);
    this.classLoads = new ClassLoadWatch(
      jvm,
      (type, thread) => this.classStates.has(type.id) || (!!thread && this.invokeThread.owns(thread)),
    );
  }

  /** Takes up the grafts of earlier sessions. */
  async open(): Promise<this> {
    try {
      this.classStates = await this.runtime.classStates();
    } finally {
      await this.invokeThread.release();
    }
    return this;
  }

  /** Brings the list of classes up to date. A debug port tells of each as it comes. */
  sync(): Promise<void> {
    return Promise.resolve();
  }

  pause(options: PauseOptions): Promise<Pause | undefined> {
    return Pause.begin(this.jvm, this.frames, options);
  }

  async loadedBytes(type: LoadedType): Promise<Buffer> {
    const { jvm, runtime } = this;
    return (await this.hooks.bytesOf(type)) ?? loadedBytes(jvm, runtime, type, this.builtClass(type.name));
  }

  loadedHeader(type: LoadedType): Promise<ClassHeader> {
    return loadedHeader(this.jvm, type);
  }

  protected agreement(type: LoadedType, bytes: Buffer): Promise<Agreement> {
    return agreement(this.jvm, type.id, bytes);
  }

  /** The running calls that write to a field whose value the plan will copy. A debug port finds them in the swap. */
  oldWriters?(plan: Plan): Promise<Finding[]>;

  /** The calls and objects that an applied plan could not reach. A debug port reaches everything. */
  unreached?(plan: Plan, withSubtypes: (names: string[]) => Promise<LoadedType[]>): Promise<Finding[]>;

  /** Whether the call that a `running-frame` warning is about has yet to return. */
  runsOldCode(method: string): Promise<boolean> {
    return this.frames.isBehind(method);
  }

  async isEnhanced(): Promise<boolean> {
    return (this.enhanced ??= await isEnhanced(this.jvm, this.invokeThread));
  }

  /** Before a restart inside the JVM: lets go of these classes, and of all that was nested in or grafted on them. */
  async forget(names: string[]): Promise<void> {
    const { classes } = this.jvm;
    const types = [...new Set(names.flatMap((name) => [...classes.named(name), ...classes.startingWith(`${name}$`)]))];
    for (const type of types) {
      classes.remove(type);
      this.classStates.delete(type.id);
      this.ranAhead.delete(type);
      this.jvm.forgetMembers(type.id);
    }
    this.isRestarted = true;
    await Promise.all(
      [...this.redefinitionListeners].map(async (listener) => listener.dropped?.(types.map(({ id }) => id))),
    );
  }

  /** Where the code of a method of the newest source is: in the class, a companion, or a dispatch constructor. */
  async placeOf(type: LoadedType, written: Method): Promise<{ type: Id; method: Id } | undefined> {
    const classState = this.classStates.get(type.id);
    const beside = (name: string): LoadedType | undefined =>
      this.jvm.classes.named(name).find(({ loader }) => loader === type.loader);
    const replacement = classState?.replacement && !isStatic(written) && beside(classState.replacement);
    if (replacement) return this.placeOf(replacement, written);
    const method =
      classState?.source.methods.find(
        (method) =>
          method.name === written.name &&
          withoutReplacements(method.descriptor) === written.descriptor &&
          isStatic(method) === isStatic(written),
      ) ?? written;
    const place = classState ? placeIn(classState, method) : { ...method, owner: type.name };
    const holder = place.owner === type.name ? type : beside(place.owner);
    const id = holder && (await this.jvm.method(holder.id, place.name, place.descriptor));
    return holder && id !== undefined ? { type: holder.id, method: id } : undefined;
  }

  isProjectClass(name: string): boolean {
    return this.known.isProjectClass(name);
  }

  builtClass(name: string): Buffer | undefined {
    return this.known.builtClass(name);
  }

  get facts(): LibraryFacts {
    return this.known.facts;
  }

  canStub(): Promise<boolean> {
    return this.hooks.install('reflection');
  }

  get hidesSpareFields(): boolean {
    return this.hasFieldFilter || [...this.classStates.values()].some(({ stubbed }) => stubbed);
  }

  /** Whether some loader has the class in another form than this. */
  async differsFrom(name: string, bytes: Buffer): Promise<boolean> {
    const types = await this.jvm.classes.withLoaders(this.jvm.classes.named(name));
    return (await Promise.all(types.map((type) => this.isOtherThan(type, bytes)))).includes(true);
  }

  async isOtherThan(type: LoadedType, bytes: Buffer): Promise<boolean> {
    const verdict = this.classStates.has(type.id) ? 'none' : await this.agreement(type, bytes);
    if (verdict === 'exact') this.firstBytes.set(type, bytes);
    return verdict === 'none';
  }

  /** `also` are classes that are about to become the project's. */
  async scopes(also: string[] = []): Promise<LoaderGroup[]> {
    await this.sync();
    return this.projectScopes.current(also);
  }
}
