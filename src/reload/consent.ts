// Apply: runs the waiting steps that the user has chosen. Each is worked out again, and runs only if it still reads the same.
import type { CodeBase } from '../compiler/code-base';
import type { Diagnostic } from '../diagnostics/diagnostic';
import type { Target } from '../jvm/target';
import type { Accounting } from './accounting/accounting';
import { type Attempt, NOTHING } from './attempt';
import type { Swapper } from './swapper';

export interface Program {
  base: CodeBase;
  target: Target;
  accounting: Accounting;
  swapper: Swapper;
}

/** `chosen` are `needs-consent` diagnostics that stand. */
export async function applyChosen({ accounting }: Program, chosen: Diagnostic[]): Promise<Attempt> {
  const hasRun = await accounting.applyRefreshes(chosen);
  return { ...NOTHING, outcome: hasRun ? 'applied' : 'unchanged' };
}
