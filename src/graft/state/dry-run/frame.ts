// Steps through one method's instructions, for as long as the way through them is certain.
import type { Instruction, InstructionOf } from '../../../classfile/model';
import { parameterTypes, returnType, slotSize } from '../../../classfile/names';
import {
  isArrayStore,
  isMarker,
  isReturn,
  Op,
  operandsOf,
  opOf,
  popOperands,
  resultSlots,
  shuffleOf,
  stackEffect,
} from '../../../classfile/opcodes';
import { labelPositions, type Statement } from '../../../classfile/statements';
import { plain } from '../../emit';
import { computed, isOwn, unknown, type Value, valueOf } from './values';

/** The run cannot tell which way the code goes. */
export class Uncertain extends Error {}

/** What lies outside a frame. */
export interface Heap {
  /** Throws when the run has gone on for too long. */
  tick(): void;
  create(instruction: Instruction, operands: Value[]): Value;
  member(instruction: InstructionOf<'member'>, operands: Value[], isUsed: boolean): Value;
  touch(value: Value): void;
  /** For an instruction that is not followed. */
  lose(instruction: Instruction, operands: Value[]): Value;
}

/** In the order of the opcodes from `ifeq` on, and again from `if_icmpeq` on. */
const COMPARISONS: ((difference: number) => boolean)[] = [
  (d) => d === 0, (d) => d !== 0, (d) => d < 0, (d) => d >= 0, (d) => d > 0, (d) => d <= 0,
]; // prettier-ignore

function isTaken(op: number, [left, right]: Value[]): boolean | undefined {
  if (op === Op.goto) return true;
  const [a, b] = [left?.number, right ? right.number : 0];
  const comparesObjects = op === Op.if_acmpne || op === Op.if_acmpne - 1;
  if (a === undefined || b === undefined || comparesObjects) return undefined;
  return COMPARISONS[op >= Op.ifnull ? op - Op.ifnull : (op - Op.ifeq) % COMPARISONS.length]?.(a - b);
}

function numberOf(instruction: Instruction): number | undefined {
  if (instruction.kind === 'constant') {
    if (instruction.value.kind === 'int') return Number.parseInt(instruction.value.hex, 16) | 0;
    return instruction.value.kind === 'string' || instruction.value.kind === 'class' ? 1 : undefined;
  }
  if (instruction.kind !== 'plain') return undefined;
  if (instruction.op === Op.bipush || instruction.op === Op.sipush) return instruction.operand;
  return instruction.op === Op.aconst_null
    ? 0
    : instruction.op < Op.lconst_0
      ? instruction.op - Op.iconst_0
      : undefined;
}

/** One value for each operand of a computing instruction, though a wide one has two slots. */
function operandsAmong(op: number, slots: Value[]): Value[] {
  if (isArrayStore(op)) return slots.slice(0, 3);
  const isUnary = (op >= Op.ineg && op < Op.ishl) || (op >= Op.i2l && op < Op.lcmp);
  return isUnary || slots.length > 2 ? slots.filter((_, at) => at % 2 === 0) : slots;
}

/** Whether the code from here on does nothing but throw, as that of a failed check does. */
function onlyThrows(instructions: Instruction[], from: number): boolean {
  const ends = (instruction: Instruction): boolean =>
    instruction.kind === 'jump' ||
    instruction.kind === 'switch' ||
    isReturn(opOf(instruction)) ||
    opOf(instruction) === Op.athrow;
  return opOf(instructions.slice(from).find(ends)) === Op.athrow;
}

/** A long or a double is on the stack twice, and so it is in `locals`. Gives the result. */
export function runFrame({ instructions, handlers }: Statement, locals: Value[], heap: Heap): Value {
  const positionOf = labelPositions(instructions);
  if (!handlers.every(({ handler }) => onlyThrows(instructions, positionOf(handler)))) throw new Uncertain();
  const stack: Value[] = [];
  const take = (count: number): Value[] => stack.splice(stack.length - count);
  const give = (value: Value, size: number): unknown => stack.push(...Array<Value>(size).fill(value));
  const operandsFor = (types: string[]): Value[] => popOperands(stack, types, unknown);

  const compute = (instruction: InstructionOf<'plain' | 'type'>, growth: number): void => {
    const { op } = instruction;
    const size = resultSlots(op);
    const operands = operandsAmong(op, take(size - growth));
    const [first, ...rest] = operands;
    if (op === Op.new || op === Op.newarray || op === Op.anewarray) give(heap.create(instruction, operands), 1);
    else if (isArrayStore(op) && first?.kind === 'container' && first.recipe && !first.hasEscaped) {
      heap.touch(first);
      for (const part of rest) part.holders++;
      first.recipe.push(plain(Op.dup), ...rest, instruction);
    } else if (operands.length === 0) give(valueOf('plain', [instruction], numberOf(instruction)), size);
    else if (op >= Op.iadd && op < Op.ifeq) give(computed(instruction, operands), size);
    else give(heap.lose(instruction, operands), size);
  };

  for (let at = 0; at < instructions.length; at++) {
    const instruction = instructions[at];
    if (!instruction || isMarker(instruction)) continue;
    heap.tick();
    const growth = stackEffect(instruction);
    const shuffle = shuffleOf(opOf(instruction));
    if (shuffle) {
      const taken = take(shuffle.takes);
      stack.push(...shuffle.leaves.map((index) => taken[index] ?? unknown()));
    } else if (isReturn(opOf(instruction))) return take(-growth)[0] ?? unknown();
    else if (
      instruction.kind === 'switch' ||
      opOf(instruction) === Op.athrow ||
      opOf(instruction) === Op.multianewarray
    )
      throw new Uncertain();
    else if (instruction.kind === 'constant') give(valueOf('plain', [instruction], numberOf(instruction)), growth);
    else if (instruction.kind === 'local') {
      if (growth > 0) give(locals[instruction.slot] ?? unknown(), growth);
      else locals[instruction.slot] = take(-growth)[0] ?? unknown();
    } else if (instruction.kind === 'jump') {
      const target = positionOf(instruction.to);
      const [stays, leaves] = [target, at + 1].map((from) => onlyThrows(instructions, from));
      const jumps = isTaken(instruction.op, take(-growth)) ?? (stays === leaves ? undefined : leaves);
      if (jumps === undefined) throw new Uncertain();
      if (jumps) at = target;
    } else if (instruction.kind === 'member') {
      const { takes, gives } = operandsOf(instruction.op, instruction.ref.descriptor, 'L;');
      const isUsed = gives !== 'V' && opOf(instructions[at + 1]) !== Op.pop;
      give(heap.member(instruction, operandsFor(takes), isUsed), slotSize(gives));
    } else if (instruction.kind === 'dynamic') {
      const { descriptor, bootstrap } = instruction.site;
      const operands = operandsFor(parameterTypes(descriptor));
      const isText = bootstrap.method.ref.owner === 'java/lang/invoke/StringConcatFactory' && !operands.some(isOwn);
      give(
        isText ? computed(instruction, operands) : heap.lose(instruction, operands),
        slotSize(returnType(descriptor)),
      );
    } else if (instruction.kind === 'type' && instruction.op === Op.checkcast) {
      const [value = unknown()] = take(1);
      give(isOwn(value) || !value.recipe ? value : { ...value, recipe: [value, instruction] }, 1);
    } else if (instruction.kind === 'type' || instruction.kind === 'plain') compute(instruction, growth);
  }
  return unknown();
}
