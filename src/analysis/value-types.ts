// The types that the operands of each instruction were declared with where they came from, though a variable or a cast
// may have widened them since.
import { type Instruction, type InstructionOf, isStatic, type Label, type Method } from '../classfile/model';
import { parameterTypes, returnType, slotSize, typeOf } from '../classfile/names';
import { isReturn, Op, operandsOf, opOf, popOperands, resultSlots, shuffleOf, stackEffect } from '../classfile/opcodes';
import { jumpTargets, labelPositions } from '../classfile/statements';

/** Descriptors, one for each place that a value may come from. Null has none, and those of a primitive mean nothing. */
export type Types = string[];

export interface OperandUse {
  instruction: Instruction;
  /** A call's operands, the receiver first. For any other instruction, the stack slots that it takes. */
  operands: Types[];
  /** The types that a call, a field or a `return` asks for. */
  declared: string[];
  line?: number;
  previous?: Instruction;
  /** Its result is thrown away at once. */
  isDropped: boolean;
}

interface State {
  stack: Types[];
  locals: Types[];
}

const union = (a: Types = [], b: Types = []): Types =>
  b.every((type) => a.includes(type)) ? a : [...new Set([...a, ...b])];

function signatureOf(instruction: Instruction): { takes: string[]; gives: string } | undefined {
  if (instruction.kind === 'member')
    return operandsOf(instruction.op, instruction.ref.descriptor, typeOf(instruction.ref.owner));
  return instruction.kind === 'dynamic' ? operandsOf(Op.invokestatic, instruction.site.descriptor, '') : undefined;
}

/** Of an instruction that is no call. */
function resultOf(instruction: Instruction, [first = []]: Types[], isFollowed: (type: string) => boolean): Types {
  if (instruction.kind === 'constant')
    return [instruction.value.kind === 'class' ? 'Ljava/lang/Class;' : 'Ljava/lang/String;'];
  if (instruction.kind !== 'type') return opOf(instruction) === Op.aaload ? first.map((type) => type.slice(1)) : [];
  if (instruction.op === Op.checkcast && first.some(isFollowed)) return first.filter(isFollowed);
  return [typeMadeBy(instruction)];
}

export const typeMadeBy = ({ op, name }: InstructionOf<'type'>): string =>
  `${op === Op.anewarray ? '[' : ''}${typeOf(name)}`;

function slotsLeftBy(instruction: Instruction): number {
  const op = opOf(instruction) ?? Op.nop;
  if (instruction.kind === 'constant') return stackEffect(instruction);
  if (instruction.kind !== 'plain' && instruction.kind !== 'type') return 0;
  return op === Op.nop || op === Op.athrow || isReturn(op) ? 0 : resultSlots(op);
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
  if (!method.code) return [];
  const { instructions, handlers } = method.code;
  const at = labelPositions(instructions);
  const entries = new Map<Label, State>();
  const uses = new Map<number, OperandUse>();
  let hasGrown = true;

  const send = (label: Label, { stack, locals }: State): void => {
    const known = entries.get(label);
    const join = (old: Types[], now: Types[]): Types[] =>
      Array.from({ length: Math.max(old.length, now.length) }, (_, slot) => {
        const both = union(old[slot], now[slot]);
        hasGrown ||= both.length > (old[slot]?.length ?? 0);
        return both;
      });
    hasGrown ||= !known;
    entries.set(label, { stack: join(known?.stack ?? [], stack), locals: join(known?.locals ?? [], locals) });
  };

  const step = (
    instruction: Instruction,
    { stack, locals }: State,
  ): Pick<OperandUse, 'operands' | 'declared'> | undefined => {
    const take = (count: number): Types[] => stack.splice(stack.length - count);
    const give = (value: Types, size: number): unknown => stack.push(...Array<Types>(size).fill(value));
    const [growth, shuffle, signature] = [
      stackEffect(instruction),
      shuffleOf(opOf(instruction)),
      signatureOf(instruction),
    ];
    if (shuffle) {
      const taken = take(shuffle.takes);
      return void stack.push(...shuffle.leaves.map((slot) => taken[slot] ?? []));
    }
    if (instruction.kind === 'local') {
      if (growth < 0) locals[instruction.slot] = take(-growth)[0] ?? [];
      return void give(locals[instruction.slot] ?? [], Math.max(0, growth));
    }
    if (signature) {
      const { takes, gives } = signature;
      const operands = popOperands(stack, takes, (): Types => []);
      const isClone = instruction.kind === 'member' && instruction.ref.name === 'clone';
      const passed = operands.flatMap((types, place) =>
        takes[place] === gives || isClone ? types.filter(isFollowed) : [],
      );
      give(passed.length > 0 ? passed : [gives], slotSize(gives));
      return { operands, declared: takes };
    }
    const size = slotsLeftBy(instruction);
    const operands = take(size - growth);
    give(resultOf(instruction, operands, isFollowed), size);
    return { operands, declared: isReturn(opOf(instruction)) ? [returnType(method.descriptor)] : [] };
  };

  const parameters = [...(isStatic(method) ? [] : [typeOf(owner)]), ...parameterTypes(method.descriptor)];
  while (hasGrown) {
    hasGrown = false;
    const locals = parameters.flatMap((type, place) => Array<Types>(slotSize(type)).fill(given[place] ?? [type]));
    let state: State | undefined = { stack: [], locals };
    let line: number | undefined;
    for (const [index, instruction] of instructions.entries()) {
      if (instruction.kind === 'line') line = instruction.line;
      if (instruction.kind === 'label') {
        if (state) send(instruction.label, state);
        const entry = entries.get(instruction.label);
        state = entry && { stack: [...entry.stack], locals: [...entry.locals] };
      }
      if (!state) continue;
      const use = step(instruction, state);
      if (use?.operands.length)
        uses.set(index, {
          ...use,
          instruction,
          previous: instructions[index - 1],
          line,
          isDropped: opOf(instructions[index + 1]) === Op.pop,
        });
      for (const label of jumpTargets(instruction)) send(label, state);
      const mayChangeLocals = instruction.kind === 'label' || instruction.kind === 'local';
      for (const { start, end, handler, type = 'java/lang/Throwable' } of mayChangeLocals ? handlers : [])
        if (at(start) <= index && index < at(end)) send(handler, { stack: [[typeOf(type)]], locals: state.locals });
      const op = opOf(instruction);
      if (op === Op.goto || op === Op.athrow || isReturn(op) || instruction.kind === 'switch') state = undefined;
    }
  }
  return [...uses.values()];
}
