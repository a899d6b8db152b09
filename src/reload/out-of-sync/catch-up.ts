// Brings classes that missed a reload to the version that the rest of the program runs.
import { binaryName } from '../../classfile/names';
import type { CodeBase } from '../../compiler/code-base';
import { Edit } from '../../compiler/edit';
import type { Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { type Id } from '../../jdwp/codec';
import { type LoadedType } from '../../jvm/class-index';
import { type ClassLoad, type Swap, swapIn } from '../../jvm/swap/swap';
import type { Target } from '../../jvm/target';
import type { Nest } from '../../plan/inputs';
import { type Attempt, failure } from '../pipeline/attempt';
import { findingDiagnostics } from '../problems/locate';
import type { ProblemStore } from '../problems/store';
import type { Queue } from '../queue';

export interface CatchUpListener {
  /** Whether the file's saved text compiles, and waits for a restart. */
  isRejected(path: string): boolean;
  /** The file's next save has to be planned, even if it changes nothing. */
  unconfirm(path: string): void;
  failed(attempt: Attempt): void;
}

/** The accepted version, for nests whose loaded classes and class files may come from any text. */
class AcceptedOverUnknown extends Edit {
  constructor(
    base: CodeBase,
    private readonly unknown: Set<string>,
  ) {
    super(base, new Map());
  }

  override async nest(topLevel: string): Promise<Nest> {
    const nest = await super.nest(topLevel);
    if (!this.unknown.has(topLevel)) return nest;
    return { newest: nest.newest, original: () => Promise.resolve(undefined), built: new Map() };
  }
}

export class CatchUp {
  /** The nests that were reloaded since we attached, each with the loaders that have the current version. */
  private readonly touched = new Map<string, Set<Id | undefined>>();
  /** The nests whose class files another tool has changed since we attached. */
  private readonly rewritten = new Set<string>();
  isOn = true;

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly queue: Queue,
    private readonly problems: ProblemStore,
    private readonly listener: CatchUpListener,
  ) {}

  clear(): void {
    this.touched.clear();
  }

  /** From now on, a loader that reads one of these nests from disk gets the edits. */
  watch(topLevels: string[], swap: Swap): Promise<void> {
    for (const name of topLevels) this.touched.set(name, new Set());
    this.note(swap);
    return this.listen(topLevels);
  }

  /** From now on, each class that a loader reads from disk in these classes' nests is checked. */
  distrust(names: string[]): Promise<void> {
    const topLevels = this.topLevelsOf(names);
    for (const name of topLevels) this.rewritten.add(name);
    return this.listen(topLevels);
  }

  private listen(topLevels: string[]): Promise<void> {
    return this.target.classLoads.watch(topLevels, async (type, thread) => {
      if (!this.isSettled(type) || this.isRewritten(type)) await this.queue.run(() => this.late({ type, thread }));
    });
  }

  /** A closure's name in the JVM need not be one that the newest compilation has, but its outer class's is. */
  private topLevelsOf(names: string[]): string[] {
    const accepted = new Edit(this.base, new Map());
    const topLevelOf = (name: string): string | undefined =>
      accepted.topLevelOf(name) ?? (name.includes('$') ? topLevelOf(name.replace(/\$[^$]*$/, '')) : undefined);
    return [...new Set(names.flatMap((name) => topLevelOf(name) ?? []))];
  }

  private isRewritten({ name }: LoadedType): boolean {
    return this.rewritten.size > 0 && this.topLevelsOf([name]).some((topLevel) => this.rewritten.has(topLevel));
  }

  private isBehind(type: Pick<LoadedType, 'name' | 'loader'>): boolean {
    return this.topLevelsOf([type.name]).some((name) => this.touched.has(name)) && !this.isSettled(type);
  }

  /** Redefines each of these classes that is not as it was built, or that has missed a reload. */
  async check(types: LoadedType[], late?: ClassLoad): Promise<void> {
    const { target } = this;
    const loaded = await target.jvm.classes.withLoaders(types);
    const isAsBuilt = async (type: LoadedType): Promise<boolean> => {
      const built = target.builtClass(type.name);
      return !!built && !(await target.isOtherThan(type, built));
    };
    const asBuilt = await Promise.all(loaded.map(isAsBuilt)).finally(() => late ?? target.invokeThread.release());
    const unknown = loaded.filter((_, at) => !asBuilt[at]);
    // A loader that comes after a rejected edit was built is the user's restart, by DevTools or a server.
    if (late && unknown.some((type) => this.listener.isRejected(this.unitOf(type)?.path ?? '')))
      return this.unconfirm(unknown);
    const names = [...unknown, ...loaded.filter((type) => this.isBehind(type))].map(({ name }) => name);
    if (names.length === 0) return;
    const behind = late && this.isBehind(late.type) ? this.behindIn(late.type) : [];
    const attempt = await this.toAccepted(
      [...names, ...behind],
      late,
      this.topLevelsOf(unknown.map(({ name }) => name)),
    );
    // A class that has not run yet has nothing to be warned of, and an accepted edit has had its warnings.
    const isClean =
      attempt.outcome === 'applied' && (!!late?.thread || unknown.length === 0 || attempt.diagnostics.length === 0);
    if (isClean || target.jvm.isClosed) return;
    const diagnostics = attempt.diagnostics.map(unknown.length > 0 ? say.inRewrittenClass : say.inLateClass);
    const failed = attempt.outcome === 'applied' ? [] : unknown;
    this.problems.end('outOfSync', ({ type }) => failed.includes(type));
    for (const type of failed) this.problems.add('outOfSync', { type }, diagnostics);
    if (failed.length === 0) this.problems.add('save', {}, diagnostics);
    this.unconfirm(failed);
    this.listener.failed({ ...attempt, diagnostics });
  }

  private unitOf({ name }: LoadedType): Unit | undefined {
    return this.base.ownerOf(this.topLevelsOf([name])[0] ?? '');
  }

  private unconfirm(types: LoadedType[]): void {
    for (const { origin, path } of types.flatMap((type) => this.unitOf(type) ?? [])) {
      origin.text = origin.compiled = undefined;
      this.listener.unconfirm(path);
    }
  }

  private behindIn({ loader }: LoadedType): string[] {
    return [...this.touched.keys()].filter((name) => !this.isSettled({ name, loader }));
  }

  private note({ settled }: Swap): void {
    for (const [name, loader] of settled) this.touched.get(name)?.add(loader);
    this.problems.end('outOfSync', ({ type }) => this.target.classStates.has(type.id));
  }

  private isSettled({ name, loader }: Pick<LoadedType, 'name' | 'loader'>): boolean {
    const cut = name.lastIndexOf('$');
    const own = this.touched.get(name);
    return own ? own.has(loader) : cut > 0 && this.isSettled({ name: name.slice(0, cut), loader });
  }

  private async late(late: ClassLoad): Promise<void> {
    if (!this.isOn || this.target.classStates.has(late.type.id)) return;
    if (this.isRewritten(late.type)) return this.check([late.type], late);
    if (this.isSettled(late.type)) return;
    const attempt = await this.toAccepted(this.behindIn(late.type), late);
    if (attempt.outcome === 'applied' || this.target.jvm.isClosed) return;
    const diagnostics = attempt.diagnostics.map(say.inLateClass);
    this.problems.add('save', {}, diagnostics);
    this.listener.failed({ ...attempt, diagnostics });
  }

  /** Brings the classes to the version that the program runs: in every loader scope, or only in that of `late`. */
  async toAccepted(names: string[], late?: ClassLoad, unknown: string[] = []): Promise<Attempt> {
    const accepted = new AcceptedOverUnknown(this.base, new Set(unknown));
    try {
      const swap = await swapIn(this.target, this.topLevelsOf(names), accepted, late);
      this.note(swap);
      const diagnostics = await findingDiagnostics(swap.findings, accepted, this.base);
      return { outcome: swap.outcome, classes: swap.classes.map(binaryName), diagnostics };
    } catch (error) {
      return failure(error, accepted.unitOf(names[0] ?? '')?.path ?? this.base.project.root);
    }
  }
}
