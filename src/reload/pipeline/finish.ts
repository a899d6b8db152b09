// The end of a reload, once its sources are in, and the diagnostics that its report and the editor show.
import * as say from '../../diagnostics/catalogue';
import { waitsForConsent } from '../../diagnostics/codes';
import { type Diagnostic, inFile } from '../../diagnostics/diagnostic';
import { runHooks } from '../hooks';
import type { Program, Reload } from '../program';
import { type Attempt, combine, wentIn } from './attempt';
import { misconfigured, reloadOtherFiles } from './other-files';
import { retryRefreshes } from './refreshes';
import { admitRequests, withRefusals } from './requests';
import { endWarningsOfCodeThatRan } from './staleness';

/** `sources` is the result for the save's Java files. Returns that of the whole save. */
export async function finishSave(reload: Reload, sources: Attempt): Promise<Attempt> {
  const { otherFiles, stopwatch } = reload;
  const attempt = combine([sources, await reloadOtherFiles(reload)]);
  if (otherFiles.size > 0) reload.base.version++;
  if (attempt.outcome === 'applied')
    await retryRefreshes(reload, reload.resourceRefreshes.length > 0).catch(() => undefined);
  // Requests go on before the hooks run, since a hook may call the application.
  await admitRequests(reload);
  const ofHooks = await stopwatch
    .time('hooks', () => runHooks(reload, attempt.classes, [...otherFiles]))
    .catch(() => []);
  const warnings = reportedWarnings(reload).filter((warning) => wentIn(sources) || waitsForConsent(warning));
  return { ...attempt, diagnostics: [...attempt.diagnostics, ...ofHooks, ...warnings] };
}

/** The lasting warnings in the files that this reload has reached. */
export function reportedWarnings(reload: Reload): Diagnostic[] {
  const { problems, reportedFiles } = reload;
  endWarningsOfCodeThatRan(reload);
  return withRefusals(reload, [
    ...problems.of('code').flatMap(({ file, diagnostic }) => (reportedFiles.has(file) ? diagnostic : [])),
    ...problems.diagnostics(['refresh']).filter(({ file }) => reportedFiles.has(file)),
  ]);
}

/** Warns of the static initializers that a failed save has run in part, in files that are no longer pending. */
export function partlyRunInitializers({ base, target }: Program, pending: string[]): Diagnostic[] {
  return [...target.ranAhead].flatMap(([{ name }, [first]]) => {
    const path = base.ownerOf(name)?.path;
    return path && first && !pending.includes(path) ? inFile(path, say.ranInFailedSave(first.line)) : [];
  });
}

/** Everything that the editor shows for saved files. */
export const currentDiagnostics = (program: Program, pending: string[]): Diagnostic[] => [
  ...withRefusals(program, program.problems.diagnostics()),
  ...program.base.project.notices.map(misconfigured),
  ...partlyRunInitializers(program, pending),
];
