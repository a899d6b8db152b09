// Finds and compares the statements that set fields, in static initializers and in constructors.
import { coarseFingerprint, tokensOf } from '../../classfile/fingerprint';
import type { Instruction } from '../../classfile/model';
import { isMarker, Op } from '../../classfile/opcodes';
import type { Statement } from '../../classfile/statements';

export const realInstructions = (statement: Statement): Instruction[] =>
  statement.instructions.filter((instruction) => !isMarker(instruction));

const [ICONST_M1, ICONST_5] = [2, 8];

/** The `int` that the instruction pushes, if it is a constant. */
export function wholeNumberOf(instruction: Instruction | undefined): number | undefined {
  if (instruction?.kind === 'constant')
    return instruction.value.kind === 'int' ? Buffer.from(instruction.value.hex, 'hex').readInt32BE() : undefined;
  if (instruction?.kind !== 'plain') return undefined;
  const { op, operand } = instruction;
  if (op === Op.bipush || op === Op.sipush) return operand;
  return op >= ICONST_M1 && op <= ICONST_5 ? op - Op.iconst_0 : undefined;
}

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
    comparable ? tokensOf(instructions, handlers, fixedSlots).join('\n') : coarseFingerprint(instructions);
}

/** The statements of `wanted` that have no counterpart in `present`. Order does not count. */
export function missingFrom(
  present: Statement[],
  wanted: Statement[],
  key: (statement: Statement) => string,
): Statement[] {
  const unpaired = present.map(key);
  return wanted.filter((statement) => {
    const at = unpaired.indexOf(key(statement));
    if (at >= 0) unpaired.splice(at, 1);
    return at < 0;
  });
}

/** Whether two lists of statements do the same, apart from the types involved. */
export const isSameCode = (a: Statement[], b: Statement[]): boolean => {
  const print = (statements: Statement[]): string =>
    coarseFingerprint(
      statements
        .flatMap(({ instructions }) => instructions)
        .filter((i) => !(i.kind === 'member' && i.ref.name === 'valueOf')),
    );
  return print(a) === print(b);
};

/** The statements that assign the field, that start from it as `names.add("x")` does, or that loop over it alone. */
export function statementsFor({ statements }: { statements: Statement[] }, owner: string, name: string): Statement[] {
  return statements.filter((statement) => {
    const [, second] = realInstructions(statement);
    const startsFromIt = second?.kind === 'member' && second.op === Op.getfield && second.ref.name === name;
    const fillsIt =
      statement.instructions.some(({ kind }) => kind === 'jump') &&
      fieldsUsed(statement, owner, Op.getfield).join() === name &&
      fieldsUsed(statement, owner, Op.putfield).length === 0;
    return startsFromIt || fillsIt || fieldsUsed(statement, owner, Op.putfield).includes(name);
  });
}
