// The statements of a static initializer, and the fields whose values they make.
import { type ClassModel, type Code, type Field, isStatic, refTo } from '../../classfile/model';
import { slotSize } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { splitStatements, type Statement } from '../../classfile/statements';
import { joinStatements, plain, returnOf, use } from '../emit';
import type { Layout } from '../layout';
import { type ClassState, keyOf } from '../class-state';
import { assignment, creationFor, valueOf } from './carried';
import { fieldsUsed, realInstructions } from './initializers';

export const initializerCode = (type: ClassModel): Code | undefined =>
  type.methods.find(({ name }) => name === '<clinit>')?.code;

export function staticStatements(type: ClassModel): Statement[] {
  const code = initializerCode(type);
  return code ? splitStatements(code) : [];
}

/** The class with the static initializer that has run. While a change waits for consent, that is an older version's. */
export function asInitialized({ source, deferred }: Pick<ClassState, 'source' | 'deferred'>): ClassModel {
  if (!deferred) return source;
  return {
    ...source,
    methods: [...source.methods.filter(({ name }) => name !== '<clinit>'), ...deferred.initializer.methods],
  };
}

const CONTAINER =
  /^\[|^Ljava\/util\/(concurrent\/)?\w*(Map|List|Set|Collection|Queue|Deque|Properties|Vector|Hashtable);|^Ljava\/lang\/StringBu/;

/**
 * The fields whose value a statement makes: those that it assigns, or else the collection that it fills, as
 * `TABLE.put("a", 1)` does.
 */
export function staticsMadeBy(statement: Statement, type: ClassModel): string[] {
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

export const statementsMaking = (field: string, type: ClassModel, among = staticStatements(type)): Statement[] =>
  among.filter((statement) => staticsMadeBy(statement, type).includes(field));

/** Whether a static that is made anew takes over what the program had put into it. */
export function keepsStaticContents(before: ClassModel | undefined, after: ClassModel, name: string): boolean {
  const [was, is] = [before, after].map((type) => {
    const field = type?.fields.find((field) => field.name === name);
    return type && field && { field, statements: statementsMaking(name, type) };
  });
  return !!was && !!is && !!creationFor(was, is);
}

/** The rules for an enum's static initializer, beyond those for any class. */
export interface EnumRules {
  /** Fields to set again, and statements to run again, though their code is the same. */
  fields: string[];
  statements(statement: Statement, field: Field): boolean;
  /** The fields that an existing constant has had so far, and that its statement would set anew. */
  overwrites(constant: Field): Field[];
  /** The instance fields that the constructors now set in another way. */
  reassigned: Field[];
  /** Leaves the `kept` fields of the statement's constant as they are. */
  rewrite(statement: Statement, kept: Field[]): Statement;
}

/**
 * For a class that has yet to be initialized: its initializer takes the values of the statics that have moved here, in
 * place of making them. Gives code that has it run at once, while the old places still hold the newest values.
 */
export function takeMovedStatics(layout: Layout): Code | undefined {
  const { source } = layout.classState;
  const { predecessors, storage } = layout.moved;
  const arrived = source.fields.filter((field) => isStatic(field) && predecessors.has(keyOf(field)));
  if (arrived.length === 0) return undefined;
  const moved = arrived.flatMap((field) => {
    const [old] = predecessors.get(keyOf(field)) ?? [];
    layout.carried.add(keyOf(field));
    return old && !storage.has(keyOf(field)) ? assignment(source.name, field, valueOf(old)) : [];
  });
  const names = arrived.map(({ name }) => name);
  const others = staticStatements(source).filter(
    (statement) => !staticsMadeBy(statement, source).some((name) => names.includes(name)),
  );
  layout.staticInitializer = joinStatements([...moved, ...others], [returnOf('V')], [initializerCode(source)]);
  const hasInitializer = layout.classState.bodies.methods.some(({ name }) => name === '<clinit>');
  const firstUse = source.fields
    .filter(({ name }) => name === names[0])
    .flatMap((field) => [
      use(Op.getstatic, refTo(source, field)),
      plain(slotSize(field.descriptor) === 2 ? Op.pop2 : Op.pop),
    ]);
  return joinStatements(hasInitializer ? [] : moved, [...firstUse, returnOf('V')], []);
}
