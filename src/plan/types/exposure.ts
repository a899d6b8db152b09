// Some values have another class than the source gives them: an array of a loose type, and a constant whose body has no
// class of its own. This finds the instructions that would show it.
import type { Code, Instruction } from '../../classfile/model';
import { OBJECT_TYPE, typeOf } from '../../classfile/names';
import { Op, operandsOf } from '../../classfile/opcodes';
import { operandsAt } from '../../classfile/statements';
import { mentions } from '../../graft/types/tests';

export const makesArray = (types: string[], one: Instruction): boolean =>
  one.kind === 'type' && (one.op === Op.anewarray || one.op === Op.multianewarray) && mentions(types, typeOf(one.name));

/** What the source may declare the value that these instructions leave. */
function declaredTypes({ variables }: Code, operand: Instruction[]): string[] {
  const last = operand.at(-1);
  if (last?.kind === 'local')
    return variables.flatMap(({ slot, descriptor }) => (slot === last.slot ? descriptor : []));
  if (last?.kind === 'member') return [operandsOf(last.op, last.ref.descriptor, '').gives];
  return last?.kind === 'type' ? [typeOf(last.name)] : [];
}

const isGetClass = (one: Instruction): boolean =>
  one.kind === 'member' && one.op !== Op.invokestatic && one.ref.name === 'getClass';

const operandsIn = ({ instructions }: Code, use: Instruction): Instruction[][] =>
  operandsAt(instructions, instructions.indexOf(use));

/** Whether the code asks a value of this type for its class, and does not drop the answer, as a check for null does. */
export const asksForClassOf = (name: string, code: Code): boolean =>
  code.instructions.some((one, at) => {
    const next = code.instructions[at + 1];
    if (!isGetClass(one) || (next?.kind === 'plain' && next.op === Op.pop)) return false;
    return declaredTypes(code, operandsIn(code, one)[0] ?? []).includes(typeOf(name));
  });

/** Whether the instruction asks an array of one of the types for its class, or hands it to the project's code as any object. */
export function exposesArray(
  types: string[],
  code: Code,
  use: Instruction,
  isOwn: (owner: string) => boolean,
): boolean {
  if (use.kind !== 'member') return false;
  const takes = isGetClass(use)
    ? [OBJECT_TYPE]
    : isOwn(use.ref.owner)
      ? operandsOf(use.op, use.ref.descriptor, 'L;').takes
      : [];
  if (!takes.includes(OBJECT_TYPE)) return false;
  return operandsIn(code, use).some(
    (operand, at) =>
      takes[at] === OBJECT_TYPE &&
      (declaredTypes(code, operand).some((text) => text.startsWith('[') && mentions(types, text)) ||
        (operand.slice(0, 2).some((one) => makesArray(types, one)) && operand.at(-1)?.kind !== 'member')),
  );
}
