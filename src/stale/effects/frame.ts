// Runs one method on terms in place of values. Both sides of a test are followed, and a loop is gone through once.
import { tokensOf } from '../../classfile/fingerprint';
import type { Code, Instruction, InstructionOf } from '../../classfile/model';
import { parameterTypes, returnType, slotSize } from '../../classfile/names';
import {
  isArrayStore,
  isReturn,
  isStore,
  Op,
  operandsOf,
  opOf,
  popOperands,
  resultSlots,
  shuffleOf,
  stackEffect,
} from '../../classfile/opcodes';
import { type Flow, flowOf } from '../../analysis/control-flow';
import { branch, chosen, joined, type Path, type Term, term } from './terms';

/** All that reaches beyond the frame. */
export interface World {
  /** The path to the instruction that is being run. */
  path: Path;
  effectCount: number;
  enter(instruction: Instruction, line: number | undefined, depth: number): void;
  value(op: string, args: Term[]): Term;
  create(className: string, args: Term[]): Term;
  member(instruction: InstructionOf<'member'>, args: Term[], isUsed: boolean): Term;
  dynamic(instruction: InstructionOf<'dynamic'>, args: Term[]): Term;
  setElement(array: Term, values: Term[]): void;
  /** A loop goes round with these values, and has had the effects since the count was `since`. */
  repeat(since: number, next: Term[]): void;
}

/** A long or a double is on the stack twice. */
interface State {
  path: Path;
  stack: Term[];
  locals: Term[];
}

const NOTHING = term('nothing');

function merged(states: State[]): State | undefined {
  const [first] = states;
  if (!first || states.length === 1) return first;
  const each = (part: 'stack' | 'locals'): Term[] =>
    Array.from(first[part], (_, at) =>
      chosen(states.map((state) => ({ path: state.path, value: state[part][at] ?? NOTHING }))),
    );
  return { path: joined(states.map(({ path }) => path)), stack: each('stack'), locals: each('locals') };
}

class Frame {
  private readonly flow: Flow;
  /** The states that wait at an instruction further on. */
  private readonly arrivals = new Map<number, State[]>();
  private readonly loops = new Map<number, { slots: number[]; effectCount: number }>();
  readonly returns: { path: Path; value: Term }[] = [];

  constructor(
    private readonly code: Code,
    private readonly world: World,
  ) {
    this.flow = flowOf(code);
  }

  run(first: State, depth: number): void {
    const { code, flow, world } = this;
    let [state, last]: [State | undefined, State] = [first, first];
    let line: number | undefined;
    for (const [index, instruction] of code.instructions.entries()) {
      const arrived = this.arrivals.get(index);
      if (arrived) state = merged(state ? [state, ...arrived] : arrived);
      // The Eclipse compiler enters a loop by its end.
      if (flow.loops.has(index)) state = this.enterLoop(index, state ?? last);
      if (instruction.kind === 'line') line = instruction.line;
      if (!state) continue;
      last = state;
      world.path = state.path;
      world.enter(instruction, line, depth);
      state = this.step(instruction, index, state);
    }
  }

  private enterLoop(start: number, state: State): State {
    const body = this.code.instructions.slice(start, this.flow.loops.get(start));
    const set = body.flatMap((instruction) =>
      instruction.kind === 'local' && (isStore(instruction.op) || instruction.op === Op.iinc) ? instruction.slot : [],
    );
    const slots = [...new Set(set)].filter((slot) => state.locals[slot]);
    this.loops.set(start, { slots, effectCount: this.world.effectCount });
    const locals = [...state.locals];
    for (const slot of slots) locals[slot] = term('looping', locals[slot] ?? NOTHING);
    return { ...state, locals };
  }

  private send(from: number, to: number, state: State): void {
    const copy = { ...state, stack: [...state.stack], locals: [...state.locals] };
    const loop = to < from ? this.loops.get(to) : undefined;
    if (loop) {
      const next = loop.slots.map((slot) => state.locals[slot] ?? NOTHING);
      this.world.repeat(loop.effectCount, next);
      for (const slot of loop.slots) copy.locals[slot] = term('looped', state.locals[slot] ?? NOTHING, ...next);
    }
    const at = to < from ? (this.flow.loops.get(to) ?? from) + 1 : to;
    this.arrivals.set(at, [...(this.arrivals.get(at) ?? []), copy]);
  }

  /** A test of which one side only throws is a check, and makes no difference to what is left behind. */
  private fork(
    index: number,
    state: State,
    test: Term,
    holds: boolean,
    to: number,
    otherwise: number,
  ): State | undefined {
    const { throws } = this.flow;
    if (throws[to] && !throws[otherwise]) return state;
    if (throws[otherwise] && !throws[to]) return void this.send(index, to, state);
    this.send(index, to, { ...state, path: branch(state.path, test, holds) });
    return { ...state, path: branch(state.path, test, !holds) };
  }

