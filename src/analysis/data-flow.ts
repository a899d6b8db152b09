// Runs a method on sets, along all of its paths, until no set grows. Where paths meet, their sets are united.
import type { Code, Instruction, Label } from '../classfile/model';
import { opOf } from '../classfile/opcodes';
import { jumpTargets, labelPositions } from '../classfile/statements';
import { fallsThrough } from './control-flow';
import { copyOf, execute, type Frame } from './interpreter';

export interface Operation<T> {
  instruction: Instruction;
  index: number;
  line?: number;
  /** For each operand, all that it may be. A call's receiver is the first. */
  operands: T[][];
}

/** Gives the reachable instructions that have operands. `caught` gives the exception that a handler starts with. */
export function operationsIn<T>(
  { instructions, handlers }: Code,
  entry: Frame<T[]>,
  resultOf: (instruction: Instruction, operands: T[][], index: number) => T[],
  caught: (className: string) => T[],
): Operation<T>[] {
  const at = labelPositions(instructions);
  const atLabels = new Map<Label, Frame<T[]>>();
  const operations = new Map<number, Operation<T>>();
  let hasGrown = true;

  const unite = (old: T[][], now: T[][]): T[][] =>
    Array.from({ length: Math.max(old.length, now.length) }, (_, slot) => {
      const known = old[slot] ?? [];
      const added = now[slot]?.filter((item) => !known.includes(item)) ?? [];
      hasGrown ||= added.length > 0;
      return added.length > 0 ? [...new Set([...known, ...added])] : known;
    });
  const send = (label: Label, { stack, locals }: Frame<T[]>): void => {
    const known = atLabels.get(label);
    hasGrown ||= !known;
    atLabels.set(label, { stack: unite(known?.stack ?? [], stack), locals: unite(known?.locals ?? [], locals) });
  };

  while (hasGrown) {
    hasGrown = false;
    let frame: Frame<T[]> | undefined = copyOf(entry);
    let line: number | undefined;
    for (const [index, instruction] of instructions.entries()) {
      if (instruction.kind === 'line') line = instruction.line;
      if (instruction.kind === 'label') {
        if (frame) send(instruction.label, frame);
        const arrived = atLabels.get(instruction.label);
        frame = arrived && copyOf(arrived);
      }
      if (!frame) continue;
      const operands = execute(frame, instructions, index, {
        unset: () => [],
        apply: (_, taken) => resultOf(instruction, taken, index),
      });
      if (operands.length > 0) operations.set(index, { instruction, index, line, operands });
      for (const label of jumpTargets(instruction)) send(label, frame);
      const mayChangeLocals = instruction.kind === 'label' || instruction.kind === 'local';
      for (const { start, end, handler, type = 'java/lang/Throwable' } of mayChangeLocals ? handlers : [])
        if (at(start) <= index && index < at(end)) send(handler, { stack: [caught(type)], locals: frame.locals });
      if (!fallsThrough(opOf(instruction))) frame = undefined;
    }
  }
  return [...operations.values()];
}
