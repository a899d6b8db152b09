// Apply: runs the waiting steps that the user has chosen. Each is worked out again, and runs only if it reads the same.
import { isDeepStrictEqual } from 'node:util';
import type { Diagnostic } from '../../diagnostics/diagnostic';
import type { Reload } from '../program';
import { type Attempt, combine, NOTHING } from './attempt';
import { applyRefreshes } from './refreshes';
import { reloadUnits } from './sources';

/** The files are planned again in the version that the program runs, which is the one that the offers show. */
async function runInitializers(reload: Reload, chosen: Diagnostic[]): Promise<Attempt> {
  const offers = reload.problems
    .of('code')
    .filter(
      ({ finding, diagnostic }) => finding.isInitializer && chosen.some((step) => isDeepStrictEqual(step, diagnostic)),
    );
  const units = [...new Set(offers.flatMap(({ file }) => reload.base.units.get(file) ?? []))];
  const consents = offers.flatMap(({ finding: { className, member } }) =>
    member ? { className, field: member.name } : [],
  );
  return units.length > 0 ? reloadUnits(reload, units, consents) : NOTHING;
}

/** `chosen` are current `needs-consent` diagnostics. */
export async function applyChosen(reload: Reload, chosen: Diagnostic[]): Promise<Attempt> {
  const initialized = await runInitializers(reload, chosen);
  const hasRun = await applyRefreshes(
    reload,
    chosen.map(({ message }) => message),
  );
  return combine([initialized, { ...NOTHING, outcome: hasRun ? 'applied' : 'unchanged' }]);
}
