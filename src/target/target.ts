// A running program as the reloader sees it: something that new classes can be planned for and applied to. This one is
// behind a debug port; agent/agent-target.ts is the other kind.
import type { ClassHeader } from '../classfile/model';
import { OBJECT } from '../classfile/names';
import type { Finding } from '../graft/findings';
import type { ClassRecord } from '../graft/record';
import type { Id } from '../jdwp/codec';
import type { CompiledProject } from '../plan/inputs';
import { isRejected, thatHold } from '../plan/plan';
import { planReload } from '../plan/planner';
import { Application, type SpacePlan } from './apply';
import type { LoadedType } from './class-index';
import { ClassSpace } from './class-space';
import { isEnhanced } from './enhanced';
import { Heap } from './heap';
import { HelperThread } from './helper-thread';
import type { Jvm } from './jvm';
import { type Agreement, agreement, loadedBytes, loadedHeader } from './loaded-bytes';
import { LateClasses } from './late-classes';
import type { Space } from './loaders';
import { Pause } from './pause';
import { type ProjectClasses, ProjectSpaces } from './project-spaces';
import { hookReflection } from './reflection';
import { RunningFrames } from './running-frames';
import { Runtime } from './runtime';

/** What the target needs to know of the project between reloads. */
export interface KnownClasses extends ProjectClasses {
  builtClass(name: string): Buffer | undefined;
}

export interface Swap {
  outcome: 'applied' | 'rejected' | 'failed';
  classes: string[];
  findings: Finding[];
  /** After a failure, the classes that were not loaded before and now are, in the new version. */
  stranded: string[];
}

const REPLANS = 20;

/** Someone with breakpoints or stopped threads, which a redefinition disturbs. */
export interface Onlooker {
  /** Whether the program has to stay stopped from the redefinition until `afterSwap` is done. */
  needsPause(): boolean;
  beforeSwap?(types: Id[]): Promise<void>;
  /** The JVM has dropped its breakpoints in these classes, or has just got them. It is called after a failed swap too. */
  afterSwap(types: Id[]): Promise<void>;
  /** The application is about to start again without these classes, which nothing may keep alive. */
  dropped?(types: Id[]): Promise<void>;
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
  readonly projectSpaces: ProjectSpaces;
  readonly lateClasses: LateClasses;
  private isHooked: boolean | undefined;
  enhanced: boolean | undefined;
  /** The project's classes are in a loader of ours, and no longer in the JVM's own. */
  isRestarted = false;
  /** An earlier debugger has put the runtime into this JVM. */
  hadPredecessor = false;
  /** Of all swaps so far. */
  planningMs = 0;

  constructor(
    readonly jvm: Jvm,
    private readonly known: KnownClasses,
  ) {
    this.helper = new HelperThread(jvm);
    this.runtime = new Runtime(jvm, this.helper);
    this.heap = new Heap(jvm);
    this.frames = new RunningFrames(jvm);
    this.projectSpaces = new ProjectSpaces(jvm, known);
    this.lateClasses = new LateClasses(
      jvm,
      (type, thread) => this.records.has(type.id) || (!!thread && thread === this.helper.current),
    );
  }

  /** Takes up the grafts of earlier sessions. */
  async open(): Promise<this> {
    try {
      this.hadPredecessor = this.runtime.isInJvm;
      this.records = await this.runtime.records();
    } finally {
      await this.helper.release();
    }
    return this;
  }

  /** Brings the list of classes up to date. A debug port tells of each as it comes. */
  sync(): Promise<void> {
    return Promise.resolve();
  }

  pause(options: Parameters<typeof Pause.begin>[2]): Promise<Pause | undefined> {
    return Pause.begin(this.jvm, this.frames, options);
  }

  loadedBytes(type: LoadedType): Promise<Buffer> {
    return loadedBytes(this.jvm, this.runtime, type, this.builtClass(type.name));
  }

  loadedHeader(type: LoadedType): Promise<ClassHeader> {
    return loadedHeader(this.jvm, type);
  }

  protected agreement(type: LoadedType, bytes: Buffer): Promise<Agreement> {
    return agreement(this.jvm, type.id, bytes);
  }

  /** What is left to say of plans that have been applied. */
  protected async afterwards(plans: SpacePlan[]): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const { space, plan } of plans) findings.push(...(await thatHold(plan.ifStillHeld, space)));
    return findings;
  }

  async isEnhanced(): Promise<boolean> {
    return (this.enhanced ??= await isEnhanced(this));
  }

  /** Before a restart inside the JVM: lets go of these classes, and of all that was nested in or grafted on them. */
  async forget(names: string[]): Promise<void> {
    const { classes } = this.jvm;
    const types = [...new Set(names.flatMap((name) => [...classes.named(name), ...classes.startingWith(`${name}$`)]))];
    for (const type of types) {
      classes.remove(type);
      this.records.delete(type.id);
      this.jvm.forgetMethods(type.id);
    }
    this.isRestarted = true;
    await Promise.all([...this.onlookers].map(async (onlooker) => onlooker.dropped?.(types.map(({ id }) => id))));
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
        const verdict = this.records.has(type.id) ? 'none' : await this.agreement(type, bytes);
        if (verdict === 'exact') this.firstBytes.set(type, bytes);
        return verdict;
      }),
    );
    return verdicts.includes('none');
  }

  /** `also` are classes that are about to become the project's. */
  async spaces(also: string[] = []): Promise<Space[]> {
    await this.sync();
    return this.projectSpaces.current(also);
  }

  /** Asks what every first reload would, so that it and the judging of unsaved edits find the answers ready. */
  async warmUp(): Promise<void> {
    for (const space of await this.spaces()) await new ClassSpace(this, space).header(OBJECT, false);
  }

  /** Runs `work` on the space that has `type`, and then lets the helper thread go. No swap may be under way. */
  async inSpaceOf<T>(type: LoadedType, work: (space: ClassSpace) => Promise<T>): Promise<T> {
    try {
      return await work(new ClassSpace(this, await this.projectSpaces.of(type)));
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
    if (late?.thread) this.helper.borrow(late.thread);
    try {
      for (let attempt = 0, mayWiden = true; attempt < REPLANS; attempt++) {
        const started = performance.now();
        const plans: SpacePlan[] = [];
        for (const found of await this.spaces(topLevels)) {
          if (late && !found.loaders.some((loader) => loader === late.type.loader)) continue;
          const space = await new ClassSpace(this, found, mayWiden).prepare(topLevels);
          plans.push({ space, plan: await planReload(topLevels, project, space) });
        }
        this.planningMs += performance.now() - started;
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
        if (
          result.kind === 'failed' &&
          result.finding.code === 'jvm-refused' &&
          plans.some(({ space }) => space.isWidened)
        ) {
          mayWiden = false;
          continue;
        }
        if (result.kind === 'failed')
          return { outcome: 'failed', classes: [], findings: [result.finding], stranded: result.defined };
        if (result.kind === 'applied') {
          findings.push(...(await this.afterwards(plans)));
          const classes = [...new Set(plans.flatMap(({ plan }) => plan.classes))];
          return { outcome: 'applied', classes, findings: [...findings, ...result.findings], stranded: [] };
        }
      }
      throw new Error('The program kept loading the edited classes during the reload; save again to retry.');
    } finally {
      await this.helper.release();
    }
  }
}
