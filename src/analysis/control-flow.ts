// The loops of a method, and the stretches of it that can only throw.
import type { Code } from '../classfile/model';
import { isReturn, Op, opOf } from '../classfile/opcodes';
import { jumpTargets, labelPositions, type Statement } from '../classfile/statements';

export interface Flow {
  at: (label: number) => number;
  /** From the index of each loop's first instruction to that of its last. */
  loops: Map<number, number>;
  /** By instruction index, whether every path from there ends in a `throw` that leaves the method. */
  throws: boolean[];
}

const flows = new WeakMap<Statement, Flow>();

/** False for an instruction after which the next one runs only if something jumps there. */
export const fallsThrough = (op: number | undefined): boolean =>
  op !== Op.goto && op !== Op.athrow && op !== Op.tableswitch && op !== Op.lookupswitch && !isReturn(op);

export function flowOf(code: Statement): Flow {
  const known = flows.get(code);
  if (known) return known;
  const { instructions, handlers } = code;
  const at = labelPositions(instructions);
  const flow: Flow = { at, loops: new Map(), throws: instructions.map(() => false) };
  for (const [index, instruction] of [...instructions.entries()].reverse()) {
    const [op, targets] = [opOf(instruction), jumpTargets(instruction).map(at)];
    for (const target of targets) if (target < index && !flow.loops.has(target)) flow.loops.set(target, index);
    const next = fallsThrough(op) ? [index + 1, ...targets] : targets;
    flow.throws[index] =
      op === Op.athrow
        ? !handlers.some(({ start, end, type }) => type && at(start) <= index && index < at(end))
        : !isReturn(op) && next.every((to) => flow.throws[to]);
  }
  flows.set(code, flow);
  return flow;
}

/** The source lines that each loop spans. */
export function loopLines(code: Code): [first: number, last: number][] {
  return [...flowOf(code).loops].map(([start, end]) => {
    const before = code.instructions.slice(0, start + 2).findLast((instruction) => instruction.kind === 'line');
    const lines = [before, ...code.instructions.slice(start, end)].flatMap((instruction) =>
      instruction?.kind === 'line' ? instruction.line : [],
    );
    return [Math.min(...lines), Math.max(...lines)];
  });
}
