// Brings classes that missed a reload to the version that the rest of the program runs.
import { binaryName } from '../classfile/names';
import type { CodeBase } from '../compiler/code-base';
import { Edit } from '../compiler/edit';
import * as say from '../diagnostics/catalogue';
import { type LateClass, swapIn } from '../jvm/swap/swap';
import type { Target } from '../jvm/target';
import { type Attempt, failure } from './attempt';
import { findingDiagnostics } from './locate';
import type { Queue } from './queue';

export class CatchUp {
  /** Every nest that has been compiled since we attached: what a loader that comes later has to catch up on. */
  private readonly touched = new Set<string>();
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
  watch(topLevels: string[]): Promise<void> {
    for (const name of topLevels) this.touched.add(name);
    return this.target.lateClasses.watch(topLevels, (type, thread) =>
      this.queue.run(() => this.late({ type, thread })),
    );
  }

  private async late(late: LateClass): Promise<void> {
    if (!this.isOn || this.target.records.has(late.type.id)) return;
    const attempt = await this.toAccepted([...this.touched], late);
    if (attempt.outcome !== 'applied' && !this.target.jvm.isClosed)
      this.onFailure({ ...attempt, diagnostics: attempt.diagnostics.map(say.inLateClass) });
  }

  /** In every space, or only in that of `late`. */
  async toAccepted(names: string[], late?: LateClass): Promise<Attempt> {
    const accepted = new Edit(this.base, new Map());
    try {
      const topLevels = [...new Set(names.flatMap((name) => accepted.topLevelOf(name) ?? []))];
      const swap = await swapIn(this.target, topLevels, accepted, late);
      const diagnostics = await findingDiagnostics(swap.findings, accepted, this.base);
      return { outcome: swap.outcome, classes: swap.classes.map(binaryName), diagnostics };
    } catch (error) {
      return failure(error, accepted.unitOf(names[0] ?? '')?.path ?? this.base.project.root);
    }
  }
}
