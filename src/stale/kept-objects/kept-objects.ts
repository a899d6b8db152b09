// An object without a spare field has its added fields in a table with weak keys. A value there that refers to the
// object keeps it from being collected. This finds the fields for which that can happen.
import { keyOfRoutine, type Project, type Routine } from '../../analysis/snapshot';
import { fingerprint } from '../../classfile/fingerprint';
import { type ClassModel, type Field, isStatic } from '../../classfile/model';
import { Op } from '../../classfile/opcodes';
import * as say from '../../diagnostics/catalogue';
import { at, type Finding } from '../../diagnostics/diagnostic';
import { withKey } from '../../graft/class-state';
import { callersOf, usesOfField } from '../../analysis/call-graph';
import type { ClassEdit, Evidence } from '../inputs';
import { Lifetimes } from './lifetimes';
import { instancesAfter, mayRefer, reachedFrom } from './references';

const CALLER_LEVELS = 2;
const MOST_ROUTINES = 60;

const classesIn = ({ descriptor, signature = descriptor }: Field): string[] =>
  [...signature.matchAll(/L([^;<]+)/g)].map(([, name = '']) => name);

/** Whether the field's class refers back, as an order does to its lines. Each direction is often set separately. */
function hasWayBack(project: Project, owner: ClassModel, field: Field): boolean {
  const leadsBack = (other: Field): boolean => !isStatic(other) && classesIn(other).includes(owner.name);
  return classesIn(field).some((name) => name !== owner.name && project.declared(name)?.fields.some(leadsBack));
}

/** The methods that use the field, and their callers, since a setter or a getter does not show what is stored. */
function routinesAround(project: Project, owner: ClassModel, { name }: Field): Routine[] {
  const all = new Map<string, Routine>();
  let level: Routine[] = [Op.putfield, Op.getfield].flatMap((op) => usesOfField(project, owner, name, op));
  for (let above = 0; level.length > 0; above++) {
    const fresh = level.filter((routine) => !all.has(keyOfRoutine(routine))).slice(0, MOST_ROUTINES - all.size);
    for (const routine of fresh) all.set(keyOfRoutine(routine), routine);
    level = above < CALLER_LEVELS ? fresh.flatMap((routine) => callersOf(project, routine)) : [];
  }
  return [...all.values()];
}

function changedRoutines({ before, after: owner }: ClassEdit, naming: string): Routine[] {
  if (!owner || owner.origin?.pool.some((entry) => entry?.text.includes(naming)) === false) return [];
  return owner.methods.flatMap((method) => {
    const old = withKey(before?.methods ?? [], method);
    return old && fingerprint(old) === fingerprint(method) ? [] : [{ owner, method }];
  });
}

function closesCircle(project: Project, routine: Routine, key: string, isTwoWay: boolean): boolean {
  return [...instancesAfter(project, routine)].some((object) => {
    const reached = reachedFrom(object.fields.get(key) ?? []);
    return reached.has(object) || (isTwoWay && [...reached].some(({ isGiven }) => isGiven));
  });
}

export async function keptObjects(project: Project, edits: ClassEdit[], evidence: Evidence): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { className, field } of evidence.fieldsInTable()) {
    if (!mayRefer(field.descriptor)) continue;
    const isEdited = edits.some(({ name }) => name === className);
    const changed = isEdited ? [] : edits.flatMap((edit) => changedRoutines(edit, className));
    const owner = isEdited || changed.length > 0 ? project.type(className) : undefined;
    if (!owner) continue;
    const isTwoWay = isEdited && hasWayBack(project, owner, field);
    const cause = (isEdited ? routinesAround(project, owner, field) : changed.slice(0, MOST_ROUTINES)).find((routine) =>
      closesCircle(project, routine, `${className}.${field.name}`, isTwoWay),
    );
    // A library sets an annotated field.
    if (!cause && !(isTwoWay && field.annotated)) continue;
    if (!(await new Lifetimes(project, evidence).isMadeAgain(className))) continue;
    const where = cause && !isEdited ? at(cause.owner.name, cause.method) : at(className, field);
    findings.push(say.objectsKept(className, field, where));
  }
  return findings;
}
