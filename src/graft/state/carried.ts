// Generates code that takes over an old field's value: as it is, converted, or copied into a new collection.
import { supertypes } from '../../analysis/resolution';
import { coarseFingerprint } from '../../classfile/fingerprint';
import { type Field, type Instruction, isConstructor, isStatic, type MemberRef } from '../../classfile/model';
import {
  classOf,
  isReference,
  OBJECT_TYPE,
  parameterTypes,
  returnType,
  withoutReplacements,
} from '../../classfile/names';
import { Op, opOf } from '../../classfile/opcodes';
import type { Statement } from '../../classfile/statements';
import { BOXES, castTo, loadThis, plain, use, zeroOf } from '../emit';
import type { Program } from '../program';
import type { Layout, Predecessor } from '../layout';
import { fieldAccess } from '../link';
import { keyOf, loadedField } from '../class-state';
import { COPY_CONTENTS, OR_ELSE } from '../runtime-calls';
import { realInstructions, isSameCode } from './initializers';

/** A narrower whole number wraps around, as it would have while it was counted up. */
const CONVERSIONS: Record<string, number[]> = {
  BS: [], BI: [], SI: [], CI: [], IJ: [Op.i2l], IF: [Op.i2f], ID: [Op.i2d], JF: [Op.l2f], JD: [Op.l2d], FD: [Op.f2d],
  BJ: [Op.i2l], SJ: [Op.i2l], CJ: [Op.i2l], BF: [Op.i2f], SF: [Op.i2f], BD: [Op.i2d], SD: [Op.i2d],
  JI: [Op.l2i], IS: [Op.i2s], IB: [Op.i2b], DF: [Op.d2f],
}; // prettier-ignore

const boxOf = (type: string): string => `Ljava/lang/${BOXES[type]?.[0]};`;
export const boxing = (type: string): Instruction =>
  use(Op.invokestatic, {
    owner: classOf(boxOf(type)),
    name: 'valueOf',
    descriptor: `(${type})${boxOf(type)}`,
    isInterface: false,
  });

function conversion(program: Program, from: string, to: string): Instruction[] | undefined {
  if (from === to) return [];
  // A class has no objects when it makes way for a replacement class.
  if (from.startsWith('L') && withoutReplacements(from) === withoutReplacements(to)) return [plain(Op.pop), zeroOf(to)];
  if (to === boxOf(from)) return [boxing(from)];
  if (from === boxOf(to)) return [zeroOf(to), boxing(to), OR_ELSE, ...castTo(to)];
  if (!isReference(from)) return CONVERSIONS[from + to]?.map(plain);
  return to === OBJECT_TYPE || supertypes(program.source, classOf(from)).has(classOf(to)) ? [] : undefined;
}

/** The previous version's field of the same name, if the JVM has it. A class from another compiler may lack it. */
export function sameNamed({ before: classState, moved }: Layout, field: Field): Predecessor | undefined {
  if (moved.displaced.has(keyOf(field))) return undefined;
  const old = classState.source.fields.find(
    (candidate) => candidate.name === field.name && isStatic(candidate) === isStatic(field),
  );
  return old && (loadedField(classState, old) ?? classState.fieldHomes[keyOf(old)])
    ? { classState, field: old }
    : undefined;
}

export function valueOf({ classState, field }: Predecessor): Instruction[] {
  const read = fieldAccess(isStatic(field) ? Op.getstatic : Op.getfield, classState.name, field, classState);
  return isStatic(field) ? [read] : [loadThis(), read];
}

export function assignment(owner: string, field: Field, value: Instruction[], line?: number): Statement {
  const ref: MemberRef = { owner, name: field.name, descriptor: field.descriptor, isInterface: false };
  const instructions = isStatic(field)
    ? [...value, use(Op.putstatic, ref)]
    : [loadThis(), ...value, use(Op.putfield, ref)];
  return { instructions, handlers: [], line };
}

/** The old value, as a number of another width, in or out of its box, or as a supertype. */
export function converted(program: Program, old: Predecessor, field: Field): Instruction[] | undefined {
  const convert = conversion(program, old.field.descriptor, field.descriptor);
  return convert && [...valueOf(old), ...convert];
}

const MAP = /^Ljava\/util\/(concurrent\/)?\w*(Map|Properties|Hashtable);/;
const COLLECTION = /^Ljava\/util\/(concurrent\/)?\w*(List|Set|Collection|Queue|Deque|Vector|Stack);/;
const kindOf = (type: string): RegExp | undefined => [MAP, COLLECTION].find((kind) => kind.test(type));

/** The class to use for an interface where no initializer names one. Each of these keeps the elements' order. */
const USUAL: Record<string, string> = {
  Collection: 'ArrayList', List: 'ArrayList', Set: 'LinkedHashSet', Map: 'LinkedHashMap', Queue: 'LinkedList',
  Deque: 'LinkedList', SortedSet: 'TreeSet', NavigableSet: 'TreeSet', SortedMap: 'TreeMap', NavigableMap: 'TreeMap',
  'concurrent/ConcurrentMap': 'concurrent/ConcurrentHashMap',
}; // prettier-ignore

