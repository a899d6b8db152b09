// What static initializers and constructors have in common: statements that set fields, compared across an edit.
import { essenceOf, tokensOf } from '../classfile/fingerprint';
import type { ClassModel, Field, Instruction } from '../classfile/model';
import { isStatic } from '../classfile/model';
import { classOf, isReference, OBJECT_TYPE } from '../classfile/names';
import { isMarker, Op } from '../classfile/opcodes';
import type { Statement } from '../classfile/statements';
import { BOXES, plain, use } from './emit';
import { type Program, supertypes } from './hierarchy';
import type { Layout } from './layout';
import { fieldAccess } from './link';
import { keyOf, withKey } from './record';

export const realInstructions = (statement: Statement): Instruction[] =>
  statement.instructions.filter((instruction) => !isMarker(instruction));

/** The names of the class's own fields that the statement uses with this opcode. */
export function fieldsUsed(statement: Statement, owner: string, op: number): string[] {
  const names = statement.instructions.flatMap((i) =>
    i.kind === 'member' && i.op === op && i.ref.owner === owner ? [i.ref.name] : [],
  );
  return [...new Set(names)];
}

/** How to tell whether two statements are the same. `fixedSlots` covers the method's parameters. */
export function statementKey(comparable: boolean, fixedSlots: number): (statement: Statement) => string {
  return ({ instructions, handlers }) =>
    comparable ? tokensOf(instructions, handlers, fixedSlots).join('\n') : essenceOf(instructions);
}

/** The statements of `these` that `those` has no counterpart for. Order does not count. */
export function missingFrom(
  those: Statement[],
  these: Statement[],
  key: (statement: Statement) => string,
): Statement[] {
  const unpaired = those.map(key);
  return these.filter((statement) => {
    const at = unpaired.indexOf(key(statement));
    if (at >= 0) unpaired.splice(at, 1);
    return at < 0;
  });
}

const WIDENINGS: Record<string, number[]> = {
  BS: [], BI: [], SI: [], CI: [], IJ: [Op.i2l], IF: [Op.i2f], ID: [Op.i2d], JF: [Op.l2f], JD: [Op.l2d], FD: [Op.f2d],
  BJ: [Op.i2l], SJ: [Op.i2l], CJ: [Op.i2l], BF: [Op.i2f], SF: [Op.i2f], BD: [Op.i2d], SD: [Op.i2d],
}; // prettier-ignore

function conversion(program: Program, from: string, to: string): Instruction[] | undefined {
  if (from === to) return [];
  const box = `java/lang/${BOXES[from]?.[0]}`;
  if (to === `L${box};`)
    return [use(Op.invokestatic, { owner: box, name: 'valueOf', descriptor: `(${from})${to}`, isInterface: false })];
  if (!isReference(from)) return WIDENINGS[from + to]?.map(plain);
  return to === OBJECT_TYPE || supertypes(program.source, classOf(from)).has(classOf(to)) ? [] : undefined;
}

/** The field of the previous version that had this name and is no longer in use. */
function replacedField(previous: ClassModel, field: Field): Field | undefined {
  return previous.fields.find((old) => old.name === field.name && isStatic(old) === isStatic(field));
}

/** Code that reads the value of the field that this one replaces, if Java would convert that value without a cast. */
export function carriedValue(program: Program, { before }: Layout, field: Field): Instruction[] | undefined {
  const old = replacedField(before.source, field);
  const convert = old && conversion(program, old.descriptor, field.descriptor);
  // With a program from another compiler, the previous source can have a field that the JVM does not.
  const exists = old && (withKey(before.bodies.fields, old) ?? before.fieldHomes[keyOf(old)]);
  if (!old || !convert || !exists) return undefined;
  return [fieldAccess(isStatic(field) ? Op.getstatic : Op.getfield, before.name, old, before), ...convert];
}

/** Whether two runs of statements say the same, apart from the types involved. */
export const sameEssence = (a: Statement[], b: Statement[]): boolean => {
  const essence = (statements: Statement[]): string =>
    essenceOf(
      statements
        .flatMap(({ instructions }) => instructions)
        .filter((i) => !(i.kind === 'member' && i.ref.name === 'valueOf')),
    );
  return essence(a) === essence(b);
};
