// How the warnings on a resource last from one save to the next: each stays until the lines that caused it are as they
// were. No I/O.
import { isSameCause, type Problem } from '../../diagnostics/diagnostic';
import { sameLine } from '../../source/lines';
import { type Delta, deltaOf, isEmpty, isUndone } from './undo';

export interface ResourceWarning {
  problem: Problem;
  line: number;
  /** The lines whose change caused it. If there are none, it stays until a restart. */
  delta: Delta;
}

export interface ResourceSave {
  before: string;
  text: string;
  /** False if either text was not kept, so that the save may have changed anything. */
  isKnown: boolean;
  /** The warnings that this save has been given. */
  problems: Problem[];
}

const linesOf = (text: string): string[] => text.split('\n').map((line) => line.trim());

export function reviseResourceWarnings(standing: ResourceWarning[], save: ResourceSave): ResourceWarning[] {
  const { before, text, isKnown, problems } = save;
  const [oldLines, lines] = [linesOf(before), linesOf(text)];
  const delta = deltaOf(oldLines, lines);
  const undone = standing.filter((warning) => isKnown && !isEmpty(warning.delta) && isUndone(warning.delta, lines));
  const kept = standing
    .filter((warning) => !undone.includes(warning))
    .map(({ problem, line, delta: own }) => ({
      problem,
      line: sameLine(before, text, line) ?? Math.min(line, lines.length),
      // A later edit with the same cause is part of what has to be undone.
      delta: problems.some((other) => isSameCause(other, problem))
        ? deltaOf([...oldLines.filter((old) => !own.added.includes(old)), ...own.removed], lines)
        : own,
    }));

  const onlyUndoes = ({ added, removed }: Delta): boolean =>
    delta.added.every((line) => removed.includes(line)) && delta.removed.every((line) => added.includes(line));
  // A plug-in's warning is about one key. Any other is true again if the save changed more than it undid.
  const isOfUndo = (problem: Problem): boolean =>
    undone.some(
      (old) =>
        (problem.code === 'framework' && isSameCause(old.problem, problem)) ||
        (old.problem.code === problem.code && onlyUndoes(old.delta)),
    );
  const isNew = (problem: Problem): boolean =>
    !(isKnown && before === text) && !kept.some((old) => isSameCause(old.problem, problem)) && !isOfUndo(problem);
  const lineOf = ({ cause }: Problem): number => {
    const key = cause?.[1]?.split('.').at(-1) ?? '';
    return lines.indexOf(delta.added.find((line) => line.includes(key)) ?? delta.added[0] ?? '\n') + 1 || 1;
  };
  return [...kept, ...problems.filter(isNew).map((problem) => ({ problem, line: lineOf(problem), delta }))];
}
