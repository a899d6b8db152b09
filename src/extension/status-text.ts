// What the status bar says, for any number of programs: the state that most needs attention wins.
import type { ReloadOnSave } from '../reload/inbox';
import { countOf, describeProgress, MANY_FILES } from '../reload/report';
import type { ProgramStatus } from '../server/protocol';

export interface StatusText {
  icon: string;
  text: string;
  detail: string;
  tone?: 'error' | 'warning';
  /** What a click does, in place of turning reload on save off. */
  click?: 'restart' | 'apply';
}

const MODES: Record<ReloadOnSave, string> = {
  manual: 'Saving a file reloads it.',
  all: 'Saving a file reloads it, auto-save too.',
  never: 'Reload on save is off.',
};
const PREVIOUS = 'The program runs the previous version.';

export function statusText(programs: ProgramStatus[], mode: ReloadOnSave): StatusText {
  const errors = programs.flatMap((program) => program.errors);
  const pending = new Set(programs.flatMap((program) => program.pending)).size;
  const last = programs.find((program) => /applied|restarted/.test(program.last?.outcome ?? ''))?.last;
  const has = (pattern: RegExp): boolean => errors.some((code) => pattern.test(code));
  const busy = programs.find(({ reloading }) => reloading);
  if (busy) {
    const { files = 0, progress = files >= MANY_FILES ? { count: files } : undefined } = busy;
    return {
      icon: 'sync~spin',
      text: progress ? describeProgress(progress) : 'reloading',
      detail: MODES[mode],
    };
  }
  if (programs.some(({ isAway }) => isAway))
    return {
      icon: 'plug',
      text: 'waiting',
      detail: 'The program has ended, and is attached to again when it is back.',
      tone: 'warning',
    };
  if (has(/^(compile-error|source-)/)) return { icon: 'error', text: 'compile error', detail: PREVIOUS, tone: 'error' };
  if (has(/^(reload-failed|jvm-|initializer-threw)/))
    return { icon: 'error', text: 'failed', detail: PREVIOUS, tone: 'error' };
  if (errors.length > 0)
    return { icon: 'circle-slash', text: 'rejected · restart', detail: PREVIOUS, tone: 'error', click: 'restart' };
  const waiting = new Set(programs.flatMap((program) => program.waiting)).size;
  if (waiting > 0)
    return {
      icon: 'shield',
      text: `${countOf(waiting, 'step waits', 'steps wait')} · apply`,
      detail: 'What an undo cannot repair is not run until you apply it.',
      tone: 'warning',
      click: 'apply',
    };
  if (programs.some(({ willNeedRestart }) => willNeedRestart))
    return {
      icon: 'warning',
      text: 'edit needs a restart',
      detail: 'An unsaved edit cannot go into the running program. See Problems.',
      tone: 'warning',
    };
  if (pending === 0 && programs.some(({ isStale }) => isStale))
    return {
      icon: 'warning',
      text: 'stale · restart',
      detail: 'The edit is in, but the program still has something that the old code gave it. See Problems.',
      tone: 'warning',
      click: 'restart',
    };
  if (pending > 0) {
    return {
      icon: 'circle-filled',
      text: `${mode === 'never' ? 'off · ' : ''}${pending} pending`,
      detail: `${countOf(pending, 'saved file')} not reloaded yet. ${MODES[mode]}`,
      tone: 'warning',
    };
  }
  if (mode === 'never') return { icon: 'debug-pause', text: 'off', detail: MODES[mode] };
  if (programs.length === 0)
    return { icon: 'flame', text: '', detail: 'No program is running. Start one with F5, or attach to one.' };
  if (!last) return { icon: 'flame', text: 'ready', detail: MODES[mode] };
  const { classes, statements } = last;
  const what =
    statements && classes.length === 0
      ? countOf(statements.length, 'statement')
      : countOf(classes.length, 'class', 'classes');
  const text = `${last.outcome === 'restarted' ? 'restarted' : what} · ${last.ms} ms`;
  return programs.some(({ warnings }) => warnings > 0)
    ? { icon: 'warning', text, detail: 'Reloaded, but the program does not do all that the source says. See Problems.' }
    : { icon: 'flame', text, detail: MODES[mode] };
}
