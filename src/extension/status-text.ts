// The status bar's text. Among several programs, the state that most needs attention wins.
import { isDeepStrictEqual } from 'node:util';
import type { ReloadOnSave } from '../reload/intake/inbox';
import { countOf, describeProgress, MANY_FILES, type ReloadReport } from '../reload/report';
import type { ProgramStatus } from '../server/protocol';

export type Click = 'toggle' | 'reload' | 'restart' | 'saveAndRestart' | 'apply' | 'problems' | 'history';

export interface StatusText {
  icon: string;
  text: string;
  detail: string;
  tone?: 'error' | 'warning';
  /** The action of a click, which is the one that the text suggests. */
  click: Click;
}

const MODES: Record<ReloadOnSave, string> = {
  manual: 'Saving a file reloads it.',
  all: 'Saving a file reloads it, auto-save too.',
  never: 'Reload on save is off.',
};
const PREVIOUS = 'The program runs the previous version.';

/** The latest report. If a save reached several programs, this is the report with the most classes. */
function latestResult(programs: ProgramStatus[]): ReloadReport | undefined {
  const results = programs.flatMap(({ last }) => last ?? []).toSorted((a, b) => b.order - a.order);
  const reports = results.map(({ report }) => report);
  const [latest] = reports;
  if (latest?.outcome !== 'applied') return latest;
  return reports
    .filter(({ outcome, files }) => outcome === 'applied' && isDeepStrictEqual(files, latest.files))
    .toSorted((a, b) => b.classes.length - a.classes.length)[0];
}

function describeResult({ outcome, classes, statements, files }: ReloadReport): string {
  if (outcome === 'restarted') return 'restarted';
  if (classes.length > 0) return countOf(classes.length, 'class', 'classes');
  if (statements) return countOf(statements.length, 'statement');
  // After a template or a properties file, "0 classes" would read as if nothing had happened.
  return files.length > 0 ? countOf(files.length, 'file') : 'applied';
}

/** Undefined if all programs run what is saved. */
function needingAttention(programs: ProgramStatus[], mode: ReloadOnSave): StatusText | undefined {
  const busy = programs.find(({ reloading }) => reloading);
  if (busy) {
    const { files = 0, progress = files >= MANY_FILES ? { count: files } : undefined } = busy;
    const text = busy.isRestarting ? 'restarting' : progress ? describeProgress(progress) : 'reloading';
    return { icon: 'sync~spin', text, detail: MODES[mode], click: 'history' };
  }
  if (programs.some(({ isAway }) => isAway)) {
    const detail = 'The program has ended, and JVM Hot Swap attaches again when it is back.';
    return { icon: 'plug', text: 'waiting', detail, tone: 'warning', click: 'problems' };
  }
  const errors = programs.flatMap((program) => program.errors);
  const error = { icon: 'error', detail: PREVIOUS, tone: 'error', click: 'problems' } as const;
  if (errors.some((code) => /^(compile-error|source-)/.test(code))) return { ...error, text: 'compile error' };
  if (errors.some((code) => /^(reload-failed|jvm-|initializer-threw)/.test(code))) return { ...error, text: 'failed' };
  if (errors.length > 0) return { ...error, icon: 'circle-slash', text: 'rejected · restart', click: 'restart' };

  const warning = { icon: 'warning', tone: 'warning' } as const;
  const waiting = new Set(programs.flatMap((program) => program.waiting)).size;
  if (waiting > 0) {
    const text = `${countOf(waiting, 'step waits', 'steps wait')} · apply`;
    const detail = 'Steps that cannot be undone run only when you apply them.';
    return { ...warning, icon: 'shield', text, detail, click: 'apply' };
  }
  if (programs.some(({ willNeedRestart }) => willNeedRestart)) {
    const detail = 'An unsaved edit cannot be reloaded.';
    return { ...warning, text: 'edit needs a restart', detail, click: 'saveAndRestart' };
  }
  const pending = new Set(programs.flatMap((program) => program.pending)).size;
  if (pending > 0) {
    const detail = `${countOf(pending, 'saved file')} not reloaded yet. ${MODES[mode]}`;
    const click = mode === 'never' ? 'toggle' : 'reload';
    return { ...warning, icon: 'circle-filled', text: `${pending} pending`, detail, click };
  }
  if (!programs.some(({ isStale }) => isStale)) return undefined;
  const detail = 'The edit was reloaded, but the program still uses a result of the old code. See Problems.';
  return { ...warning, text: 'stale · restart', detail, click: 'restart' };
}

export function statusText(programs: ProgramStatus[], mode: ReloadOnSave): StatusText {
  const urgent = needingAttention(programs, mode);
  if (urgent) return mode === 'never' ? { ...urgent, text: `off · ${urgent.text}` } : urgent;
  const calm = { icon: 'flame', detail: MODES[mode], click: 'toggle' } as const;
  if (mode === 'never') return { ...calm, icon: 'debug-pause', text: 'off' };
  if (programs.length === 0)
    return { ...calm, text: '', detail: 'No program is running. Start one with F5, or attach to one.' };
  const last = latestResult(programs);
  const text = last ? `${describeResult(last)} · ${last.ms} ms` : 'ready';
  if (!programs.some(({ warnings }) => warnings > 0)) return { ...calm, text };
  return { icon: 'warning', text, detail: 'The last edits were reloaded with warnings.', click: 'problems' };
}
