// Data that the program holds, and that the edited code would not have made.
import { supertypes } from '../analysis/resolution';
import type { Project } from '../analysis/snapshot';
import { Access, type ClassModel, type Field, has, isConstructor, isStatic, type Method } from '../classfile/model';
import { Op } from '../classfile/opcodes';
import { splitStatements } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { withKey } from '../graft/class-state';
import { fieldsUsed, missingFrom, statementKey, statementsFor } from '../graft/state/initializers';
import { staticStatements, staticsMadeBy } from '../graft/state/statics';
import { usesOfField } from '../analysis/call-graph';
import type { ClassEdit } from './inputs';

const CONTINUATION = 'Lkotlin/coroutines/Continuation;';
const WIDEST = /^java\/(lang\/(Object|Number|CharSequence|Comparable)|util\/(Collection|List|Set|Map))$/;

/** Whether a value that fits the old type arguments may not fit the new ones. */
function narrows(project: Project, old: Field, field: Field): boolean {
  const classesIn = ({ signature = '' }: Field): string[] =>
    [...signature.matchAll(/[<;+\-[]L([^;<]+)|[<;]\*|[<;]T\w+/g)].map(([, name = '']) => name);
  const [were, are] = [classesIn(old), classesIn(field)];
  const admits = (name: string, was: string): boolean =>
    !name ||
    !was ||
    supertypes(project.type, was).has(name) ||
    (WIDEST.test(name) && (name.endsWith('Object') || was.startsWith(name.slice(0, 9))));
  return are.some((name, at) => !admits(name, were[at] ?? ''));
}

const isSetAgain = (before: ClassModel, after: ClassModel, { name }: Field): boolean =>
  missingFrom(staticStatements(before), staticStatements(after), statementKey(true, 0)).some((statement) =>
    staticsMadeBy(statement, after).includes(name),
  );

/** An added field is initialized late. That shows if its value comes from a field that has been assigned since. */
function lateValues(project: Project, before: ClassModel, after: ClassModel): Finding[] {
  const added = after.fields.filter(
    (field) => !isStatic(field) && !before.fields.some(({ name }) => name === field.name),
  );
  const code = added.length > 0 ? after.methods.find(isConstructor)?.code : undefined;
  const statements = code ? splitStatements(code) : [];
  return added.flatMap((field) => {
    const read = statementsFor({ statements }, after.name, field.name).flatMap((statement) =>
      fieldsUsed(statement, after.name, Op.getfield),
    );
    const varying = read.find(
      (name) =>
        before.fields.some((old) => old.name === name) &&
        usesOfField(project, after, name, Op.putfield).some(
          ({ owner, method }) => owner.name !== after.name || !isConstructor(method),
        ),
    );
    return varying ? [say.firstValueIsLate(after.name, field, varying)] : [];
  });
}

/** A Kotlin coroutine resumes at a number, and with its variables in numbered fields. */
function stepsOf({ code }: Method): string {
  const steps = code?.instructions.flatMap((instruction) =>
    instruction.kind === 'member' &&
    (instruction.ref.descriptor.includes(`${CONTINUATION})Ljava/lang/Object;`) ||
      (instruction.op === Op.putfield && /^[A-Z]\$\d+$/.test(instruction.ref.name)))
      ? instruction.ref.name
      : [],
  );
  return steps?.join() ?? '';
}

function movedSteps(before: ClassModel, after: ClassModel): Finding[] {
  return before.methods.flatMap((old) => {
    if (old.name !== 'invokeSuspend' && !old.descriptor.includes(CONTINUATION)) return [];
    const method = withKey(after.methods, old);
    const state = old.code?.instructions.find(
      (instruction) =>
        instruction.kind === 'member' && instruction.op === Op.getfield && instruction.ref.name === 'label',
    );
    const isMoved = method && state?.kind === 'member' && !`${stepsOf(method)},`.startsWith(`${stepsOf(old)},`);
    return isMoved ? [say.coroutineSuspended(after.name, method, state.ref.owner)] : [];
  });
}

/** An enum always holds its own constants, so it counts only if it was the type of a field. */
function mayBeHeld(gone: ClassModel, edits: ClassEdit[]): boolean {
  if (gone.enclosing || has(gone, Access.Synthetic | Access.Interface)) return false;
  const hadIt = ({ before, after }: ClassEdit): boolean =>
    !!after &&
    !!before?.fields.some(({ descriptor, signature }) => (signature ?? descriptor).includes(`L${gone.name};`));
  return !has(gone, Access.Enum) || edits.some(hadIt);
}

/** Each finding holds only under its condition. */
export function heldData(project: Project, edits: ClassEdit[]): Finding[] {
  const replacement =
    edits.find(({ before, after }) => !before && after && !after.enclosing) ?? edits.find(({ after }) => after);
  return edits.flatMap(({ name, before, after, isLoaded }): Finding[] => {
    if (!before || !isLoaded) return [];
    if (!after) return mayBeHeld(before, edits) ? [say.objectsOfRemovedClass(name, replacement?.name ?? name)] : [];
    const retyped = after.fields.filter((field) => {
      const old = withKey(before.fields, field);
      return (
        old && old.signature !== field.signature && narrows(project, old, field) && !isSetAgain(before, after, field)
      );
    });
    return [
      ...retyped.map((field) => say.contentsOfOldType(name, field)),
      ...lateValues(project, before, after),
      ...movedSteps(before, after),
    ];
  });
}
