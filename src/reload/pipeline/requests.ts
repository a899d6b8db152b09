// When a web application's requests wait for a reload, and when they are refused because an edited access rule is not in
// effect. If the JVM fails one of these calls, the reload goes on, and its next step reports the fault.
import { basename } from 'node:path';
import type { Routine } from '../../analysis/snapshot';
import { merged } from '../../compiler/code-base';
import type { Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { waitsForConsent } from '../../diagnostics/codes';
import type { Diagnostic } from '../../diagnostics/diagnostic';
import {
  type Change,
  classChanges,
  concernsPlugins,
  type Paths,
  type ResourceChange,
  unguardedBy,
} from '../../plugins';
import { kindOf } from '../../project/file-kinds';
import type { Program, Reload } from '../program';
import { trace } from './attempt';
import { editedRoutines, reachesSetUp } from './set-up-edits';

export const holdRequests = ({ gate }: Program): Promise<void> => gate.hold().catch(trace);

/**
 * Holds requests before the swap, if these units or the save's resources are likely to need a refresh. A refresh that
 * this does not foresee holds them from its own start.
 */
export async function holdRequestsFor(reload: Reload, units: Unit[]): Promise<void> {
  const { base, target, project, gate, otherFiles } = reload;
  if (gate.isHeld || units.length + otherFiles.size === 0 || !gate.isPresent) return;
  const oldOf = ({ path }: Unit): Unit | undefined => base.units.get(path);
  const describe = (): Change => ({
    classes: classChanges(merged(units.map(oldOf)), merged(units)),
    resources: [...otherFiles].flatMap((path): ResourceChange[] => {
      const file = kindOf(base.project, path);
      return file?.kind === 'resource' ? [{ path, name: file.name, text: '' }] : [];
    }),
    outdated: [],
    project,
    resourcesWith: () => [],
    waiting: [],
  });
  const edited = (): Routine[] => units.flatMap((unit) => editedRoutines(oldOf(unit), unit));
  if (concernsPlugins(target, describe, () => reachesSetUp(project, edited())))
    await reload.stopwatch.time('frameworks', () => holdRequests(reload));
}

/** The warnings that keep an edited access rule out of effect, with the request paths that it may protect. */
function missingRules({ gate, problems, project }: Program): { causes: Diagnostic[]; paths: Paths[] }[] {
  if (!gate.isPresent) return [];
  const failed = new Set(problems.of('refresh').map(({ refresh }) => refresh));
  return [
    ...[...failed].map(({ diagnostics, unguarded }) => ({ causes: diagnostics, paths: unguarded })),
    ...problems
      .of('code')
      .map(({ diagnostic, finding }) => ({ causes: [diagnostic], paths: unguardedBy(project, finding) })),
  ].filter(({ paths }) => paths.length > 0);
}

/** Ends the hold. Requests are then served, or refused while an access rule is missing. */
export async function admitRequests(program: Program): Promise<void> {
  const missing = missingRules(program);
  const causes = missing.flatMap((rule) => rule.causes.slice(0, 1));
  const text = say.requestRefused(causes.map((cause) => ({ ...cause, file: basename(cause.file) })));
  const paths = [...new Set(missing.flatMap((rule) => rule.paths))].join('|');
  await program.gate.setRefusal(paths ? { text, paths } : undefined).catch(trace);
  await program.gate.release();
}

/** Adds to a warning that requests are refused because of it. Apply finds a waiting step by its message, so that stays. */
export function withRefusals(program: Program, diagnostics: Diagnostic[]): Diagnostic[] {
  const causes = program.gate.isRefusing ? missingRules(program).flatMap((rule) => rule.causes) : [];
  return diagnostics.map((diagnostic) =>
    causes.includes(diagnostic) && !waitsForConsent(diagnostic)
      ? { ...diagnostic, message: say.withRefusal(diagnostic.message) }
      : diagnostic,
  );
}
