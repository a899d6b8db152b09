// Compares a static initializer with the one that has run: which statements have to run, and which values would be
// lost.
import {
  Access,
  type Field,
  findMember,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  type MemberRef,
} from '../../classfile/model';
import { Op, opOf } from '../../classfile/opcodes';
import type { Statement } from '../../classfile/statements';
import type { Program } from '../program';
import type { Layout, Predecessor } from '../layout';
import { keyOf, withKey } from '../class-state';
import { assignment, converted, sameNamed, copiedCollection, copiedContainer, valueOf } from './carried';
import { missingFrom, isSameCode, statementKey } from './initializers';
import { isAssignment, writesOf, writtenBy } from './static-uses';
import { type EnumRules, statementsMaking, staticStatements, staticsMadeBy } from './statics';

export interface StaticEdit {
  layout: Layout;
  enumRules?: EnumRules;
  /** The statics that an initializer sets. */
  fields: Field[];
  statements: Statement[];
  /** The statements that made the current values. While a change waits, they predate the previous version. */
  oldStatements: Statement[];
  added: Statement[];
  removed: Statement[];
  /** The statements that have to run for the statics to be as a fresh start makes them. */
  running: Set<Statement>;
  /** The fields that the `running` statements create anew. */
  dirty: Set<string>;
  /** Assignments that take a value over from another field. The statements in `replaced` do not run because of them. */
  carried: Statement[];
  replaced: Set<Statement>;
  /** The fields that get a new collection with the old contents. */
  renewed: Field[];
  /** For a field whose type and initializer have both changed, the assignment that would keep its value. */
  conversions: Map<string, Statement>;
  /** The fields that have no value yet, or none that could be kept. */
  fresh: Set<string>;
}

/** Code that gives the old value in the field's new type. With `isSame`, the new initializer need not run. */
function conversionOf(
  program: Program,
  { before }: Layout,
  old: Predecessor,
  field: Field,
  isSetAlike: boolean,
): { value: Instruction[]; isSame: boolean } | undefined {
  const value = converted(program, old, field);
  if (value) return { value, isSame: isSetAlike };
  if (!has(old.field, Access.Final)) return undefined;
  const isUndo = isSetAlike && !!before.deferred?.initializer.fields.some(({ name }) => name === field.name);
  const copy = copiedContainer(old, field);
  return copy && { value: copy, isSame: isUndo };
}

/** Whether the statement makes a collection of a class whose constructor may put entries in, as double braces do. */
const fillsItself = (program: Program, statement: Statement | undefined): boolean =>
  !!statement?.instructions.some((call) => {
    if (call.kind !== 'member' || !isConstructor(call.ref) || !/\$\d+$/.test(call.ref.owner)) return false;
    const code = findMember(program.source(call.ref.owner)?.methods ?? [], call.ref)?.code;
    return !code || code.instructions.some((inner) => opOf(inner) === Op.invokevirtual);
  });

export function compareStatics(program: Program, layout: Layout, enumRules?: EnumRules): StaticEdit {
  const { source } = layout.classState;
  const { source: previous, deferred, comparable } = layout.before;
  const [statements, oldStatements] = [staticStatements(source), staticStatements(deferred?.initializer ?? previous)];
  const key = statementKey(deferred?.comparable ?? comparable, 0);
  const added = missingFrom(oldStatements, statements, key);
  const removed = missingFrom(statements, oldStatements, key);
  const fields = source.fields.filter((field) => isStatic(field) && !field.constant);
  const assigns = (statement: Statement): boolean => isAssignment(statement, source.name);

  const edit: StaticEdit = {
    layout, enumRules, fields, statements, oldStatements, added, removed, running: new Set(),
    dirty: new Set(enumRules?.fields), carried: [], replaced: new Set(), renewed: [], conversions: new Map(),
    fresh: new Set(),
  }; // prettier-ignore
  const { dirty, replaced, fresh } = edit;
  for (const field of fields) {
    const own = statementsMaking(field.name, source, statements);
    if (layout.moved.storage.has(keyOf(field))) {
      for (const statement of own) replaced.add(statement);
      continue;
    }
    const was = statementsMaking(field.name, previous, oldStatements);
    const isNew = layout.newStorage.has(keyOf(field)) || !withKey(previous.fields, field);
    const [moved] = layout.moved.predecessors.get(keyOf(field)) ?? [];
    const old = isNew || (own[0] && added.includes(own[0])) ? sameNamed(layout, field) : undefined;
    const retyped = old && isNew ? conversionOf(program, layout, old, field, isSameCode(own, was)) : undefined;
    const conversion = retyped?.value;
    const same = moved ? valueOf(moved) : retyped?.isSame ? conversion : undefined;
    const value =
      same ??
      (old && !fillsItself(program, was[0]) ? copiedCollection(old, was, { field, statements: own }) : undefined);
    if (value) {
      layout.carried.add(keyOf(field));
      edit.carried.push(assignment(source.name, field, value, own[0]?.line));
      for (const statement of same ? own : own.slice(0, was.length)) replaced.add(statement);
      if (!same) edit.renewed.push(field);
      continue;
    }
    if (conversion && !old?.field.constant)
      edit.conversions.set(field.name, assignment(source.name, field, conversion));
    else if (isNew) fresh.add(field.name);
    const lost = statementsMaking(field.name, previous, removed);
    const firstAdded = own.findIndex((statement) => added.includes(statement));
    // More entries for a collection can simply be put in; any other change means building it again.
    const grows =
      lost.length === 0 && (firstAdded < 0 || own.slice(firstAdded).every((s) => added.includes(s) && !assigns(s)));
    if (isNew || !grows || own.some((statement) => enumRules?.statements(statement, field))) dirty.add(field.name);
  }
  const isRemade = (name: string): boolean =>
    dirty.has(name) && !fields.some((field) => field.name === name && has(field, Access.Enum));
  // A static block that only sets up objects which are made anew has to set up the new ones.
  const setsUp = (statement: Statement): boolean =>
    !assigns(statement) && writtenBy(statement, source).length > 0 && writtenBy(statement, source).every(isRemade);
  const runs = (statement: Statement): boolean =>
    !replaced.has(statement) &&
    (staticsMadeBy(statement, source).some((name) => dirty.has(name)) ||
      added.includes(statement) ||
      setsUp(statement));
  for (let known = -1; known < dirty.size;) {
    known = dirty.size;
    for (const statement of statements.filter(runs).filter(assigns))
      for (const name of staticsMadeBy(statement, source)) dirty.add(name);
  }
  return { ...edit, running: new Set(statements.filter(runs)) };
}

