// Handles the saved files that are not Java sources: resources, build files, and another compiler's input or output.
import { execa } from 'execa';
import { ClassFormatError } from '../../classfile/bytes';
import { readForeignUnits } from '../../compiler/foreign-classes';
import type { Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import { isLasting } from '../../diagnostics/codes';
import { type Diagnostic, inFile, type Problem } from '../../diagnostics/diagnostic';
import { readConfig } from '../../project/config-file';
import { isInput, kindOf } from '../../project/file-kinds';
import type { Notice } from '../../project/model';
import { messageOf } from '../../project/setup-error';
import type { Program, Reload } from '../program';
import { type Attempt, combine, failure, NOTHING } from './attempt';
import { refresh } from './refreshes';
import { resourceResult } from './resources';
import { reloadUnits } from './sources';

export const misconfigured = ({ file, line, message }: Notice): Diagnostic =>
  inFile(file, say.misconfigured(message), line);

/** Has the build generate its sources again if any of these files is an input of that. Returns whether it did. */
export async function generateSources({ base, problems, closing }: Program, paths: string[]): Promise<boolean> {
  const input = paths.find((path) => isInput(base.project, path));
  if (input === undefined) return false;
  problems.end('generator');
  await base.project.build?.('sources', closing).catch((error: unknown) => {
    problems.add('generator', {}, [inFile(input, say.generationFailed(messageOf(error)))]);
  });
  return true;
}

/** Call after the save's sources have been reloaded. */
export async function reloadOtherFiles(reload: Reload): Promise<Attempt> {
  const { base, target, problems } = reload;
  const paths = [...reload.otherFiles];
  const kinds = paths.map((path) => kindOf(base.project, path)?.kind);
  const edited = paths.find((_, at) => kinds[at] === 'otherSource');
  const attempts = edited !== undefined || kinds.includes('classes') ? [await reloadBuild(reload, edited)] : [];
  const failed = problems.diagnostics(['generator']).filter(({ file }) => paths.includes(file));
  if (failed.length > 0) attempts.push({ outcome: 'compile-error', classes: [], diagnostics: failed });
  await refresh(reload).catch((error: unknown) => attempts.push(failure(error, paths[0] ?? '')));
  for (const path of paths) {
    const attempt = await resultFor(reload, path).catch((error: unknown) => failure(error, path));
    const ofThisSave = attempt.diagnostics.filter((diagnostic) => !isLasting(diagnostic));
    problems.end('file', (problem) => problem.path === path);
    problems.add('file', { path }, ofThisSave);
    attempts.push(attempt);
  }
  await target.invokeThread.release().catch(() => undefined);
  return combine(attempts);
}

async function resultFor(reload: Reload, path: string): Promise<Attempt> {
  const { project } = reload.base;
  const file = kindOf(project, path);
  const warn = (problem: Problem): Attempt => ({ ...NOTHING, diagnostics: [inFile(path, problem)] });
  switch (file?.kind) {
    case 'build':
      return warn(say.buildChanged());
    case 'config': {
      const diagnostics = readConfig(project.root).problems.map(misconfigured);
      return diagnostics.length > 0 ? { ...NOTHING, diagnostics } : warn(say.settingsChanged());
    }
    case 'source':
      return warn(say.packageExcluded());
    case 'resource':
    case 'web':
      return resourceResult(reload, path, file);
    case 'hooked':
      return { ...NOTHING, outcome: 'applied' };
    default:
      return NOTHING;
  }
}

/** Runs the project's build command if a source of another language was `edited`, and reloads the build's output. */
async function reloadBuild(reload: Reload, edited: string | undefined): Promise<Attempt> {
  const { root, buildCommand: [command, ...args] = [] } = reload.base.project;
  let attempt: Attempt | undefined;
  if (edited !== undefined && command) {
    const options = { cwd: root, all: true, reject: false, stdin: 'ignore', cancelSignal: reload.closing } as const;
    const result = await execa(command, args, options);
    const problem = say.buildCommandFailed(result.all?.trim() || (result.shortMessage ?? ''));
    if (result.failed) attempt = { outcome: 'compile-error', classes: [], diagnostics: [inFile(edited, problem)] };
  } else if (edited !== undefined) attempt = { ...NOTHING, diagnostics: [inFile(edited, say.needsBuild())] };
  const units = attempt?.outcome === 'compile-error' ? [] : finishedUnits(reload);
  if (units.length > 0) attempt = await reloadUnits(reload, units);
  // The watcher reports the output of our own build too, after it has been dealt with.
  if (attempt ?? edited) reload.problems.end('build');
  reload.problems.add('build', {}, attempt?.diagnostics ?? []);
  return attempt ?? NOTHING;
}

/** While a file is half written, the build is not done, and its next write starts another reload. */
function finishedUnits({ base }: Program): Unit[] {
  try {
    return readForeignUnits(base);
  } catch (error) {
    if (error instanceof ClassFormatError || (error instanceof Error && 'code' in error)) return [];
    throw error;
  }
}
