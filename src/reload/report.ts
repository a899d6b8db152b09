// A reload's report. These shapes are public: the command line prints them, and the adapter sends them.
import type { Diagnostic } from '../diagnostics/diagnostic';
import type { Statement } from '../plugins';

export type Outcome = 'applied' | 'unchanged' | 'compile-error' | 'rejected' | 'restarted' | 'failed';

export const STAGES = ['compile', 'plan', 'swap', 'frameworks', 'hooks'] as const;
/** Milliseconds by stage. A stage that a reload did not need, or that was done before the save, is left out. */
export type Stages = Partial<Record<(typeof STAGES)[number], number>>;

export interface ReloadReport {
  outcome: Outcome;
  ms: number;
  stages?: Stages;
  /** The files whose changes this reload took up, whatever came of it. */
  files: string[];
  /** Binary names. */
  classes: string[];
  diagnostics: Diagnostic[];
  /** The files whose saved text the program does not run, after this reload. */
  pending: string[];
  /** The SQL statements that the reload ran, in order. Left out if there were none. */
  statements?: Statement[];
}

/** A changed method whose new code has not run yet. `line` is that of its first statement. */
export interface Mark {
  file: string;
  line: number;
  /** A binary name. */
  class: string;
  method: string;
}

/** A reload of this many files or more announces its start. */
export const MANY_FILES = 20;

/** Work that takes longer than this reports its progress. */
export const SLOW_MS = 1000;

export interface Progress {
  /** The saved files, with those that they affect. */
  count: number;
  stage?: keyof Stages;
}

export function describeProgress({ count, stage }: Progress): string {
  if (stage === 'frameworks') return 'refreshing frameworks';
  if (stage === 'hooks') return 'running hooks';
  return `${stage === 'compile' ? 'compiling' : 'reloading'} ${countOf(count, 'file')}`;
}

export const countOf = (count: number, singular: string, many = `${singular}s`): string =>
  `${count} ${count === 1 ? singular : many}`;

/** One line for a report, and one for each of its statements and diagnostics. */
export function describeReport(
  { outcome, ms, classes, files, diagnostics, statements = [] }: ReloadReport,
  shorten: (file: string) => string,
): string[] {
  const what = outcome === 'applied' && classes.length > 0 ? classes : files.map(shorten);
  const listed = what.length > 5 ? `${what.slice(0, 5).join(', ')} and ${what.length - 5} more` : what.join(', ');
  return [
    `${outcome} in ${ms} ms${listed && `: ${listed}`}`,
    ...statements.map(({ sql, database }) => `  ran on ${database}: ${sql.replaceAll('\n', '\n    ')}`),
    ...diagnostics.map(
      (d) => `  ${shorten(d.file)}:${d.line}: ${d.severity} [${d.code}] ${d.message.replaceAll('\n', '\n    ')}`,
    ),
  ];
}

/** Whether a program runs what is on disk. After a reload or a restart, it has that report's other fields too. */
export interface Standing extends Partial<ReloadReport> {
  program: string;
  live: boolean;
  pending: string[];
  /** All current diagnostics, whichever save they came with. */
  diagnostics: Diagnostic[];
}

export function describeStanding(standing: Standing, shorten: (file: string) => string): string[] {
  const { program, live, pending, diagnostics, outcome, ms = 0, files = [], classes = [], statements } = standing;
  const [summary = '', ...details] = describeReport(
    { outcome: outcome ?? 'unchanged', ms, files, classes, diagnostics, pending, statements },
    shorten,
  );
  return [
    `${program} ${live ? 'runs' : 'does not run'} what is on disk.`,
    ...(outcome && outcome !== 'unchanged' ? [`  ${summary}`] : []),
    ...(pending.length > 0 ? [`  pending: ${pending.map(shorten).join(', ')}`] : []),
    ...details,
  ];
}
