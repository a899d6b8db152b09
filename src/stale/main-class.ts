// Warns when the class that the program was started from is renamed or deleted, since its main method's work goes on.
import { supertypes } from '../analysis/resolution';
import type { Project } from '../analysis/snapshot';
import type { ClassHeader, Member } from '../classfile/model';
import { OBJECT } from '../classfile/names';
import * as say from '../diagnostics/catalogue';
import { at, type Finding } from '../diagnostics/diagnostic';
import { hasMainSignature } from './conventions';
import type { ClassEdit } from './inputs';

export const mainMethodOf = (type: ClassHeader | undefined): Member | undefined => type?.methods.find(hasMainSignature);

/** A library's superclass may have the main method. */
function mayStart({ declared }: Project, name: string): boolean {
  const types = [...supertypes(declared, name)].flatMap((type) => declared(type) ?? []);
  return types.some(
    (type) => !!mainMethodOf(type) || !(type.superName === OBJECT || declared(type.superName ?? OBJECT)),
  );
}

/** The warning stands on each new main method, or else on the class that has lost it. */
export function replacedMain(project: Project, edits: ClassEdit[], started: string | undefined): Finding[] {
  const gained = edits.filter(({ before, after }) => !mainMethodOf(before) && mainMethodOf(after));
  const lost = edits.filter(({ name, before, after }) => name === started && before && !mainMethodOf(after));
  if (!started || gained.length + lost.length === 0 || mayStart(project, started)) return [];
  return (gained.length > 0 ? gained : lost).map(({ name, after }) => ({
    ...say.startedFromOtherClass(started),
    ...at(name, mainMethodOf(after)),
  }));
}
