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

function numberOf(one: Instruction): number | undefined {
  if (one.kind === 'constant') {
    if (one.value.kind === 'int') return Number.parseInt(one.value.hex, 16) | 0;
    return one.value.kind === 'string' || one.value.kind === 'class' ? 1 : undefined;
  }
  if (one.kind !== 'plain') return undefined;
  if (one.op === Op.bipush || one.op === Op.sipush) return one.operand;
  return one.op === Op.aconst_null ? 0 : one.op < Op.lconst_0 ? one.op - Op.iconst_0 : undefined;
}

/** One value for each operand of a computing instruction, though a wide one has two slots. */
function operandsAmong(op: number, slots: Value[]): Value[] {
  if (isArrayStore(op)) return slots.slice(0, 3);
  const isUnary = (op >= Op.ineg && op < Op.ishl) || (op >= Op.i2l && op < Op.lcmp);
  return isUnary || slots.length > 2 ? slots.filter((_, at) => at % 2 === 0) : slots;
}

/** Whether the code from here on does nothing but throw, as that of a failed check does. */
function onlyThrows(instructions: Instruction[], from: number): boolean {
  const ends = (one: Instruction): boolean =>
    one.kind === 'jump' || one.kind === 'switch' || isReturn(opOf(one)) || opOf(one) === Op.athrow;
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

  const compute = (one: InstructionOf<'plain' | 'type'>, growth: number): void => {
    const { op } = one;
    const size = resultSlots(op);
    const operands = operandsAmong(op, take(size - growth));
    const [first, ...rest] = operands;
    if (op === Op.new || op === Op.newarray || op === Op.anewarray) give(heap.create(one, operands), 1);
    else if (isArrayStore(op) && first?.kind === 'container' && first.recipe && !first.hasEscaped) {
      heap.touch(first);
      for (const part of rest) part.holders++;
      first.recipe.push(plain(Op.dup), ...rest, one);
    } else if (operands.length === 0) give(valueOf('plain', [one], numberOf(one)), size);
    else if (op >= Op.iadd && op < Op.ifeq) give(computed(one, operands), size);
    else give(heap.lose(one, operands), size);
  };

  for (let at = 0; at < instructions.length; at++) {
    const one = instructions[at];
    if (!one || isMarker(one)) continue;
    heap.tick();
    const growth = stackEffect(one);
    const shuffle = shuffleOf(opOf(one));
    if (shuffle) {
      const taken = take(shuffle.takes);
      stack.push(...shuffle.leaves.map((index) => taken[index] ?? unknown()));
    } else if (isReturn(opOf(one))) return take(-growth)[0] ?? unknown();
    else if (one.kind === 'switch' || opOf(one) === Op.athrow || opOf(one) === Op.multianewarray) throw new Uncertain();
    else if (one.kind === 'constant') give(valueOf('plain', [one], numberOf(one)), growth);
    else if (one.kind === 'local') {
      if (growth > 0) give(locals[one.slot] ?? unknown(), growth);
      else locals[one.slot] = take(-growth)[0] ?? unknown();
    } else if (one.kind === 'jump') {
      const target = positionOf(one.to);
      const [stays, leaves] = [target, at + 1].map((from) => onlyThrows(instructions, from));
      const jumps = isTaken(one.op, take(-growth)) ?? (stays === leaves ? undefined : leaves);
      if (jumps === undefined) throw new Uncertain();
      if (jumps) at = target;
    } else if (one.kind === 'member') {
      const { takes, gives } = operandsOf(one.op, one.ref.descriptor, 'L;');
      const isUsed = gives !== 'V' && opOf(instructions[at + 1]) !== Op.pop;
      give(heap.member(one, operandsFor(takes), isUsed), slotSize(gives));
    } else if (one.kind === 'dynamic') {
      const { descriptor, bootstrap } = one.site;
      const operands = operandsFor(parameterTypes(descriptor));
      const isText = bootstrap.method.ref.owner === 'java/lang/invoke/StringConcatFactory' && !operands.some(isOwn);
      give(isText ? computed(one, operands) : heap.lose(one, operands), slotSize(returnType(descriptor)));
    } else if (one.kind === 'type' && one.op === Op.checkcast) {
      const [value = unknown()] = take(1);
      give(isOwn(value) || !value.recipe ? value : { ...value, recipe: [value, one] }, 1);
    } else if (one.kind === 'type' || one.kind === 'plain') compute(one, growth);
  }
  return unknown();
}
