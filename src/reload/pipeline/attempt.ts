// The result of trying to put some changes into the program.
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

/** Joins the parts of one save. A failure outweighs a success, and a success outweighs no change. */
export function combine(attempts: Attempt[]): Attempt {
  return {
    outcome:
      attempts.find((attempt) => !wentIn(attempt))?.outcome ??
      (attempts.some(({ outcome }) => outcome === 'applied') ? 'applied' : 'unchanged'),
    classes: [...new Set(attempts.flatMap(({ classes }) => classes))],
    diagnostics: attempts.flatMap(({ diagnostics }) => diagnostics),
  };
}

export const trace = (error: unknown): void => void (process.env.JVM_HOTSWAP_TRACE && console.error(error));

export function failure(error: unknown, file: string): Attempt {
  trace(error);
  const problem = error instanceof ConnectionError ? say.jvmGone() : say.reloadFailed(messageOf(error));
  return { outcome: 'failed', classes: [], diagnostics: [inFile(file, problem)] };
}
