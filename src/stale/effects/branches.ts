// Runs one method on symbolic terms. Both sides of a branch are followed, and a loop's body is run once.
import { copyOf, execute, type Frame, type Interpreter } from '../../analysis/interpreter';
import type { Code, Instruction, InstructionOf } from '../../classfile/model';
import { isReturn, isStore, Op, opOf } from '../../classfile/opcodes';
import { fallsThrough, type Flow, flowOf } from '../../analysis/control-flow';
import { branch, chosen, joined, NOTHING, type Path, type Term, term } from './terms';

/** The part of an evaluation that outlives one method's frame. */
export interface Evaluator extends Interpreter<Term> {
  /** The path to the instruction that is being run. */
  path: Path;
  effectCount: number;
  enter(instruction: Instruction, line: number | undefined): void;
  value(op: string, args: Term[]): Term;
  /** Called at a loop's back edge, with the variables' next values. `since` is `effectCount` at the loop's start. */
  repeat(since: number, next: Term[]): void;
}

interface State extends Frame<Term> {
  path: Path;
}

function merged(states: State[]): State | undefined {
  const [first] = states;
  if (!first || states.length === 1) return first;
  const each = (part: 'stack' | 'locals'): Term[] =>
    Array.from(first[part], (_, at) =>
      chosen(states.map((state) => ({ path: state.path, value: state[part][at] ?? NOTHING }))),
    );
  return { path: joined(states.map(({ path }) => path)), stack: each('stack'), locals: each('locals') };
}

class Branches {
  private readonly flow: Flow;
  /** The states that wait at an instruction further on. */
  private readonly arrivals = new Map<number, State[]>();
  private readonly loops = new Map<number, { slots: number[]; effectCount: number }>();
  readonly returns: { path: Path; value: Term }[] = [];

  constructor(
    private readonly code: Code,
    private readonly evaluator: Evaluator,
  ) {
    this.flow = flowOf(code);
  }

  run(first: State): void {
    const { code, flow, evaluator } = this;
    let [state, last]: [State | undefined, State] = [first, first];
    let line: number | undefined;
    for (const [index, instruction] of code.instructions.entries()) {
      const arrived = this.arrivals.get(index);
      if (arrived) state = merged(state ? [state, ...arrived] : arrived);
      // The Eclipse compiler enters a loop by a jump to its end.
      if (flow.loops.has(index)) state = this.enterLoop(index, state ?? last);
      if (instruction.kind === 'line') line = instruction.line;
      if (!state) continue;
      last = state;
      evaluator.path = state.path;
      evaluator.enter(instruction, line);
      state = this.step(instruction, index, state);
    }
  }

  private enterLoop(start: number, state: State): State {
    const body = this.code.instructions.slice(start, this.flow.loops.get(start));
    const set = body.flatMap((instruction) =>
      instruction.kind === 'local' && (isStore(instruction.op) || instruction.op === Op.iinc) ? instruction.slot : [],
    );
    const slots = [...new Set(set)].filter((slot) => state.locals[slot]);
    this.loops.set(start, { slots, effectCount: this.evaluator.effectCount });
    const locals = [...state.locals];
    for (const slot of slots) locals[slot] = term('looping', locals[slot] ?? NOTHING);
    return { ...state, locals };
  }

  private send(from: number, to: number, state: State): void {
    const copy = { ...copyOf(state), path: state.path };
    const loop = to < from ? this.loops.get(to) : undefined;
    if (loop) {
      const next = loop.slots.map((slot) => state.locals[slot] ?? NOTHING);
      this.evaluator.repeat(loop.effectCount, next);
      for (const slot of loop.slots) copy.locals[slot] = term('looped', state.locals[slot] ?? NOTHING, ...next);
    }
    const at = to < from ? (this.flow.loops.get(to) ?? from) + 1 : to;
    this.arrivals.set(at, [...(this.arrivals.get(at) ?? []), copy]);
  }

  /** A test of which one side only throws is a check, and does not become a condition of the effects. */
  private fork(
    { op, to: label }: InstructionOf<'jump'>,
    index: number,
    state: State,
    operands: Term[],
  ): State | undefined {
    const { throws, at } = this.flow;
    const [to, otherwise] = [at(label), index + 1];
    // Conditional jumps come in pairs of opposites, and both of a pair get the same term.
    const holds = op % 2 === (op >= Op.ifnull ? 0 : 1);
    const test = this.evaluator.value(`if ${holds ? op : op - 1}`, operands);
    if (throws[to] && !throws[otherwise]) return state;
    if (throws[otherwise] && !throws[to]) return void this.send(index, to, state);
    this.send(index, to, { ...state, path: branch(state.path, test, holds) });
    return { ...state, path: branch(state.path, test, !holds) };
  }

  /** Undefined if the next instruction does not follow this one. */
  private step(instruction: Instruction, index: number, state: State): State | undefined {
    const { evaluator, flow, code } = this;
    const operands = execute(state, code.instructions, index, evaluator);
    if (instruction.kind === 'label') {
      for (const { start, handler, type = '' } of code.handlers) {
        if (start !== instruction.label || flow.throws[flow.at(handler)] || flow.at(handler) <= index) continue;
        const caught = term(`catch ${type}`);
        this.send(index, flow.at(handler), { ...state, path: branch(state.path, caught, true), stack: [caught] });
      }
    } else if (instruction.kind === 'jump') {
      if (instruction.op !== Op.goto) return this.fork(instruction, index, state, operands);
      this.send(index, flow.at(instruction.to), state);
    } else if (instruction.kind === 'switch') {
      let { path } = state;
      for (const [at, to] of instruction.targets.entries()) {
        if (to === instruction.otherwise) continue;
        const test = evaluator.value(`case ${instruction.keys[at]}`, operands);
        this.send(index, flow.at(to), { ...state, path: branch(path, test, true) });
        path = branch(path, test, false);
      }
      this.send(index, flow.at(instruction.otherwise), { ...state, path });
    } else if (isReturn(opOf(instruction))) this.returns.push({ path: state.path, value: operands[0] ?? NOTHING });
    return fallsThrough(opOf(instruction)) ? state : undefined;
  }
}

/** Gives the method's result. */
export function runBranches(code: Code, entry: Frame<Term>, evaluator: Evaluator): Term {
  const { path } = evaluator;
  const branches = new Branches(code, evaluator);
  branches.run({ ...entry, path });
  evaluator.path = path;
  return branches.returns.length > 0 ? chosen(branches.returns) : NOTHING;
}
