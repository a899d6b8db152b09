// Steps that an undo cannot repair. The user consents to a message, so it has to say exactly what would run.
import { createHash } from 'node:crypto';
import { type Problem, warning } from './diagnostic';

const LONGEST_SHOWN = 4000;

/** A text that is cut short gets a digest, so that the message differs whenever the text does. */
function shown(code: string): string {
  if (code.length <= LONGEST_SHOWN) return code;
  const digest = createHash('sha256').update(code).digest('hex').slice(0, 12);
  return `${code.slice(0, LONGEST_SHOWN)}\n… and ${code.length - LONGEST_SHOWN} more characters (SHA-256 ${digest})`;
}

/** `reason` says why the step waits, `action` completes "Apply …", and `code` is the statements or the source text. */
export const needsConsent = (reason: string, action: string, code: string): Problem =>
  warning('needs-consent', `${reason}\nApply ${action}:\n${shown(code)}`);

export const stepsWait = (library: string, steps: string[]): Problem =>
  needsConsent(`${library} has not been updated, since that cannot be undone.`, 'will', steps.join('\n'));