function usualCreation({ descriptor }: Field): Instruction[] | undefined {
  const declared = classOf(descriptor).slice('java/util/'.length);
  const made =
    USUAL[declared] ?? (/(Hash|Tree|Linked|Array)(Map|Set|List|Deque)$/.test(declared) ? declared : undefined);
  if (!made) return undefined;
  const owner = `java/util/${made}`;
  const ref = { owner, name: '<init>', descriptor: '()V', isInterface: false };
  return [{ kind: 'type', op: Op.new, name: owner }, plain(Op.dup), use(Op.invokespecial, ref)];
}

/** The code that creates the value which a statement assigns, if that is a new, modifiable collection or map. */
function creationIn(statement: Statement | undefined, field: Field): Instruction[] | undefined {
  const real = statement ? realInstructions(statement) : [];
  const value = real.slice(isStatic(field) ? 0 : 1, -1);
  const maker = value.findLast((instruction) => opOf(instruction) !== Op.checkcast);
  const isMade =
    maker?.kind === 'member' &&
    (isConstructor(maker.ref) ||
      (maker.ref.owner.startsWith('java/util/') && /^(synchronized|new|noneOf)/.test(maker.ref.name)));
  const isStraight = value.every(({ kind }) => kind !== 'jump' && kind !== 'switch');
  return isMade && isStraight && opOf(real.at(-1)) === (isStatic(field) ? Op.putstatic : Op.putfield)
    ? value
    : undefined;
}

/** Whether the code creates an empty collection: no call in it copies another collection or wraps an array. */
const isEmpty = (creation: Instruction[]): boolean =>
  creation.every((instruction) => {
    if (instruction.kind !== 'member') return true;
    if (isConstructor(instruction.ref)) return !parameterTypes(instruction.ref.descriptor).some(kindOf);
    const gives = instruction.ref.descriptor.startsWith('(')
      ? returnType(instruction.ref.descriptor)
      : instruction.ref.descriptor;
    return !kindOf(gives) || /^(synchronized|new|noneOf)/.test(instruction.ref.name);
  });

const typeArguments = ({ signature = '' }: Field): string => signature.replace(/^[^<]*/, '');

/** A field with the statements that make its first value. */
export interface InitializedField {
  field: Field;
  statements: Statement[];
}

/** Whether the old contents can be copied: they fit the new type, and both initializers put the same entries in. */
function keepsContents(was: InitializedField, is: InitializedField): boolean {
  const kind = kindOf(was.field.descriptor);
  const creation = creationIn(was.statements[0], was.field);
  const [oldArguments, newArguments] = [typeArguments(was.field), typeArguments(is.field)];
  return (
    !!kind?.test(is.field.descriptor) &&
    (oldArguments === newArguments || !oldArguments || !newArguments) &&
    (was.statements.length === 0 ? is.statements.length === 0 : !!creation && isEmpty(creation)) &&
    isSameCode(was.statements.slice(1), is.statements.slice(1, was.statements.length))
  );
}

/** Whether an edit creates a field's empty collection in another way. A change of capacity does not count. */
export function isRemade(was: InitializedField, is: InitializedField): boolean {
  const text = ({ field, statements }: InitializedField): string | undefined => {
    const creation = creationIn(statements[0], field);
    const isSized = (instruction: Instruction): boolean =>
      instruction.kind !== 'member' ||
      (isConstructor(instruction.ref) &&
        parameterTypes(instruction.ref.descriptor).join('').replace(/^IF?$/, '') === '');
    return (
      creation &&
      coarseFingerprint(creation.every(isSized) ? creation.filter(({ kind }) => kind === 'member') : creation)
    );
  };
  return (
    was.statements.length === is.statements.length && !!text(is) && text(was) !== text(is) && keepsContents(was, is)
  );
}

/** Code that creates the collection into which the old contents can be copied. */
export function creationFor(was: InitializedField, is: InitializedField): Instruction[] | undefined {
  if (!keepsContents(was, is)) return undefined;
  return is.statements.length === 0 ? usualCreation(is.field) : creationIn(is.statements[0], is.field);
}

/** Code for a new collection with the old contents. It replaces as many of the new statements as the old field had. */
export function copiedCollection(
  old: Predecessor,
  statements: Statement[],
  is: InitializedField,
): Instruction[] | undefined {
  const creation = creationFor({ field: old.field, statements }, is);
  return creation && [...creation, ...valueOf(old), COPY_CONTENTS, ...castTo(is.field.descriptor)];
}

const ATOMICS: Record<string, [primitive: string, getter: string]> = {
  'Ljava/util/concurrent/atomic/AtomicInteger;': ['I', 'intValue'],
  'Ljava/util/concurrent/atomic/AtomicLong;': ['J', 'longValue'],
};

/** A new counter or collection of the field's type with the old one's contents, whatever the initializers say. */
export function copiedContainer(old: Predecessor, field: Field): Instruction[] | undefined {
  const [primitive, getter] = ATOMICS[field.descriptor] ?? [];
  if (!getter || !ATOMICS[old.field.descriptor]) return copiedCollection(old, [], { field, statements: [] });
  const owner = classOf(field.descriptor);
  return [
    { kind: 'type', op: Op.new, name: owner },
    plain(Op.dup),
    ...valueOf(old),
    use(Op.invokevirtual, {
      owner: 'java/lang/Number',
      name: getter,
      descriptor: `()${primitive}`,
      isInterface: false,
    }),
    use(Op.invokespecial, { owner, name: '<init>', descriptor: `(${primitive})V`, isInterface: false }),
  ];
}
