// An enum's constants are objects that the program holds, so one that exists is updated in place, never replaced.
import {
  Access,
  type ClassHeader,
  type ClassModel,
  type Field,
  has,
  type Instruction,
  refTo,
} from '../../classfile/model';
import { typeOf } from '../../classfile/names';
import { Op, opOf } from '../../classfile/opcodes';
import type { Statement } from '../../classfile/statements';
import * as say from '../../diagnostics/catalogue';
import { type Finding } from '../../diagnostics/diagnostic';
import { plain, pushClass, use } from '../emit';
import type { Layout } from '../layout';
import { keyOf, storageOf, withKey } from '../class-state';
import { FORGET_CONSTANTS } from '../runtime-calls';
import { fieldsUsed, realInstructions, statementKey } from './initializers';
import type { InstanceChanges } from './instance-fields';
import { asInitialized, type EnumRules, staticStatements } from './statics';

/** Beyond this many constants, EnumSet uses another class. */
const REGULAR_SET_SIZE = 64;
/** A constant is made by `new`, `dup`, its name, its ordinal, its arguments, the constructor, and `putstatic`. */
const FIRST_ARGUMENT = 4;
/** The fields in which compilers keep the list of constants. The second is behind Kotlin's `entries`. */
const LISTS = ['$VALUES', '$ENTRIES'];

const constantsOf = (type: ClassHeader): Field[] => type.fields.filter((field) => has(field, Access.Enum));
export const constantNames = (type: ClassHeader): string[] => constantsOf(type).map(({ name }) => name);

/** How the ordinals of the constants that exist change. */
export interface Renumbering {
  /** `holder` is the class whose static field has the constant. */
  moves: { holder: string; name: string; ordinal: number }[];
  /** The new ordinal for each old one. */
  mapping: number[];
  size: number;
}

export interface EnumChanges {
  enumRules: EnumRules;
  /** Undefined if the list of constants is the same. */
  renumbering?: Renumbering;
  findings: Finding[];
}

function creationOf(type: ClassHeader, statements: Statement[], name: string): Instruction[] {
  const statement = statements.find((candidate) => fieldsUsed(candidate, type.name, Op.putstatic).includes(name));
  return statement ? realInstructions(statement) : [];
}

const classOf = ([first]: Instruction[]): string | undefined => (first?.kind === 'type' ? first.name : undefined);
/** The class that the enum's initializer instantiates for the constant. */
export const classOfConstant = (type: ClassModel, name: string): string | undefined =>
  classOf(creationOf(type, staticStatements(type), name));
function constructorOf(creation: Instruction[]): string | undefined {
  const call = creation.at(-2);
  return call?.kind === 'member' ? call.ref.descriptor : undefined;
}

