// Evaluates symbolically what a method stores, publishes and returns, with the project's helpers inlined. A check, a
// log line and a capacity have no lasting effect, so an edit of one makes no difference here.
import { constantKey, useOf } from '../../analysis/call-graph';
import { argumentTypes, entryFrame } from '../../analysis/interpreter';
import { keyOfRoutine, type Routine } from '../../analysis/snapshot';
import { type Instruction, type InstructionOf, isConstructor, isStatic, type MemberRef } from '../../classfile/model';
import { parameterTypes } from '../../classfile/names';
import { isArrayStore, isFieldOp, Op } from '../../classfile/opcodes';
import { slotsOf } from '../../graft/emit';
import { type Evaluator, runBranches } from './branches';
import { type Effect, lasting } from './effects';
import { isCheck, isContainer, isLog, onlyComputes, takesCapacity } from './library-calls';
import { ALWAYS, chosen, conditionOf, NOTHING, type Path, type Term, term } from './terms';

/** The version of the program to evaluate, and the subject of the comparison. */
export interface Context {
  /** The project's methods that the call can run. */
  targets(op: number, ref: MemberRef): Routine[];
  /** Whether the routine is inlined at any depth, because it leads to the edit or only one version has it. */
  matters(routine: Routine): boolean;
  /** Whether a library runs the closure that this instruction makes before it returns, and does not keep it. */
  runsAtOnce(creator: Routine, instruction: Instruction, target: MemberRef): boolean;
  /** Whether the instruction's effects are left out, because the reload produces them or they are no longer wanted. */
  isExempt(routine: Routine, instruction: Instruction): boolean;
  /** Whether the reload has set a field of an object that a static initializer creates. `constant` holds the object. */
  isSettled(holder: string, constant: string | undefined, field: Effect['ref']): boolean;
  /** A suffix that makes a value differ between the versions, or ''. `key` is a routine's, or a term's `op`. */
  tagOf(key: string): string;
  /** The routines that are tagged and never inlined. If there are any, a tagged call differs only in its result. */
  opaque: Set<string>;
}

const LIMITS = { depth: 12, helperDepth: 3, helperSize: 400, steps: 40_000 };
const ZERO = /^(1|3|9|11|14) $/;
const STATICS = term('statics');
/** Compilers number closures, and an edit renumbers them. */
const unnumbered = (name: string): string => name.replace(/\$\d+/g, '$');
const typesOf = ({ owner, method }: Routine): string[] => argumentTypes(owner.name, method);

/** Uses the names in the class file if it has any, so that reordering the parameters changes nothing. */
function parameterNames(routine: Routine): string[] {
  const variables = routine.method.code?.variables ?? [];
  return slotsOf(typesOf(routine)).map(
    (slot) => variables.find((variable) => variable.slot === slot)?.name ?? `${slot}`,
  );
}

class Evaluation implements Evaluator {
  path: Path = ALWAYS;
  private readonly effects: Effect[] = [];
  /** Stores that a later store replaced, or that set a new object's field to its default value. */
  private readonly idle = new Set<Effect>();
  /** The last store to each field, by object. */
  private readonly fields = new Map<Term, Map<string, Effect>>();
  private readonly calls: { routine: Routine; instruction?: Instruction }[] = [];
  private line: number | undefined;
  private steps = 0;

  constructor(
    private readonly context: Context,
    private readonly self: Term,
  ) {}

  get effectCount(): number {
    return this.effects.length;
  }

  get all(): Effect[] {
    return this.effects.filter((effect) => !this.idle.has(effect));
  }

  enter(instruction: Instruction, line: number | undefined): void {
    const call = this.calls.at(-1);
    if (call) call.instruction = instruction;
    if (this.calls.length === 1) this.line = line;
    this.steps++;
  }

  value(op: string, args: Term[]): Term {
    return { op: op + this.context.tagOf(op), args, line: this.line };
  }

  unset(): Term {
    return NOTHING;
  }

