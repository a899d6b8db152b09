// A class is initialized once. This cuts out the part of its static initializer that an edit added or changed.
import { type ClassModel, type Code, type Field, isStatic, refTo } from '../../classfile/model';
import { slotSize } from '../../classfile/names';
import { Op, opOf } from '../../classfile/opcodes';
import { splitStatements, type Statement } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import { type Finding } from '../../diagnostics/diagnostic';
import { joinStatements, plain, returnOf, use, zeroOf } from '../emit';
import type { Program } from '../hierarchy';
import type { Layout } from '../layout';
import { keyOf, withKey } from '../record';
import { assignment, converted, creationFor, namesake, poured, valueOf } from './carried';
import { fieldsUsed, missingFrom, realInstructions, sameEssence, statementKey } from './initializers';

const initializerCode = (type: ClassModel): Code | undefined =>
  type.methods.find(({ name }) => name === '<clinit>')?.code;

export function staticStatements(type: ClassModel): Statement[] {
  const code = initializerCode(type);
  return code ? splitStatements(code) : [];
}

const CONTAINER =
  /^\[|^Ljava\/util\/(concurrent\/)?\w*(Map|List|Set|Collection|Queue|Deque|Properties|Vector|Hashtable);|^Ljava\/lang\/StringBu/;

/**
 * The fields whose value a statement makes: those that it assigns, or else the collection that it fills, as
 * `TABLE.put("a", 1)` does.
 */
export function subjectsOf(statement: Statement, type: ClassModel): string[] {
  const assigned = fieldsUsed(statement, type.name, Op.putstatic);
  if (assigned.length > 0) return assigned;
  const containers = fieldsUsed(statement, type.name, Op.getstatic).filter((name) =>
    type.fields.some((field) => field.name === name && CONTAINER.test(field.descriptor)),
  );
  const [first] = realInstructions(statement);
  const receiver = first?.kind === 'member' && first.op === Op.getstatic ? first.ref.name : undefined;
  if (receiver === undefined) return containers.length === 1 ? containers : [];
  return containers.filter((name) => name === receiver);
}

/** Whether a static that is made anew takes over what the program had put into it. */
export function keepsStaticContents(before: ClassModel | undefined, after: ClassModel, name: string): boolean {
  const [was, is] = [before, after].map((type) => {
    const field = type?.fields.find((one) => one.name === name);
    return (
      type &&
      field && { field, statements: staticStatements(type).filter((one) => subjectsOf(one, type).includes(name)) }
    );
  });
  return !!was && !!is && !!creationFor(was, is);
}

/** What an enum asks for beyond the rules for any class. */
export interface Extras {
  /** Fields to set again, and statements to run again, though their code is the same. */
  fields: string[];
  statements(statement: Statement): boolean;
  rewrite(statement: Statement): Statement;
}

export interface StaticChanges {
  /** Unlinked. Undefined when there is nothing to run. */
  code?: Code;
  assigned: Field[];
  /** The statements that do not run. */
  untouched: Statement[];
  findings: Finding[];
}

export function sliceStatics(program: Program, layout: Layout, extras?: Extras): StaticChanges {
  const { source } = layout.record;
  const previous = layout.before.source;
  const [statements, oldStatements] = [staticStatements(source), staticStatements(previous)];
  const key = statementKey(layout.before.comparable, 0);
  const added = missingFrom(oldStatements, statements, key);
  const removed = missingFrom(statements, oldStatements, key);
  const fields = source.fields.filter((field) => isStatic(field) && !field.constant);
  const makers = (name: string, among = statements, type = source): Statement[] =>
    among.filter((statement) => subjectsOf(statement, type).includes(name));
  const assigns = (statement: Statement): boolean => fieldsUsed(statement, source.name, Op.putstatic).length > 0;

  const findings: Finding[] = [];
  /** Those that get a new collection with the old contents. */
  const renewed: Field[] = [];
  const dirty = new Set(extras?.fields);
  const carried: Statement[] = [];
  const replaced = new Set<Statement>();
  for (const field of fields) {
    const own = makers(field.name);
    const was = makers(field.name, oldStatements, previous);
    const isNew = layout.newStorage.has(keyOf(field)) || !withKey(previous.fields, field);
    const [moved] = layout.continuity.predecessors.get(keyOf(field)) ?? [];
    const old = isNew || (own[0] && added.includes(own[0])) ? namesake(layout, field) : undefined;
    const same = moved
      ? valueOf(moved)
      : old && isNew && sameEssence(own, was)
        ? converted(program, old, field)
        : undefined;
    const value = same ?? (old && poured(old, was, { field, statements: own }));
    if (value) {
      layout.carried.add(keyOf(field));
      carried.push(assignment(source.name, field, value, own[0]?.line));
      for (const statement of same ? own : own.slice(0, was.length)) replaced.add(statement);
      if (!same) renewed.push(field);
      continue;
    }
    const lost = makers(field.name, removed, previous);
    const firstAdded = own.findIndex((statement) => added.includes(statement));
    // More entries for a collection can simply be put in; any other change means building it again.
    const grows =
      lost.length === 0 && (firstAdded < 0 || own.slice(firstAdded).every((s) => added.includes(s) && !assigns(s)));
    if (isNew || !grows || own.some((statement) => extras?.statements(statement))) dirty.add(field.name);
    const sameStart = own[0] && assigns(own[0]) && !added.includes(own[0]);
    if (!isNew && !grows && sameStart && own.concat(lost).some((s) => !assigns(s)))
      findings.push(say.staticRebuilt(source.name, field));
  }
  const runs = (statement: Statement): boolean =>
    !replaced.has(statement) &&
    (subjectsOf(statement, source).some((name) => dirty.has(name)) || added.includes(statement));
  for (let known = -1; known < dirty.size;) {
    known = dirty.size;
    for (const statement of statements.filter(runs).filter(assigns))
      for (const name of subjectsOf(statement, source)) dirty.add(name);
  }

  const goneFields = previous.fields.filter((field) => !withKey(source.fields, field)).map(({ name }) => name);
  const lasts = (statement: Statement): boolean =>
    subjectsOf(statement, previous).length === 0 &&
    !fieldsUsed(statement, source.name, Op.getstatic).some((name) => goneFields.includes(name));
  if (removed.some(lasts))
    findings.push(say.effectRemains(source.name, added.find((s) => subjectsOf(s, source).length === 0)?.line));

  // A field starts from its default again, unless the first thing that happens to it is a plain assignment.
  const resets = fields.flatMap((field): Statement[] => {
    const [first] = makers(field.name);
    const last = first && realInstructions(first).at(-1);
    const overwritten =
      first && opOf(last) === Op.putstatic && !fieldsUsed(first, source.name, Op.getstatic).includes(field.name);
    if (!dirty.has(field.name) || overwritten || layout.newStorage.has(keyOf(field))) return [];
    return [{ instructions: [zeroOf(field.descriptor), use(Op.putstatic, refTo(source, field))], handlers: [] }];
  });

  // A new collection is made in its turn, since its making may use a static that this edit adds.
  const isLate = (one: Statement): boolean => renewed.some(({ name }) => subjectsOf(one, source).includes(name));
  const running = statements.flatMap((statement) => {
    if (runs(statement)) return extras?.rewrite(statement) ?? statement;
    const [subject] = replaced.has(statement) && assigns(statement) ? subjectsOf(statement, source) : [];
    return carried.filter((one) => isLate(one) && subjectsOf(one, source)[0] === subject);
  });
  const all = [...carried.filter((one) => !running.includes(one)), ...resets, ...running];
  return {
    code: all.length > 0 ? joinStatements(all, [returnOf('V')], [initializerCode(source)]) : undefined,
    assigned: fields.filter((field) => dirty.has(field.name) || renewed.includes(field)),
    untouched: statements.filter((statement) => !runs(statement) && !replaced.has(statement)),
    findings,
  };
}

/**
 * For a class that has yet to be initialized: its initializer takes the values of the statics that have moved here, in
 * place of making them. Gives code that has it run at once, while the old places still hold the newest values.
 */
export function takeMovedStatics(layout: Layout): Code | undefined {
  const { source } = layout.record;
  const moved = source.fields.filter(isStatic).flatMap((field) => {
    const [old] = layout.continuity.predecessors.get(keyOf(field)) ?? [];
    if (old) layout.carried.add(keyOf(field));
    return old ? assignment(source.name, field, valueOf(old)) : [];
  });
  if (moved.length === 0) return undefined;
  const names = moved.flatMap((statement) => subjectsOf(statement, source));
  const others = staticStatements(source).filter(
    (one) => !subjectsOf(one, source).some((name) => names.includes(name)),
  );
  layout.staticInitializer = joinStatements([...moved, ...others], [returnOf('V')], [initializerCode(source)]);
  const hasInitializer = layout.record.bodies.methods.some(({ name }) => name === '<clinit>');
  const firstUse = source.fields
    .filter(({ name }) => name === names[0])
    .flatMap((field) => [
      use(Op.getstatic, refTo(source, field)),
      plain(slotSize(field.descriptor) === 2 ? Op.pop2 : Op.pop),
    ]);
  return joinStatements(hasInitializer ? [] : moved, [...firstUse, returnOf('V')], []);
}
