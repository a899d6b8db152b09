// One attempt: compile a set of changes, plan, and apply.
import { binaryName } from '../../classfile/names';
import { type Changes, type CodeBase, type Compilation } from '../../compiler/code-base';
import { Edit } from '../../compiler/edit';
import { sameClasses, type Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { type Diagnostic, type Finding, inFile } from '../../diagnostics/diagnostic';
import { swapIn } from '../../jvm/swap/swap';
import type { Target } from '../../jvm/target';
import { messageOf } from '../../project/setup-error';
import type { Accounting } from './after-swap';
import { type Attempt, failure } from './attempt';
import type { CatchUp } from '../out-of-sync/catch-up';
import { compileDiagnostics, findingDiagnostics } from '../problems/locate';
import { moduleRefusals } from './module-rules';
import type { Stopwatch } from './stopwatch';
import { type Strays } from '../out-of-sync/build-check';

export class Swapper {
  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly stopwatch: Stopwatch,
    private readonly attachedTo: string | undefined,
    private readonly catchUp: CatchUp,
    private readonly accounting: Accounting,
    private readonly strays: Strays,
  ) {}

  /** Undefined if `isOvertaken` says after compiling that newer changes have come. */
  async attempt(changes: Changes, isOvertaken: () => boolean, prepared?: Compilation): Promise<Attempt | undefined> {
    try {
      const compiled = prepared ?? (await this.stopwatch.time('compile', () => this.base.compile(changes)));
      if (isOvertaken()) return undefined;
      if (compiled.edit) return await this.apply(compiled.edit);
      return {
        outcome: 'compile-error',
        classes: [],
        diagnostics: compileDiagnostics(compiled.errors, compiled.texts),
      };
    } catch (error) {
      return failure(error, [...changes.keys()][0] ?? this.base.project.root);
    }
  }

  /** For classes that are compiled already: another compiler's, or those whose waiting initializers are to run. */
  applyUnits(units: Unit[], consents?: Edit['consents']): Promise<Attempt> {
    const edit = new Edit(this.base, new Map(units.map((unit) => [unit.path, unit])), consents);
    return this.apply(edit).catch((error: unknown) => failure(error, units[0]?.path ?? this.base.project.root));
  }

  private async apply(edit: Edit): Promise<Attempt> {
    const { base, target } = this;
    await this.strays.checkFirst(edit.units.values());
    const barred = await moduleRefusals(edit, base, target);
    if (barred.length > 0)
      return { outcome: 'rejected', classes: [], diagnostics: await findingDiagnostics(barred, edit, base) };
    await this.accounting.beforeSwap([...edit.units.values()]);
    base.goingIn = edit;
    const swap = await this.stopwatch
      .time('swap', () => swapIn(target, edit.topLevels, edit))
      .finally(() => (base.goingIn = undefined));
    this.stopwatch.add('plan', swap.planningMs);
    this.stopwatch.add('swap', -swap.planningMs);
    if (swap.outcome !== 'applied') {
      const diagnostics = await findingDiagnostics(
        swap.findings.map((finding) => this.advised(finding)),
        edit,
        base,
      );
      if (swap.stranded.length > 0 && !target.jvm.isClosed) await this.catchUp.toAccepted(swap.stranded);
      return { outcome: swap.outcome, classes: [], diagnostics };
    }
    // A class that no loader has yet, or that was deleted, changes too, though nothing is sent for it.
    const waiting = [...edit.units.values()].some(({ path, classes, origin }) => {
      const old = base.units.get(path);
      const known = old?.isOurs ? old.classes : origin.compiled;
      return known ? !sameClasses(known, classes) : classes.size === 0 && !!old?.classes.size;
    });
    const before = new Map([...edit.units.keys()].map((path) => [path, base.units.get(path)]));
    base.accept(edit.units.values());
    const outcome = swap.classes.length > 0 || waiting ? 'applied' : 'unchanged';
    // The save is in, even if the connection is lost from here on.
    const findings = await this.catchUp
      .watch(edit.topLevels, swap)
      .then(() => this.accounting.afterSwap([...edit.units.values()], before, swap, outcome === 'applied'))
      .catch((error: unknown): Finding[] => {
        if (process.env.JVM_HOTSWAP_TRACE) console.error(error);
        return [...swap.findings, { ...say.notChecked(messageOf(error)), className: edit.topLevels[0] ?? '' }];
      });
    const diagnostics = await findingDiagnostics(findings, edit, base);
    return {
      outcome,
      classes: swap.classes.map(binaryName),
      diagnostics: [...diagnostics, ...[...edit.units.values()].flatMap(staleCopy)],
    };
  }

  /** What failed saves have run of the static initializers in files that have since been undone, or mended in another way. */
  leftovers(pending: string[]): Diagnostic[] {
    return [...this.target.ranAhead].flatMap(([{ name }, statements]) => {
      const path = this.base.ownerOf(name)?.path;
      return path && statements[0] && !pending.includes(path)
        ? inFile(path, say.ranInFailedSave(statements[0].line))
        : [];
    });
  }

  private advised(finding: Finding): Finding {
    return this.attachedTo ? say.whenAttached(finding, this.attachedTo) : finding;
  }
}

const staleCopy = ({ path, origin: { hiddenBy } }: Unit): Diagnostic[] =>
  hiddenBy ? [inFile(path, say.classHidden(hiddenBy))] : [];