  apply(instruction: Instruction, args: Term[], isUsed: boolean): Term {
    const [first = NOTHING, ...values] = args;
    if (instruction.kind === 'member') return this.member(instruction, args, isUsed);
    if (instruction.kind === 'dynamic') return this.dynamic(instruction, args);
    if (instruction.kind === 'local') return this.value(`add ${instruction.by}`, args);
    if (instruction.kind === 'type') {
      const { op, name } = instruction;
      if (op === Op.checkcast) return first;
      return op === Op.instanceof
        ? this.value(`is ${name}`, args)
        : this.create(op === Op.new ? name : `[${name}`, args);
    }
    if (instruction.kind !== 'plain') return this.value(constantKey(instruction), []);
    const { op, operand = '' } = instruction;
    if (op === Op.newarray) return this.create(`[${operand}`, args);
    if (isArrayStore(op))
      this.note({ kind: 'call', ref: { owner: '', name: 'element' }, target: first, values, isLocal: !!first.made });
    return this.value(`${op} ${operand}`, args);
  }

  private create(className: string, args: Term[]): Term {
    return { ...this.value(`new ${unnumbered(className)}${this.context.tagOf(className)}`, args), made: className };
  }

  repeat(since: number, next: Term[]): void {
    for (const effect of this.effects.slice(since)) effect.values = [...effect.values, ...next];
  }

  private get isExempt(): boolean {
    return this.calls.some(({ routine, instruction }) => instruction && this.context.isExempt(routine, instruction));
  }

  private note(effect: Omit<Effect, 'condition'>): Effect {
    const noted = {
      ...effect,
      condition: conditionOf(this.path),
      instruction: this.calls[0]?.instruction,
      line: this.line,
    };
    if (!this.isExempt) this.effects.push(noted);
    return noted;
  }

  run(routine: Routine, args: Term[]): Term {
    const { code } = routine.method;
    this.calls.push({ routine });
    const entry = entryFrame(typesOf(routine), (at) => args[at] ?? NOTHING);
    const result = code ? runBranches(code, entry, this) : term('native');
    this.calls.pop();
    return result;
  }

  private member({ op, ref }: InstructionOf<'member'>, args: Term[], isUsed: boolean): Term {
    if (!isFieldOp(op)) return this.call(op, ref, args, isUsed);
    const [target = STATICS, value] = op === Op.getstatic || op === Op.putstatic ? [STATICS, ...args] : args;
    const name = target === STATICS ? `${unnumbered(ref.owner)}.${ref.name}` : ref.name;
    const own = this.fields.get(target) ?? new Map<string, Effect>();
    const last = own.get(name);
    const first = { ...this.value(`get ${name}`, [target]), field: ref.name };
    const current = last?.values[0] ?? first;
    if (!value) return this.context.tagOf(`get ${name}`) ? first : current;

    // The captures of an anonymous class count as effects of the code that creates it.
    if (this.isExempt || (target === this.self && ref.name.startsWith('val$'))) return value;
    if (value.made) value.field ??= ref.name;
    const isCertain = this.path.some((way) => way.length === 0);
    const stored = isCertain
      ? value
      : chosen([
          { path: this.path, value },
          { path: ALWAYS, value: current },
        ]);
    if (last) this.idle.add(last);
    const isUnused = !!target.made && isCertain && ZERO.test(value.op);
    const effect = this.note({
      kind: ref.name.startsWith('val$') ? 'capture' : 'store',
      ref,
      target,
      values: [stored],
      isLocal: !!target.made && target !== this.self,
    });
    if (isUnused) this.idle.add(effect);
    this.fields.set(target, own.set(name, effect));
    return value;
  }

  private canInline(routine: Routine): boolean {
    const { context, calls } = this;
    const key = keyOfRoutine(routine);
    if (context.opaque.has(key) || calls.some((call) => keyOfRoutine(call.routine) === key)) return false;
    if (calls.length > LIMITS.depth || this.steps > LIMITS.steps) return false;
    const helpers = calls.length - 1 - calls.findLastIndex((call, at) => at === 0 || context.matters(call.routine));
    const size = routine.method.code?.instructions.length ?? Infinity;
    return context.matters(routine) || (helpers < LIMITS.helperDepth && size < LIMITS.helperSize);
  }

