// The types that the operands of each instruction were declared with where they came from, though a variable or a cast
// may have widened them since.
import type { Instruction, InstructionOf, Method } from '../classfile/model';
import { returnType, typeOf } from '../classfile/names';
import { isReturn, Op, opOf, signatureOf } from '../classfile/opcodes';
import { type Operation, operationsIn } from './data-flow';
import { argumentTypes, entryFrame } from './interpreter';

/** Descriptors, one for each place that a value may come from. Null has none, and those of a primitive mean nothing. */
type Types = string[];

export interface OperandUse extends Operation<string> {
  /** The types that a call, a field or a `return` asks for. */
  declared: string[];
  previous?: Instruction;
  /** The next instruction pops the result. */
  isDropped: boolean;
}

export const typeMadeBy = ({ op, name }: InstructionOf<'type'>): string =>
  `${op === Op.anewarray ? '[' : ''}${typeOf(name)}`;

function resultOf(instruction: Instruction, operands: Types[], isFollowed: (type: string) => boolean): Types {
  const [signature, first = []] = [signatureOf(instruction), operands[0]];
  if (signature) {
    const { takes, gives } = signature;
    const isClone = instruction.kind === 'member' && instruction.ref.name === 'clone';
    const passed = operands.flatMap((types, at) => (takes[at] === gives || isClone ? types.filter(isFollowed) : []));
    return passed.length > 0 ? passed : [gives];
  }
  if (instruction.kind === 'constant')
    return [instruction.value.kind === 'class' ? 'Ljava/lang/Class;' : 'Ljava/lang/String;'];
  if (instruction.kind !== 'type') return opOf(instruction) === Op.aaload ? first.map((type) => type.slice(1)) : [];
  return instruction.op === Op.checkcast && first.some(isFollowed)
    ? first.filter(isFollowed)
    : [typeMadeBy(instruction)];
}

/**
 * `isFollowed` are the types that outlast a cast, and that a call is taken to give back if it declares its result as it
 * declares that operand. `given` are the arguments, the receiver first, where more is known than the method declares.
 */
export function usesIn(
  owner: string,
  method: Method,
  isFollowed: (type: string) => boolean,
  given: Types[] = [],
): OperandUse[] {
  const { code, descriptor } = method;
  if (!code) return [];
  return operationsIn(
    code,
    entryFrame(argumentTypes(owner, method), (at, type) => given[at] ?? [type]),
    (instruction, operands) => resultOf(instruction, operands, isFollowed),
    (exception) => [typeOf(exception)],
  ).map((use) => ({
    ...use,
    declared: isReturn(opOf(use.instruction)) ? [returnType(descriptor)] : (signatureOf(use.instruction)?.takes ?? []),
    previous: code.instructions[use.index - 1],
    isDropped: opOf(code.instructions[use.index + 1]) === Op.pop,
  }));
}
