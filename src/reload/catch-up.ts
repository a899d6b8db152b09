// Brings classes that missed a reload to the version that the rest of the program runs.
import { binaryName } from '../classfile/names';
import type { CodeBase } from '../compiler/code-base';
import { Edit } from '../compiler/edit';
import * as say from '../diagnostics/catalogue';
import { type Id } from '../jdwp/codec';
import { type LoadedType } from '../jvm/class-index';
import { type LateClass, type Swap, swapIn } from '../jvm/swap/swap';
import type { Target } from '../jvm/target';
import { type Attempt, failure } from './attempt';
import { findingDiagnostics } from './locate';
import type { Queue } from './queue';

export class CatchUp {
  /** Every nest that has been compiled since we attached: what a loader that comes later has to catch up on. Each has the loaders that need not. */
  private readonly touched = new Map<string, Set<Id | undefined>>();
  isOn = true;

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly queue: Queue,
    private readonly onFailure: (attempt: Attempt) => void,
  ) {}

  clear(): void {
    this.touched.clear();
  }

  /** From now on, a loader that reads one of these nests from disk gets the edits. */
  watch(topLevels: string[], swap: Swap): Promise<void> {
    for (const name of topLevels) this.touched.set(name, new Set());
    this.note(swap);
    return this.target.lateClasses.watch(topLevels, async (type, thread) => {
      if (!this.isSettled(type)) await this.queue.run(() => this.late({ type, thread }));
    });
  }

  private note({ settled }: Swap): void {
    for (const [name, loader] of settled) this.touched.get(name)?.add(loader);
  }

  private isSettled({ name, loader }: Pick<LoadedType, 'name' | 'loader'>): boolean {
    const cut = name.lastIndexOf('$');
    const own = this.touched.get(name);
    return own ? own.has(loader) : cut > 0 && this.isSettled({ name: name.slice(0, cut), loader });
  }

  private async late(late: LateClass): Promise<void> {
    if (!this.isOn || this.target.records.has(late.type.id) || this.isSettled(late.type)) return;
    const behind = [...this.touched.keys()].filter((name) => !this.isSettled({ ...late.type, name }));
    const attempt = await this.toAccepted(behind, late);
    if (attempt.outcome !== 'applied' && !this.target.jvm.isClosed)
      this.onFailure({ ...attempt, diagnostics: attempt.diagnostics.map(say.inLateClass) });
  }

  /** In every space, or only in that of `late`. */
  async toAccepted(names: string[], late?: LateClass): Promise<Attempt> {
    const accepted = new Edit(this.base, new Map());
    try {
      const topLevels = [...new Set(names.flatMap((name) => accepted.topLevelOf(name) ?? []))];
      const swap = await swapIn(this.target, topLevels, accepted, late);
      this.note(swap);
      const diagnostics = await findingDiagnostics(swap.findings, accepted, this.base);
      return { outcome: swap.outcome, classes: swap.classes.map(binaryName), diagnostics };
    } catch (error) {
      return failure(error, accepted.unitOf(names[0] ?? '')?.path ?? this.base.project.root);
    }
  }
}
