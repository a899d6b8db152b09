// Cuts a method into its top-level statements, so that one can be compared or run without the others.
import { frameSlots } from './frames';
import type { Code, Handler, Instruction, Label, Method } from './model';
import { slotSize } from './names';
import { isMarker, isStore, Op, operandsOf, opOf, stackEffect } from './opcodes';

export interface Statement {
  instructions: Instruction[];
  handlers: Handler[];
  line?: number;
}

export function jumpTargets(instruction: Instruction): Label[] {
  if (instruction.kind === 'jump') return [instruction.to];
  return instruction.kind === 'switch' ? [...instruction.targets, instruction.otherwise] : [];
}

export function labelPositions(instructions: Instruction[]): (label: Label) => number {
  const positions = new Map<Label, number>();
  instructions.forEach((instruction, index) => instruction.kind === 'label' && positions.set(instruction.label, index));
  return (label) => positions.get(label) ?? 0;
}

/** Each instruction of the methods, with the source line that it belongs to. */
export function* withLines(methods: Method[]): Iterable<[Instruction, number | undefined]> {
  for (const { code } of methods) {
    let line: number | undefined;
    for (const instruction of code?.instructions ?? []) {
      if (instruction.kind === 'line') line = instruction.line;
      yield [instruction, line];
    }
  }
}

/** The number of stack slots in use after each instruction. */
export function stackDepths(instructions: Instruction[]): number[] {
  let depth = 0;
  return instructions.map((instruction) => {
    depth = instruction.kind === 'frame' ? frameSlots(instruction.stack) : depth + stackEffect(instruction);
    return depth;
  });
}

/**
 * A statement ends where the stack is empty, and no jump, try block or local variable reaches further. One that
 * ends in a jump to the next statement keeps that label and its frame. The final `return` belongs to none.
 */
export function splitStatements(code: Code): Statement[] {
  const { instructions } = code;
  const at = labelPositions(instructions);
  const reach = instructions.map((_, index) => index);
  const join = (...indexes: number[]): void => {
    const first = Math.min(...indexes);
    reach[first] = Math.max(reach[first] ?? 0, ...indexes);
  };
  const firstStores = new Map<number, number>();
  const lastStores = new Map<number, number>();
  instructions.forEach((instruction, index) => {
    for (const target of jumpTargets(instruction)) join(index, at(target));
    if (instruction.kind !== 'local') return;
    const { slot } = instruction;
    if (isStore(instruction.op)) {
      if (!firstStores.has(slot)) firstStores.set(slot, index);
      lastStores.set(slot, index);
    } else join(lastStores.get(slot) ?? index, index);
  });
  for (const { start, end, handler } of code.handlers) join(at(start), at(end), at(handler));
  // A frame lists every local in scope, so the statement that sets one goes with those whose frames list it.
  instructions.forEach((instruction, index) => {
    if (instruction.kind !== 'frame') return;
    for (const [slot, first] of firstStores) {
      if (first < index && slot < frameSlots(instruction.locals)) join(storeBefore(instructions, slot, index), index);
    }
  });

  const depths = stackDepths(instructions);
  const last = instructions.findLastIndex((instruction) => !isMarker(instruction));
  const end = opOf(instructions[last]) === Op.return ? last : instructions.length;
  const statements: Statement[] = [];
  let [start, horizon] = [0, 0];
  let line: number | undefined;
  for (let index = 0; index < end; index++) {
    horizon = Math.max(horizon, reach[index] ?? 0);
    const [instruction, next] = [instructions[index], instructions[index + 1]];
    const atFrame = next?.kind === 'frame' || (next?.kind === 'line' && instructions[index + 2]?.kind === 'frame');
    const whole = horizon <= index && depths[index] === 0 && !(instruction && isMarker(instruction) && atFrame);
    if (!whole && index < end - 1) continue;
    const slice = instructions.slice(start, index + 1);
    const firstReal = slice.findIndex((item) => !isMarker(item));
    if (firstReal < 0) continue;
    const lineOf = (items: Instruction[]): number | undefined => items.findLast((item) => item.kind === 'line')?.line;
    statements.push({
      instructions: slice,
      handlers: code.handlers.filter((handler) => at(handler.start) >= start && at(handler.start) <= index),
      line: lineOf(slice.slice(0, firstReal)) ?? line,
    });
    line = lineOf(slice) ?? line;
    start = index + 1;
  }
  return statements;
}

function storeBefore(instructions: Instruction[], slot: number, end: number): number {
  for (let index = end; index >= 0; index--) {
    const instruction = instructions[index];
    if (instruction?.kind === 'local' && instruction.slot === slot && isStore(instruction.op)) return index;
  }
  return end;
}

/** The position of each `super(...)` or `this(...)` call in a constructor. */
export function chainCalls(instructions: Instruction[]): number[] {
  const positions: number[] = [];
  let open = 0;
  instructions.forEach((instruction, index) => {
    if (opOf(instruction) === Op.new) open++;
    else if (instruction.kind === 'member' && instruction.ref.name === '<init>') {
      if (open === 0) positions.push(index);
      else open--;
    }
  });
  return positions;
}

/** The instructions that make each operand of the member instruction at `at`. A conditional is cut off at a frame. */
export function operandsAt(
  instructions: Instruction[],
  at: number,
  depths = stackDepths(instructions),
): Instruction[][] {
  const use = instructions[at];
  let end = at;
  const takes = use?.kind === 'member' ? operandsOf(use.op, use.ref.descriptor, 'L;').takes : [];
  return takes
    .toReversed()
    .map((type) => {
      const [last, below] = [end, (depths[end - 1] ?? 0) - slotSize(type)];
      while (end > 0 && (depths[end - 1] ?? 0) > below) end--;
      const cut = instructions[end - 1]?.kind === 'frame' && below > 0 ? 1 : 0;
      return instructions.slice(end - cut, last).filter(({ kind }) => kind !== 'line' && kind !== 'label');
    })
    .reverse();
}