  private call(op: number, ref: MemberRef, args: Term[], isUsed: boolean): Term {
    const [receiver, rest] = op === Op.invokestatic ? [undefined, args] : [args[0], args.slice(1)];
    if (op === Op.invokeinterface && receiver?.closure) return this.callClosure(receiver.closure, rest, isUsed);
    const targets = this.context.targets(op, ref);
    const [only] = targets;
    if (only && targets.length === 1 && this.canInline(only)) return this.run(only, args);
    if (isLog(ref, args)) return NOTHING;
    if (op === Op.invokestatic && isCheck(ref) && !only) return args[0] ?? NOTHING;

    const tag = targets.map((target) => this.context.tagOf(keyOfRoutine(target))).join('');
    if (isConstructor(ref) && receiver && !only) {
      if (receiver.made === ref.owner) receiver.args = takesCapacity(ref) ? [] : rest;
      else if (rest.length > 0) this.note({ kind: 'call', ref, target: receiver, values: rest });
      return receiver;
    }
    const result = this.value(`call ${ref.name}${tag}`, receiver ? args : [term(unnumbered(ref.owner)), ...args]);
    if (isConstructor(ref) && receiver) receiver.args = [term(tag)];
    if (isUsed && onlyComputes(ref, args) && (!tag || this.context.opaque.size > 0)) return result;
    const values = [...rest, term(receiver ? '' : ref.owner), term(this.context.opaque.size > 0 ? '' : tag)];
    this.note({ kind: 'call', ref, target: receiver, values, isLocal: isContainer(receiver?.made) });
    return receiver && ref.name === 'append' && isContainer(ref.owner) ? receiver : result;
  }

  private callClosure({ op, target, captures }: NonNullable<Term['closure']>, args: Term[], isUsed: boolean): Term {
    const made = isConstructor(target) ? [this.create(target.owner, [])] : [];
    const result = this.call(op, target, [...made, ...captures, ...args], isUsed);
    return made[0] ?? result;
  }

  private dynamic(instruction: InstructionOf<'dynamic'>, captures: Term[]): Term {
    const { site } = instruction;
    const [handle, type] = [useOf(instruction), site.bootstrap.args[2]];
    // The parts of a string are the same whatever their static types.
    if (!handle || type?.kind !== 'methodType')
      return this.value(constantKey({ ...instruction, site: { ...site, descriptor: '' } }), captures);
    const closure = { target: handle.ref, op: handle.op, captures };
    const [body] = this.context.targets(closure.op, handle.ref);
    const creator = this.calls.at(-1)?.routine;
    if (creator && this.context.runsAtOnce(creator, instruction, handle.ref)) {
      const args = parameterTypes(type.descriptor).map((_, at) => term(`argument ${at}`));
      return this.value('closure', [this.callClosure(closure, args, !type.descriptor.endsWith('V'))]);
    }
    // A lambda that is kept runs its newest body, but on the values that it captured.
    if (!body || !/lambda[$-]/.test(handle.ref.name))
      return { ...this.value(`reference ${handle.ref.name}`, captures), closure };
    const value = { ...this.value('lambda', []), closure };
    for (const [at, name] of parameterNames(body).slice(0, captures.length).entries()) {
      const ref = { owner: handle.ref.owner, name };
      this.note({ kind: 'capture', ref, target: value, values: captures.slice(at, at + 1), isLocal: true });
    }
    return value;
  }
}

/** `names` replace the parameters' names, so that two versions can share them. */
export function effectsOf(routine: Routine, context: Context, names = parameterNames(routine)): Effect[] {
  const { owner, method } = routine;
  const args = names.map((name) => term(`parameter ${name}`));
  const self = isStatic(method)
    ? STATICS
    : (args[0] = { ...term('this'), made: isConstructor(method) ? owner.name : undefined });
  const evaluation = new Evaluation(context, self);
  const result = evaluation.run(routine, args);
  const ref = { owner: owner.name, name: '' };
  const { all } = evaluation;
  const isDone = ({ kind, target, ref: field }: Effect): boolean => {
    if (kind !== 'store' || target === STATICS) return false;
    const kept = all.find((effect) => effect.target === STATICS && effect.values[0] === target);
    return context.isSettled(owner.name, kept?.ref.name, field);
  };
  const effects = method.name === '<clinit>' ? all.filter((effect) => !isDone(effect)) : all;
  return lasting([...effects, { kind: 'result', ref, values: [result], condition: conditionOf(ALWAYS) }]);
}

/** Parameters that were only renamed keep their meaning. */
export const sharedNames = (before: Routine, after: Routine): string[] | undefined =>
  before.method.descriptor === after.method.descriptor ? parameterNames(after) : undefined;
