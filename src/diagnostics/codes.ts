// Every code, under the heading that docs/diagnostics.md has it. Codes are public, and none is ever withdrawn.

export const CODES = {
  'Sources that cannot be compiled': ['compile-error', 'source-encoding', 'source-too-large', 'source-unreadable'],
  'Rejected edits': [
    'hierarchy-changed', 'class-kind-changed', 'closed-supertype', 'out-of-reach', 'field-offset', 'native-method',
    'annotation-type-changed', 'enum-rearranged', 'proxy-exists', 'implementation-missing', 'class-unusable',
    'generated-members', 'woven-class', 'module-forbids', 'dynamic-language', 'cannot-rewrite',
  ],
  Failures: ['initializer-threw', 'jvm-refused', 'jvm-gone', 'no-main-class', 'reload-failed'],
  Warnings: [
    'needs-consent', 'ran-once', 'annotation-not-taken', 'resource-not-taken', 'held-keys', 'held-data', 'not-checked',
    'running-frame', 'existing-objects', 'field-without-value', 'objects-kept', 'held-closure', 'value-left-behind',
    'static-kept', 'static-rebuilt', 'constant-removed', 'ordinals-changed', 'still-synchronized', 'clone', 'serialization', 'reflection',
    'proxy-handler', 'framework', 'refresh-failed', 'hook-failed', 'objects-out-of-reach', 'slow-restart',
    'restart-yourself', 'pending-dependency', 'not-woven', 'breakpoints-cleared', 'slower-code',
  ],
  'Files that were not reloaded': [
    'resource-not-reloaded', 'stale-copy', 'needs-build', 'build-changed', 'package-excluded', 'configuration',
  ],
} as const; // prettier-ignore

export type Code = (typeof CODES)[keyof typeof CODES][number];

/** Whether the diagnostic describes a step that runs only when the user chooses Apply. */
export const waitsForConsent = ({ code }: { code: string }): boolean => code === 'needs-consent';

const NO_RESTART_HELPS: Code[] = [
  'compile-error',
  'no-main-class',
  'slow-restart',
  'stale-copy',
  'configuration',
  'hook-failed',
  'needs-consent',
];

/** Whether a restart would resolve the problem. Every such message mentions a restart. */
export const offersRestart = ({ code, message }: { code: string; message: string }): boolean =>
  !NO_RESTART_HELPS.some((other) => other === code) && /\b[Rr]estart/.test(message.replace(/`[^`]*`|"[^"]*"/g, ''));

/** Warnings that concern only one save. Any other warning stays until it is no longer true. */
const PASSING: Code[] = [
  'not-checked',
  'static-rebuilt',
  'pending-dependency',
  'hook-failed',
  'slow-restart',
  'objects-out-of-reach',
  'breakpoints-cleared',
  'slower-code',
];

/** Whether a warning outlives its save. `running-frame` does so only if the return of the old call can be detected. */
export const isLasting = ({ code, onlyIf }: { code: Code; onlyIf?: unknown }): boolean =>
  CODES.Warnings.some((other) => other === code) && !PASSING.includes(code) && (code !== 'running-frame' || !!onlyIf);

/** Whether the problem means that the program does not run what is on disk. */
export const holdsBack = (problem: { severity: string; code: string; message: string }): boolean =>
  problem.severity === 'error' ||
  isStale(problem) ||
  waitsForConsent(problem) ||
  CODES['Files that were not reloaded'].some((code) => code === problem.code && code !== 'configuration');

/** Whether the program differs from its sources in a way that a restart would end. */
export const isStale = (problem: { severity: string; code: string; message: string }): boolean =>
  problem.severity === 'warning' && problem.code !== 'restart-yourself' && offersRestart(problem);
