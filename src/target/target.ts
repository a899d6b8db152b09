// A running program as the reloader sees it: something that new classes can be planned for and applied to.
import type { ClassHeader } from '../classfile/model';
import type { Finding } from '../graft/findings';
import type { ClassRecord } from '../graft/record';
import type { Id } from '../jdwp/codec';
import { EventKind, SuspendPolicy } from '../jdwp/events';
import type { CompiledProject } from '../plan/inputs';
import { isRejected, thatHold } from '../plan/plan';
import { planReload } from '../plan/planner';
import { Application, type SpacePlan } from './apply';
import type { LoadedType } from './class-index';
import { ClassSpace } from './class-space';
import { Heap } from './heap';
import { HelperThread, OWN_THREAD_NAME } from './helper-thread';
import type { Jvm } from './jvm';
import { agreement } from './loaded-bytes';
import { Loaders, type Space } from './loaders';
import { hookReflection } from './reflection';
import { RunningFrames } from './running-frames';
import { Runtime } from './runtime';

/** What the target needs to know of the project between reloads. */
export interface KnownClasses {
  classNames(): Iterable<string>;
  isProjectClass(name: string): boolean;
  builtClass(name: string): Buffer | undefined;
}

export interface Swap {
  outcome: 'applied' | 'rejected' | 'failed';
  classes: string[];
  findings: Finding[];
  /** After a failure, the classes that were not loaded before and now are, in the new version. */
  stranded: string[];
}

/** A class that we changed has been loaded anew, in its old form. Its thread waits until the promise settles. */
export type LateClassHandler = (type: LoadedType, thread: Id) => Promise<void>;

const REPLANS = 20;

/** Someone with breakpoints or stopped threads, which a redefinition disturbs. */
export interface Onlooker {
  /** Whether the program has to stay stopped from the redefinition until `afterSwap` is done. */
  needsPause(): boolean;
  beforeSwap?(types: Id[]): Promise<void>;
  /** The JVM has dropped its breakpoints in these classes, or has just got them. It is called after a failed swap too. */
  afterSwap(types: Id[]): Promise<void>;
}

export class Target {
  readonly onlookers = new Set<Onlooker>();
  /** Settled whenever no swap is under way. */
  idle: Promise<unknown> = Promise.resolve();
  readonly helper: HelperThread;
  readonly runtime: Runtime;
  readonly heap: Heap;
  readonly frames: RunningFrames;
  records = new Map<Id, ClassRecord>();
  readonly firstBytes = new WeakMap<LoadedType, Buffer>();
  readonly headers = new WeakMap<LoadedType, ClassHeader>();
  private readonly loaders: Loaders;
  private isHooked: boolean | undefined;
  private readonly watched = new Set<string>();

  private constructor(
    readonly jvm: Jvm,
    private readonly known: KnownClasses,
  ) {
    this.helper = new HelperThread(jvm);
    this.runtime = new Runtime(jvm, this.helper);
    this.heap = new Heap(jvm);
    this.frames = new RunningFrames(jvm);
    this.loaders = new Loaders(jvm);
  }

  static async open(jvm: Jvm, known: KnownClasses): Promise<Target> {
    const target = new Target(jvm, known);
    try {
      target.records = await target.runtime.records();
    } finally {
      await target.helper.release();
    }
    return target;
  }

  isProjectClass(name: string): boolean {
    return this.known.isProjectClass(name);
  }

  builtClass(name: string): Buffer | undefined {
    return this.known.builtClass(name);
  }

  async canMirror(): Promise<boolean> {
    if (!this.isHooked && [...this.records.values()].some(({ mirrored }) => mirrored)) return true;
    return (this.isHooked ??= await hookReflection(this.jvm, this.runtime));
  }

  /** Whether some loader has the class in another form than this. */
  async differsFrom(name: string, bytes: Buffer): Promise<boolean> {
    const types = await this.jvm.classes.withLoaders(this.jvm.classes.named(name));
    const verdicts = await Promise.all(
      types.map(async (type) => {
        const verdict = this.records.has(type.id) ? 'none' : await agreement(this.jvm, type.id, bytes);
        if (verdict === 'exact') this.firstBytes.set(type, bytes);
        return verdict;
      }),
    );
    return verdicts.includes('none');
  }

