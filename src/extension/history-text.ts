import { countOf, describeReport, type Outcome, type ReloadReport, STAGES, type Stages } from '../reload/report';

export interface Entry {
  outcome: Outcome;
  ms: number;
  stages: Stages;
  text: string;
}

const MOST_FILES = 10;
const MOST_DIAGNOSTICS = 40;

const stagesText = (stages: Stages): string =>
  STAGES.map((stage) => [stage, stages[stage] ?? 0] as const)
    .filter(([, ms]) => ms >= 0.5)
    .map(([stage, ms]) => `${stage} ${Math.round(ms)} ms`)
    .join(', ');

export function entryOf(program: string, report: ReloadReport, shorten: (file: string) => string): Entry {
  const { outcome, ms, stages = {}, files, statements = [] } = report;
  const [summary, ...details] = describeReport(report, shorten);
  const more = files.length > MOST_FILES ? ` and ${files.length - MOST_FILES} more` : '';
  const lines = [
    // Swedish dates are ISO 8601, in local time.
    `${new Date().toLocaleString('sv')} [${program}] ${summary}`,
    files.length > 0 && `  files: ${files.slice(0, MOST_FILES).map(shorten).join(', ')}${more}`,
    stagesText(stages) && `  stages: ${stagesText(stages)}`,
    ...details.slice(0, statements.length + MOST_DIAGNOSTICS),
  ];
  return { outcome, ms, stages, text: lines.filter(Boolean).join('\n') };
}

/** The totals, followed by the entries in the given order. */
export function historyText(entries: Entry[]): string {
  if (entries.length === 0) return 'Nothing has been reloaded in this workspace yet.';
  const outcomes = new Map<Outcome, number>();
  const stages: Record<string, number> = {};
  for (const entry of entries) {
    outcomes.set(entry.outcome, (outcomes.get(entry.outcome) ?? 0) + 1);
    for (const [stage, ms] of Object.entries(entry.stages)) stages[stage] = (stages[stage] ?? 0) + ms;
  }
  const applied = entries
    .filter(({ outcome }) => outcome === 'applied')
    .map(({ ms }) => ms)
    .sort((a, b) => a - b);
  const median = applied.length > 0 ? `; the median of those applied took ${applied[applied.length >> 1]} ms` : '';
  return [
    `${countOf(entries.length, 'reload')}: ${[...outcomes].map(([outcome, count]) => `${count} ${outcome}`).join(', ')}${median}`,
    `In all ${entries.reduce((sum, { ms }) => sum + ms, 0)} ms: ${stagesText(stages)}`,
    '',
    ...entries.map(({ text }) => text),
  ].join('\n');
}
