// Runs one method's instructions for as long as the outcome of each branch is certain.
import { flowOf } from '../../../analysis/control-flow';
import { execute, type Frame, type Interpreter } from '../../../analysis/interpreter';
import { isMarker, isReturn, Op, opOf } from '../../../classfile/opcodes';
import type { Statement } from '../../../classfile/statements';
import { unknown, type Value } from './values';

/** Thrown when the dry run cannot tell which branch the code takes. */
export class Uncertain extends Error {}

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

/** Gives the result. `tick` is called before each instruction, and may throw to end a run that is too long. */
export function runCertainPath(
  code: Statement,
  frame: Frame<Value>,
  heap: Interpreter<Value>,
  tick: () => void,
): Value {
  const { at: positionOf, throws } = flowOf(code);
  if (!code.handlers.every(({ handler }) => throws[positionOf(handler)])) throw new Uncertain();
  for (let at = 0; at < code.instructions.length; at++) {
    const instruction = code.instructions[at];
    if (!instruction || isMarker(instruction)) continue;
    tick();
    const op = opOf(instruction);
    if (instruction.kind === 'switch' || op === Op.athrow || op === Op.multianewarray) throw new Uncertain();
    const operands = execute(frame, code.instructions, at, heap);
    if (isReturn(op)) return operands[0] ?? unknown();
    if (instruction.kind !== 'jump') continue;
    // A test of which one side only throws is a check, and the program has passed it.
    const target = positionOf(instruction.to);
    const [ifTaken, ifNot] = [!!throws[target], !!throws[at + 1]];
    const jumps = isTaken(instruction.op, operands) ?? (ifTaken === ifNot ? undefined : ifNot);
    if (jumps === undefined) throw new Uncertain();
    if (jumps) at = target;
  }
  return unknown();
}