/** Plans the update of an enum that has been initialized. */
export function graftEnum(layout: Layout, instances: InstanceChanges): EnumChanges {
  const { classState, before } = layout;
  const [source, previous] = [classState.source, before.source];
  const [names, oldNames] = [constantNames(source), constantNames(previous)];
  // A removed constant keeps its object, with an ordinal after all the others'.
  const existing = [...new Set([...oldNames, ...before.ordinals])];
  classState.ordinals = [...new Set([...names, ...existing])];
  const mapping = existing.map((name) => classState.ordinals.indexOf(name));
  const moves = existing.flatMap((name, old) => {
    const place = storageOf(classState, { access: Access.Static, name, descriptor: typeOf(source.name) });
    return mapping[old] === old ? [] : [{ holder: place.owner, name: place.name, ordinal: mapping[old] ?? old }];
  });
  const isSame = names.join() === oldNames.join() && !constantsOf(previous).some(({ formerly }) => formerly);
  const renumbering = isSame ? undefined : { moves, mapping, size: classState.ordinals.length };

  const [statements, oldStatements] = [staticStatements(source), staticStatements(asInitialized(before))];
  const creations = (name: string): [Instruction[], Instruction[]] => [
    creationOf(source, statements, name),
    creationOf(previous, oldStatements, name),
  ];
  const kept = constantsOf(source).filter(({ name }) => oldNames.includes(name));
  const misplaced = kept.find(({ name }, at) => oldNames.filter((old) => names.includes(old))[at] !== name);
  const newBody = kept.find(({ name }) => new Set(creations(name).map(classOf)).size > 1);
  const shifted = kept.find(({ name }) => names.indexOf(name) !== oldNames.indexOf(name));
  const findings = oldNames
    .filter((name) => !names.includes(name))
    .map((name) => say.constantRemoved(source.name, name));
  if (misplaced) findings.push(say.constantsRearranged(source.name, misplaced, 'order'));
  else if (newBody) findings.push(say.constantsRearranged(source.name, newBody, 'body'));
  else if (
    [names, classState.ordinals].some(
      ({ length }) => oldNames.length <= REGULAR_SET_SIZE !== length <= REGULAR_SET_SIZE,
    )
  ) {
    findings.push(say.constantsRearranged(source.name, shifted ?? constantsOf(source).at(-1), 'size'));
  } else if (shifted) findings.push(say.ordinalsChanged(source.name, shifted));

  const isNew = (field: Field): boolean => layout.newStorage.has(keyOf(field));
  const rebuildsAll = instances.constructed.some(isNew) || instances.constructorChanged;
  const argumentsOf = (creation: Instruction[]): string =>
    statementKey(before.comparable, 0)({ instructions: creation.slice(FIRST_ARGUMENT), handlers: [] });
  const hasOtherArguments = (name: string): boolean => new Set(creations(name).map(argumentsOf)).size > 1;
  // A field that can vary holds state, so it is only overwritten when nothing but the arguments changed.
  const copiedInto = ({ name }: Field): Field[] => {
    const changed = hasOtherArguments(name);
    if (!existing.includes(name) || (!changed && !rebuildsAll)) return [];
    const hasSameConstructor = new Set(creations(name).map(constructorOf)).size === 1;
    return instances.constructed.filter(
      (field) => has(field, Access.Final) || isNew(field) || (changed && hasSameConstructor),
    );
  };
  const rewrite = (statement: Statement, keptFields: Field[]): Statement => {
    const written = fieldsUsed(statement, source.name, Op.putstatic);
    if (written.includes('$VALUES'))
      return { ...statement, instructions: [...statement.instructions, pushClass(source.name), FORGET_CONSTANTS] };
    const constant = constantsOf(source).find(({ name }) => written.includes(name) && existing.includes(name));
    if (!constant) return statement;
    const copied = copiedInto(constant).filter((field) => !keptFields.includes(field));
    if (copied.length === 0 && (keptFields.length > 0 || (!hasOtherArguments(constant.name) && !rebuildsAll)))
      return { instructions: [], handlers: [] };
    // A second object is built, and its fields are copied into the existing constant.
    const copies = copied.flatMap((field) => [
      plain(Op.dup),
      use(Op.getstatic, refTo(source, constant)),
      plain(Op.swap),
      use(Op.getfield, refTo(source, field)),
      use(Op.putfield, refTo(source, field)),
    ]);
    const write = statement.instructions.findLastIndex((instruction) => opOf(instruction) === Op.putstatic);
    return { ...statement, instructions: statement.instructions.toSpliced(write, 1, ...copies, plain(Op.pop)) };
  };
  const waiting = before.deferred?.initializer;
  // A table whose rebuilding waits for consent was made from the constants of an earlier version.
  const isBehind = (field: Field): boolean =>
    waiting && withKey(waiting.fields, field) ? constantNames(waiting).join() !== names.join() : !!renumbering;
  const enumRules: EnumRules = {
    fields: [...(renumbering ? LISTS : []), ...(rebuildsAll ? names : [])],
    statements: (statement, field) => isBehind(field) && listsConstants(statement, source.name),
    overwrites: (constant) =>
      copiedInto(constant).filter((field) => !isNew(field) && !!withKey(previous.fields, field)),
    reassigned: instances.reassigned,
    rewrite,
  };
  return { enumRules, renumbering, findings };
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