/** A static whose value the edit would replace or change. */
export interface Risk {
  field: Field;
  /** The keys, if the edit only puts entries into the static's map. */
  keys?: string[];
  /** For an enum constant, which stays the same object: the constant's field that would be set again. */
  part?: Field;
  /** Set for another class's static. `field` then has the name that `Write` gives it. */
  foreign?: MemberRef;
}

/** A statement that gives a new field its value has to run, whatever else it does. */
export const isNeeded = ({ layout, fresh }: StaticEdit, statement: Statement): boolean =>
  isAssignment(statement, layout.classState.name) &&
  staticsMadeBy(statement, layout.classState.source).some((name) => fresh.has(name));

/** Enum constants are never replaced, and synthetic statics hold none of the program's data. */
const holdsData = ({ fresh }: StaticEdit, field: Field): boolean =>
  !fresh.has(field.name) && !has(field, Access.Enum | Access.Synthetic);

export function risksOf(edit: StaticEdit): Risk[] {
  const writes = [...edit.running]
    .filter((statement) => !isNeeded(edit, statement))
    .flatMap((statement) => writesOf(statement, edit.layout.classState.source));
  const others = [...new Map(writes.map((write) => [write.name, write.foreign]))].flatMap(([name, foreign]): Risk[] =>
    foreign ? [{ field: { access: Access.Static, name, descriptor: foreign.descriptor }, foreign }] : [],
  );
  const risks = edit.fields.flatMap((field): Risk[] => {
    if (has(field, Access.Enum)) return edit.enumRules?.overwrites(field).map((part) => ({ field, part })) ?? [];
    if (!holdsData(edit, field)) return [];
    const own = writes.filter(({ name, use }) => name === field.name && use !== 'adds');
    if (edit.dirty.has(field.name) || own.some(({ use }) => use === 'changes')) return [{ field }];
    return own.length > 0 ? [{ field, keys: own.flatMap(({ key }) => key ?? []) }] : [];
  });
  return [...risks, ...others];
}

/** Statics and statements that can only run together. */
export interface Group {
  names: Set<string>;
  statements: Statement[];
}

export const isMadeBy = ({ layout }: StaticEdit, field: Field, statement: Statement): boolean =>
  staticsMadeBy(statement, layout.classState.source).includes(field.name);

/** The statics and statements that have to wait if this field keeps its value. */
export function groupOf(edit: StaticEdit, field: Field): Group {
  const { source } = edit.layout.classState;
  const names = new Set([field.name]);
  // Static blocks that use a constant go on using the same object.
  if (has(field, Access.Enum))
    return { names, statements: [...edit.running].filter((statement) => isMadeBy(edit, field, statement)) };
  const mayWait = (name: string): boolean =>
    edit.dirty.has(name) && edit.fields.some((other) => other.name === name && holdsData(edit, other));
  const written = (statement: Statement): string[] =>
    isNeeded(edit, statement) ? staticsMadeBy(statement, source) : writtenBy(statement, source);
  const changes = [
    ...[...edit.running].map(written),
    ...edit.removed.map((statement) => writtenBy(statement, edit.layout.before.source)),
  ];
  for (const name of names)
    for (const together of changes.filter((all) => all.includes(name)))
      for (const other of together.filter(mayWait)) names.add(other);
  return {
    names,
    statements: [...edit.running].filter((statement) => written(statement).some((name) => names.has(name))),
  };
}
