// A class is initialized once. This cuts out the part of its static initializer that an edit added or changed.
import { type ClassModel, type Code, type Field, isStatic, refTo } from '../classfile/model';
import { Op, opOf } from '../classfile/opcodes';
import { splitStatements, type Statement } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { joinStatements, returnOf, use, zeroOf } from './emit';
import type { Program } from './hierarchy';
import { carriedValue, fieldsUsed, missingFrom, realInstructions, sameEssence, statementKey } from './initializers';
import type { Layout } from './layout';
import { keyOf, withKey } from './record';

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
  const dirty = new Set(extras?.fields);
  const carried = new Map<Field, Statement>();
  for (const field of fields) {
    const own = makers(field.name);
    const isNew = layout.newStorage.has(keyOf(field)) || !withKey(previous.fields, field);
    const value =
      isNew && sameEssence(own, makers(field.name, oldStatements, previous)) && carriedValue(program, layout, field);
    if (value) {
      carried.set(field, { instructions: [...value, use(Op.putstatic, refTo(source, field))], handlers: [] });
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
  const isCarried = (statement: Statement): boolean =>
    subjectsOf(statement, source).some((name) => [...carried.keys()].some((field) => field.name === name));
  const runs = (statement: Statement): boolean =>
    subjectsOf(statement, source).some((name) => dirty.has(name)) ||
    (added.includes(statement) && !isCarried(statement));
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
  const running = statements.filter(runs).map((statement) => extras?.rewrite(statement) ?? statement);
  const all = [...carried.values(), ...resets, ...running];
  return {
    code: all.length > 0 ? joinStatements(all, [returnOf('V')], [initializerCode(source)]) : undefined,
    assigned: fields.filter((field) => dirty.has(field.name)),
    untouched: statements.filter((statement) => !runs(statement)),
    findings,
  };
}
