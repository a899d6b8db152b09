// What came of trying to put some changes into the program.
import * as say from '../../diagnostics/catalogue';
import { type Diagnostic, inFile } from '../../diagnostics/diagnostic';
import { ConnectionError } from '../../jdwp/errors';
import { messageOf } from '../../project/setup-error';
import type { Outcome } from '../report';

export interface Attempt {
  outcome: Outcome;
  classes: string[];
  diagnostics: Diagnostic[];
}

export const wentIn = ({ outcome }: Attempt): boolean => outcome === 'applied' || outcome === 'unchanged';

export const NOTHING: Attempt = { outcome: 'unchanged', classes: [], diagnostics: [] };

/** The outcome that says the most: a fault before a success, and that before no change. */
export function combine(attempts: Attempt[]): Attempt {
  return {
    outcome:
      attempts.find((attempt) => !wentIn(attempt))?.outcome ??
      (attempts.some(({ outcome }) => outcome === 'applied') ? 'applied' : 'unchanged'),
    classes: [...new Set(attempts.flatMap(({ classes }) => classes))],
    diagnostics: attempts.flatMap(({ diagnostics }) => diagnostics),
  };
}

export function failure(error: unknown, file: string): Attempt {
  if (process.env.JVM_HOTSWAP_TRACE) console.error(error);
  const problem = error instanceof ConnectionError ? say.jvmGone() : say.reloadFailed(messageOf(error));
  return { outcome: 'failed', classes: [], diagnostics: [inFile(file, problem)] };
}
