// Apply: runs the waiting steps that the user has chosen. Each is worked out again, and runs only if it still reads the same.
import type { CodeBase } from '../../compiler/code-base';
import type { Diagnostic } from '../../diagnostics/diagnostic';
import type { Target } from '../../jvm/target';
import type { Accounting } from './after-swap';
import { type Attempt, combine, NOTHING } from './attempt';
import type { Swapper } from './sources';

export interface Program {
  base: CodeBase;
  target: Target;
  accounting: Accounting;
  swapper: Swapper;
}

/** The files are planned again in the version that the program runs, which is the one that the offers show. */
async function runInitializers({ base, accounting, swapper }: Program, chosen: Diagnostic[]): Promise<Attempt> {
  const offers = accounting.ledger.initializersAmong(chosen);
  const units = [...new Set(offers.flatMap(({ file }) => base.units.get(file) ?? []))];
  const consents = offers.map(({ consent }) => consent);
  return units.length > 0 ? swapper.applyUnits(units, consents) : NOTHING;
}

/** `chosen` are `needs-consent` diagnostics that stand. */
export async function applyChosen(program: Program, chosen: Diagnostic[]): Promise<Attempt> {
  const initialized = await runInitializers(program, chosen);
  const hasRun = await program.accounting.applyRefreshes(chosen);
  return combine([initialized, { ...NOTHING, outcome: hasRun ? 'applied' : 'unchanged' }]);
}