  spaces(): Promise<Space[]> {
    return this.loaders.spaces([...this.known.classNames()]);
  }

  /** Runs `work` on the space that has `type`, and then lets the helper thread go. No swap may be under way. */
  async inSpaceOf<T>(type: LoadedType, work: (space: ClassSpace) => Promise<T>): Promise<T> {
    try {
      const spaces = await this.loaders.spaces([...this.known.classNames()], type);
      const own =
        spaces.find(({ loaders }) => loaders[0] === type.loader) ??
        spaces.find(({ loaders }) => loaders.some((id) => id === type.loader));
      return await work(new ClassSpace(this, own ?? { loaders: [], classes: [] }));
    } finally {
      await this.helper.release();
    }
  }

  /** Brings the nests `topLevels` up to `project`, in every space or only in that of `late`. */
  swap(topLevels: string[], project: CompiledProject, late?: { type: LoadedType; thread: Id }): Promise<Swap> {
    const swap = this.planAndApply(topLevels, project, late);
    this.idle = swap.catch(() => undefined);
    return swap;
  }

  private async planAndApply(
    topLevels: string[],
    project: CompiledProject,
    late?: { type: LoadedType; thread: Id },
  ): Promise<Swap> {
    if (late) this.helper.borrow(late.thread);
    try {
      for (let attempt = 0; attempt < REPLANS; attempt++) {
        const plans: SpacePlan[] = [];
        for (const found of await this.loaders.spaces([...this.known.classNames(), ...topLevels])) {
          if (late && !found.loaders.some((loader) => loader === late.type.loader)) continue;
          const space = await new ClassSpace(this, found).prepare(topLevels);
          plans.push({ space, plan: await planReload(topLevels, project, space) });
        }
        const findings = plans.flatMap(({ plan }) => plan.findings);
        if (isRejected(findings)) {
          return {
            outcome: 'rejected',
            classes: [],
            findings: findings.filter(({ severity }) => severity === 'error'),
            stranded: [],
          };
        }
        const result = await new Application(this, plans).run();
        if (result.kind === 'failed')
          return { outcome: 'failed', classes: [], findings: [result.finding], stranded: result.defined };
        if (result.kind === 'applied') {
          for (const { space, plan } of plans) findings.push(...(await thatHold(plan.ifStillHeld, space)));
          const classes = [...new Set(plans.flatMap(({ plan }) => plan.classes))];
          return { outcome: 'applied', classes, findings: [...findings, ...result.findings], stranded: [] };
        }
      }
      throw new Error('The program kept loading the edited classes during the reload; save again to retry.');
    } finally {
      await this.helper.release();
    }
  }

  /** Calls `handler` when a loader that a swap did not reach prepares one of these nests. */
  async watchForLateClasses(topLevels: string[], handler: LateClassHandler): Promise<void> {
    const fresh = topLevels.filter((name) => !this.watched.has(name));
    for (const name of fresh) this.watched.add(name);
    const patterns = fresh.map((name) => name.replaceAll('/', '.')).flatMap((name) => [name, `${name}$*`]);
    await Promise.all(
      patterns.map((pattern) =>
        this.jvm.on(EventKind.ClassPrepare, SuspendPolicy.Thread, [{ kind: 'classMatch', pattern }], async (event) => {
          if (!event.type || event.thread === this.helper.current || !event.thread) return undefined;
          const type = this.jvm.classes.add(event.type.signature, event.type.id);
          if (type.name.includes('$$') || this.records.has(type.id)) return undefined;
          // A hook or a framework's refresh holds the queue that the handler would wait in.
          if ((await this.jvm.jdwp.threadName(event.thread)).startsWith(OWN_THREAD_NAME)) return undefined;
          await this.jvm.classes.withLoaders([type]);
          await handler(type, event.thread);
          return undefined;
        }),
      ),
    );
  }
}