  /** Undefined if the next instruction does not follow this one. */
  private step(instruction: Instruction, index: number, state: State): State | undefined {
    const { world, flow, code } = this;
    const { stack, locals } = state;
    const take = (count: number): Term[] => stack.splice(Math.max(0, stack.length - count));
    const give = (value: Term, size: number): State => (stack.push(...Array<Term>(size).fill(value)), state);
    const operands = (types: string[]): Term[] => popOperands(stack, types, () => NOTHING);
    const growth = stackEffect(instruction);
    switch (instruction.kind) {
      case 'label':
        for (const { start, handler, type = '' } of code.handlers) {
          if (start !== instruction.label || flow.throws[flow.at(handler)] || flow.at(handler) <= index) continue;
          const caught = term(`catch ${type}`);
          this.send(index, flow.at(handler), { path: branch(state.path, caught, true), stack: [caught], locals });
        }
        return state;
      case 'constant':
        return give(world.value(tokensOf([instruction], [], 0).join(), []), growth);
      case 'local': {
        const value = locals[instruction.slot] ?? NOTHING;
        if (growth > 0) return give(value, growth);
        locals[instruction.slot] =
          growth < 0 ? (take(-growth)[0] ?? NOTHING) : world.value(`add ${instruction.by}`, [value]);
        return state;
      }
      case 'jump': {
        const { op, to } = instruction;
        if (op === Op.goto) return void this.send(index, flow.at(to), state);
        // Tests come in pairs, each with its opposite.
        const holds = op % 2 === (op >= Op.ifnull ? 0 : 1);
        return this.fork(
          index,
          state,
          world.value(`if ${holds ? op : op - 1}`, take(-growth)),
          holds,
          flow.at(to),
          index + 1,
        );
      }
      case 'switch': {
        const subject = take(1);
        let { path } = state;
        for (const [at, to] of instruction.targets.entries()) {
          if (to === instruction.otherwise) continue;
          const test = world.value(`case ${instruction.keys[at]}`, subject);
          this.send(index, flow.at(to), { ...state, path: branch(path, test, true) });
          path = branch(path, test, false);
        }
        return void this.send(index, flow.at(instruction.otherwise), { ...state, path });
      }
      case 'type': {
        const { op, name } = instruction;
        if (op === Op.checkcast) return state;
        const args = take(1 - growth);
        return give(
          op === Op.instanceof
            ? world.value(`is ${name}`, args)
            : world.create(op === Op.new ? name : `[${name}`, args),
          1,
        );
      }
      case 'member': {
        const { takes, gives } = operandsOf(instruction.op, instruction.ref.descriptor, 'L;');
        const next = opOf(code.instructions[index + 1]);
        const isUsed = gives !== 'V' && next !== Op.pop && next !== Op.pop2;
        return give(world.member(instruction, operands(takes), isUsed), slotSize(gives));
      }
      case 'dynamic': {
        const { descriptor } = instruction.site;
        return give(world.dynamic(instruction, operands(parameterTypes(descriptor))), slotSize(returnType(descriptor)));
      }
      case 'plain': {
        const { op, operand = '' } = instruction;
        const shuffle = shuffleOf(op);
        if (shuffle) {
          const taken = take(shuffle.takes);
          stack.push(...shuffle.leaves.map((at) => taken[at] ?? NOTHING));
          return state;
        }
        if (isReturn(op)) this.returns.push({ path: state.path, value: take(-growth)[0] ?? NOTHING });
        if (isReturn(op) || op === Op.athrow) return undefined;
        if (op === Op.newarray) return give(world.create(`[${operand}`, take(1)), 1);
        const size = resultSlots(op);
        const args = take(size - growth);
        if (isArrayStore(op)) world.setElement(args[0] ?? NOTHING, args.slice(1));
        return give(world.value(`${op} ${operand}`, args), size);
      }
      default:
        return state;
    }
  }
}

/** Gives the method's result. `types` are those of `args`, the receiver first. */
export function runFrame(code: Code, types: string[], args: Term[], world: World, depth: number): Term {
  const { path } = world;
  const frame = new Frame(code, world);
  const locals = types.flatMap((type, at) => Array<Term>(slotSize(type)).fill(args[at] ?? NOTHING));
  frame.run({ path, stack: [], locals }, depth);
  world.path = path;
  return frame.returns.length > 0 ? chosen(frame.returns) : NOTHING;
}
