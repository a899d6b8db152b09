// The bytecode interpreter (JVMS 2.6). It moves values between the operand stack and the local variables, and leaves it
// to an `Interpreter` what a value is: a set of types, a symbolic term, or an object. Callers choose the order of
// instructions.
import { type Instruction, isStatic, type Member } from '../classfile/model';
import { parameterTypes, slotSize, typeOf } from '../classfile/names';
import { isArrayStore, isMarker, isReturn, Op, opOf, signatureOf, stackEffect } from '../classfile/opcodes';

/** A long or a double fills two slots with the same value. */
export interface Frame<V> {
  stack: V[];
  locals: V[];
}

export interface Interpreter<V> {
  /** The value of a slot that nothing has set. */
  unset(): V;
  /**
   * Gives the result of an instruction that does more than move values or transfer control. Each operand is one value,
   * however wide. `isUsed` is false if there is no result, or the next instruction drops it.
   */
  apply(instruction: Instruction, operands: V[], isUsed: boolean): V;
}

/** For `pop` to `swap`: how many slots each takes, and which of those it pushes. */
const SHUFFLES: [takes: number, pushes: number[]][] = [
  [1, []], [2, []], [1, [0, 0]], [2, [1, 0, 1]], [3, [2, 0, 1, 2]], [2, [0, 1, 0, 1]], [3, [1, 2, 0, 1, 2]],
  [4, [2, 3, 0, 1, 2, 3]], [2, [1, 0]],
]; // prettier-ignore

/** The constants, array loads and conversions that give a long or a double. */
const WIDE_RESULTS = new Set([9, 10, 14, 15, 47, 49, 133, 135, 138, 140, 141, 143]);

const transfersControl = (op: number): boolean =>
  (op >= Op.ifeq && op <= Op.return) || op === Op.athrow || op >= Op.ifnull;

function resultSlots(op: number): number {
  if (op === Op.nop || op === Op.monitorenter || op === Op.monitorexit || isArrayStore(op) || transfersControl(op))
    return 0;
  return WIDE_RESULTS.has(op) || (op >= Op.iadd && op < Op.iinc && op % 2 === 1) ? 2 : 1;
}

/** The slots of each operand and of the result, for any instruction but a load or store of a local variable. */
export function slotsUsedBy(instruction: Instruction): { takes: number[]; gives: number } {
  const signature = signatureOf(instruction);
  if (signature) return { takes: signature.takes.map(slotSize), gives: slotSize(signature.gives) };
  const [op, growth] = [opOf(instruction), stackEffect(instruction)];
  if (op === undefined) return { takes: [], gives: growth };
  const shuffle = SHUFFLES[op - Op.pop];
  const gives = shuffle ? shuffle[1].length : resultSlots(op);
  const total = Math.max(0, gives - growth);
  if (isArrayStore(op)) return { takes: [1, 1, total - 2], gives };
  const isUnary = (op >= Op.ineg && op < Op.ishl) || (op >= Op.i2l && op < Op.lcmp) || isReturn(op);
  if (isUnary && total > 0) return { takes: [total], gives };
  const startsWide = op >= Op.iadd && op < Op.ifeq && total > 2;
  return { takes: startsWide ? [2, total - 2] : Array<number>(total).fill(1), gives };
}

/** The descriptors of a method's arguments, the receiver first. */
export const argumentTypes = (owner: string, method: Member): string[] => [
  ...(isStatic(method) ? [] : [typeOf(owner)]),
  ...parameterTypes(method.descriptor),
];

/** The frame in which a method starts, with `valueAt` for each of the `argumentTypes`. */
export const entryFrame = <V>(types: string[], valueAt: (index: number, type: string) => V): Frame<V> => ({
  stack: [],
  locals: types.flatMap((type, index) => Array<V>(slotSize(type)).fill(valueAt(index, type))),
});

export const copyOf = <V>({ stack, locals }: Frame<V>): Frame<V> => ({ stack: [...stack], locals: [...locals] });

/** Runs one instruction on the frame, and gives its operands. An instruction that only moves values has none. */
export function execute<V>(
  { stack, locals }: Frame<V>,
  instructions: Instruction[],
  index: number,
  interpreter: Interpreter<V>,
): V[] {
  const instruction = instructions[index];
  if (!instruction || isMarker(instruction)) return [];
  const pop = (slots: number): V => stack.splice(-slots)[0] ?? interpreter.unset();
  const push = (value: V, slots: number): unknown => stack.push(...Array<V>(slots).fill(value));
  const op = opOf(instruction) ?? Op.ldc;
  const shuffle = SHUFFLES[op - Op.pop];
  if (shuffle) {
    const taken = stack.splice(-shuffle[0]);
    stack.push(...shuffle[1].map((slot) => taken[slot] ?? interpreter.unset()));
    return [];
  }
  if (instruction.kind === 'local') {
    const [growth, value] = [stackEffect(instruction), locals[instruction.slot] ?? interpreter.unset()];
    if (growth > 0) push(value, growth);
    else locals[instruction.slot] = growth < 0 ? pop(-growth) : interpreter.apply(instruction, [value], true);
    return [];
  }
  const { takes, gives } = slotsUsedBy(instruction);
  const operands = takes.toReversed().map(pop).reverse();
  const next = opOf(instructions[index + 1]);
  if (!transfersControl(op))
    push(interpreter.apply(instruction, operands, gives > 0 && next !== Op.pop && next !== Op.pop2), gives);
  return operands;
}
