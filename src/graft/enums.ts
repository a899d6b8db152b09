// An enum's constants are objects that the program holds, so one that exists is updated in place, never replaced.
import { Access, type ClassHeader, type Field, has, type Instruction, refTo } from '../classfile/model';
import { Op, opOf } from '../classfile/opcodes';
import type { Statement } from '../classfile/statements';
import { plain, pushClass, use } from './emit';
import { constantRemoved, constantsRearranged, type Finding } from './findings';
import { fieldsUsed, realInstructions } from './initializers';
import type { InstanceChanges } from './instance-fields';
import type { Draft } from './layout';
import { keyOf } from './record';
import { FORGET_CONSTANTS } from './runtime-calls';
import { type Extras, staticStatements } from './statics';

/** Beyond this many constants, EnumSet uses another class. */
const REGULAR_SET_SIZE = 64;

export const constantsOf = (type: ClassHeader): Field[] => type.fields.filter((field) => has(field, Access.Enum));
const namesOf = (type: ClassHeader): string[] => constantsOf(type).map(({ name }) => name);
export const ordinalsOf = (type: ClassHeader): Record<string, number> =>
  Object.fromEntries(namesOf(type).map((name, ordinal) => [name, ordinal]));

export interface EnumChanges {
  extras: Extras;
  constantsChanged: boolean;
  findings: Finding[];
}

/** For an enum that has been initialized. */
export function graftEnum(draft: Draft, instances: InstanceChanges): EnumChanges {
  const { source } = draft.record;
  const previous = draft.before.source;
  const [names, oldNames] = [namesOf(source), namesOf(previous)];
  const existing = { ...draft.before.ordinals, ...ordinalsOf(previous) };
  draft.record.ordinals = { ...existing, ...ordinalsOf(source) };
  const exists = (name: string): boolean => existing[name] === names.indexOf(name);
  const constantsChanged = names.join() !== oldNames.join();

  const constantOf = (statement: Statement): Field | undefined =>
    constantsOf(source).find(({ name }) => fieldsUsed(statement, source.name, Op.putstatic).includes(name));
  const creation = (statements: Statement[], name: string): Instruction[] => {
    const statement = statements.find((candidate) => constantOf(candidate)?.name === name);
    return statement ? realInstructions(statement) : [];
  };
  const [statements, oldStatements] = [staticStatements(source), staticStatements(previous)];
  const classOf = ([first]: Instruction[]): string | undefined => (first?.kind === 'type' ? first.name : undefined);
  const constructorOf = (instructions: Instruction[]): string | undefined => {
    const call = instructions.at(-2);
    return call?.kind === 'member' ? call.ref.descriptor : undefined;
  };

  const findings: Finding[] = [];
  const misplaced = constantsOf(source).find(({ name }, at) => at < oldNames.length && oldNames[at] !== name);
  const newBody = constantsOf(source).find(
    ({ name }) => oldNames.includes(name) && classOf(creation(statements, name)) !== classOf(creation(oldStatements, name)),
  );
  if (misplaced) findings.push(constantsRearranged(source.name, misplaced, 'order'));
  else if (newBody) findings.push(constantsRearranged(source.name, newBody, 'body'));
  else if (oldNames.length <= REGULAR_SET_SIZE !== names.length <= REGULAR_SET_SIZE) {
    findings.push(constantsRearranged(source.name, constantsOf(source).at(-1), 'size'));
  } else findings.push(...oldNames.slice(names.length).map((name) => constantRemoved(source.name, name)));

  const isNew = (field: Field): boolean => draft.newStorage.has(keyOf(field));
  const rebuildsAll = instances.constructed.some(isNew) || instances.constructorChanged;
  const rewrite = (statement: Statement, changed: boolean): Statement => {
    if (fieldsUsed(statement, source.name, Op.putstatic).includes('$VALUES')) {
      return { ...statement, instructions: [...statement.instructions, pushClass(source.name), FORGET_CONSTANTS] };
    }
    const constant = constantOf(statement);
    if (!constant || !exists(constant.name)) return statement;
    // A second object is built, and lends the first its fields. One that can vary holds state, so it is only
    // overwritten when nothing but the arguments changed.
    const newArguments = changed && constructorOf(realInstructions(statement)) === constructorOf(creation(oldStatements, constant.name));
    const copies = instances.constructed
      .filter((field) => has(field, Access.Final) || isNew(field) || newArguments)
      .flatMap((field) => [
        plain(Op.dup),
        use(Op.getstatic, refTo(source, constant)),
        plain(Op.swap),
        use(Op.getfield, refTo(source, field)),
        use(Op.putfield, refTo(source, field)),
      ]);
    const write = statement.instructions.findLastIndex((instruction) => opOf(instruction) === Op.putstatic);
    return { ...statement, instructions: statement.instructions.toSpliced(write, 1, ...copies, plain(Op.pop)) };
  };
  const extras: Extras = {
    fields: [...(constantsChanged ? ['$VALUES'] : []), ...(rebuildsAll ? names : [])],
    statements: (statement) => constantsChanged && listsConstants(statement, source.name),
    rewrite,
  };
  return { extras, constantsChanged, findings };
}

/** Whether the statement calls the enum's `values()`, or `EnumSet.allOf` on it. */
export function listsConstants({ instructions }: Statement, enumName: string): boolean {
  return instructions.some((instruction, at) => {
    if (instruction.kind !== 'member') return false;
    const before = instructions[at - 1];
    const onIt = before?.kind === 'constant' && before.value.kind === 'class' && before.value.name === enumName;
    const { owner, name } = instruction.ref;
    return (owner === enumName && name === 'values') || (onIt && (name === 'allOf' || name === 'getEnumConstants'));
  });
}
