// How the warnings in source files last from one save to the next. No I/O.
//
// There are two sorts. The planner and the plug-ins report a warning once, so it is kept with the part of the edit that
// caused it, until that part is undone. The staleness check finds its warnings anew at each save: while a file has any,
// the check compares it with the version whose code ran, and not with its last save.
import type { ClassModel } from '../../classfile/model';
import { type Condition, type Finding, isSameCause } from '../../diagnostics/diagnostic';
import type { Part } from '../../plugins';
import { sameLine } from '../../source/lines';
import type { ClassEdit } from '../../stale/inputs';
import type { InstanceCount } from '../evidence/jvm-evidence';
import { type Delta, deltaOf, isEmpty, isUndone, partsOf } from './undo';

export interface CodeWarning {
  file: string;
  finding: Finding;
  /** For a reported warning, the part of the edit that caused it. */
  delta?: Delta;
  /** For a warning about existing objects, how many there were when it first came. */
  objects?: InstanceCount;
}

/** A file's saves since the last one that left it without warnings. */
export interface History {
  /** From the version whose code ran to the newest. */
  edits: ClassEdit[];
  /** The newest text. */
  text: string;
  /** The parts of those edits that plug-ins have applied. */
  handled: Part[];
}

/** A member has at most one warning from the staleness check. A class has one for each cause. */
export const isSamePlace = (a: Finding, b: Finding): boolean =>
  a.className === b.className && a.member?.name === b.member?.name && (!!a.member || isSameCause(a, b));

function joinEdits(earlier: ClassEdit | undefined, later: ClassEdit): ClassEdit {
  if (!earlier) return later;
  return {
    ...earlier,
    before: earlier.before && (later.applyRenames?.(earlier.before) ?? earlier.before),
    after: later.after,
    following: later.following,
    given: [...new Set([...(earlier.given ?? []), ...(later.given ?? [])])],
  };
}

export function extendHistory(history: History | undefined, save: History): History {
  const edits = new Map(history?.edits.map((edit) => [edit.name, edit]));
  for (const edit of save.edits) edits.set(edit.name, joinEdits(edits.get(edit.name), edit));
  return { edits: [...edits.values()], text: save.text, handled: [...(history?.handled ?? []), ...save.handled] };
}

/** The change of the finding's own member if there is one, and else that of its class. */
export function deltaFor({ className, member }: Finding, edits: ClassEdit[]): Delta {
  const { before, after } = edits.find(({ name }) => name === className) ?? {};
  const own = deltaOf(partsOf(before, member), partsOf(after, member));
  return isEmpty(own) ? deltaOf(partsOf(before), partsOf(after)) : own;
}

/** The program after a save. */
export interface Current {
  type(name: string): ClassModel | undefined;
  /** Undefined if the JVM cannot tell. */
  holds(condition: Condition): Promise<boolean | undefined>;
}

export interface FileSave {
  file: string;
  edits: ClassEdit[];
  /** The file's text before and after the save. Undefined if the save did not change this file. */
  texts?: [before: string, after: string];
  /** The warnings that the planner and the plug-ins gave in this file. */
  reported: Finding[];
}

/** The warnings of a file after a save, apart from those that the staleness check goes on to find. */
export async function carryOver(standing: CodeWarning[], save: FileSave, current: Current): Promise<CodeWarning[]> {
  const { file, edits, texts } = save;
  let kept = texts ? [] : standing;
  const undone: Finding[] = [];
  for (const { finding, delta } of standing) {
    if (!texts || !delta || finding.isInitializer) continue;
    const type = current.type(finding.className);
    if (!type || isUndone(delta, partsOf(type))) undone.push(finding);
    else if (!finding.onlyIf || (await current.holds(finding.onlyIf)) !== false)
      kept.push({ file, delta, finding: { ...finding, line: finding.line && sameLine(...texts, finding.line) } });
  }
  // An undo is an edit too, and is reported like the edit that it takes back.
  const isOfUndo = (finding: Finding): boolean =>
    undone.some((old) =>
      finding.code === 'framework'
        ? isSameCause(old, finding)
        : finding.endsWithUndo && old.endsWithUndo && isSamePlace(old, finding),
    );
  for (const finding of save.reported.filter((finding) => !isOfUndo(finding))) {
    const twin = kept.find((old) => old.finding.code === finding.code && isSamePlace(old.finding, finding));
    kept = [...kept.filter((old) => old !== twin), { file, finding, delta: twin?.delta ?? deltaFor(finding, edits) }];
  }
  return kept;
}
