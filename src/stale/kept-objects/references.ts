// Which objects refer to which once a method has run. It follows the project's calls some way down, and takes every
// branch. Of a library's methods it knows only what their names and types suggest.
import { resolveField } from '../../analysis/resolution';
import type { Project, Routine } from '../../analysis/snapshot';
import { HandleKind, type Instruction, isStatic, type MemberRef, type Method } from '../../classfile/model';
import { classOf, isReference, OBJECT_TYPE, parameterTypes, returnType, typeOf } from '../../classfile/names';
import { isFieldOp, isStaticOp, Op, opOf } from '../../classfile/opcodes';
import { usesIn } from '../../analysis/value-types';
import { targetsIn, useOf } from '../../analysis/call-graph';

const DEEPEST_CALL = 4;
const MOST_CALLS = 200;
/** What a lambda has captured, or a library's object or an array holds. */
const CONTENTS = '';
const REFERS_TO_NOTHING =
  /^\[*([^L[]|Ljava\/(lang\/(String\w*|Class|Boolean|Character|Number|Byte|Short|Integer|Long|Float|Double)|lang\/ref\/\w+|(math|time|nio\/file)\/.*|util\/(UUID|Date|Locale|WeakHashMap));)$/;
const STORES =
  /^(<init>|add|put|set|offer|push|insert|register|subscribe|replace|compareAndSet|getAndSet|lazySet|merge|compute)/;
/** The JDK's methods that call a function at once, or for a stream, and keep only its result. */
const CALLS_FUNCTION =
  /^(compute|merge|forEach|ifPresent|removeIf|replaceAll|sort|orElse|map|flatMap|filter|peek|\w+Match|reduce|\w+While|min|max|\w*[uU]pdate|toMap|groupingBy|partitioningBy)/;
const FUNCTION = /^Ljava\/util\/(function\/|Comparator;)/;
const READS_ELEMENT = /^(get|remove|poll|peek|pop|take|next|first|last|orElse|compute|merge)/;
const GIVES_ARGUMENT = /^(requireNonNull|checkNotNull)/;

/** Stands for all the objects that one instruction makes in one call, or that come in by one parameter or field. */
export class Instance {
  readonly fields = new Map<string, Set<Instance>>();
  lambda?: { op: number; ref: MemberRef; captured: Value[]; constructs: boolean };

  constructor(
    /** It existed before the method ran. */
    readonly isOlder: boolean,
    /** It is a parameter of the method. */
    readonly isGiven = false,
  ) {}

  keep(field: string, value: Value): void {
    this.fields.set(field, new Set([...(this.fields.get(field) ?? []), ...value]));
  }

  read(field: string): Value {
    if (!this.fields.get(field)?.size && this.isOlder) this.keep(field, [new Instance(true)]);
    return [...(this.fields.get(field) ?? [])];
  }
}

type Value = Instance[];

export function reachedFrom(start: Iterable<Instance>): Set<Instance> {
  const reached = new Set(start);
  for (const { fields } of reached) for (const held of fields.values()) for (const next of held) reached.add(next);
  return reached;
}

interface Step {
  instruction: Instruction;
  index: number;
  /** For each operand, the instructions that may have given it. Parameters count down from -1. */
  operands: number[][];
}

/** `usesIn` follows types, so each result is given one that names its instruction. Reading an array cuts off a letter. */
const labelFor = (index: number): string => `${'_'.repeat(8)}#${index}`;

function labelled(instruction: Instruction, index: number): Instruction {
  const giving = (descriptor: string): string =>
    isReference(returnType(descriptor))
      ? descriptor.slice(0, descriptor.indexOf(')') + 1) + typeOf(labelFor(index))
      : descriptor;
  if (instruction.kind === 'member')
    return { ...instruction, ref: { ...instruction.ref, descriptor: giving(instruction.ref.descriptor) } };
  if (instruction.kind === 'dynamic')
    return { ...instruction, site: { ...instruction.site, descriptor: giving(instruction.site.descriptor) } };
  return instruction.kind === 'type' && instruction.op !== Op.checkcast
    ? { ...instruction, name: labelFor(index) }
    : instruction;
}

const stepsByMethod = new WeakMap<Method, Step[]>();

const parametersOf = ({ owner, method }: Routine): string[] => [
  ...(isStatic(method) ? [] : [typeOf(owner.name)]),
  ...parameterTypes(method.descriptor),
];

function stepsOf(routine: Routine): Step[] {
  const { owner, method } = routine;
  const known = stepsByMethod.get(method);
  if (known || !method.code) return known ?? [];
  const original = method.code.instructions;
  const instructions = original.map((instruction, index) => ({ ...labelled(instruction, index) }));
  const indexes = new Map<Instruction, number>(instructions.map((instruction, index) => [instruction, index]));
  const given = parametersOf(routine).map((_, at) => [typeOf(labelFor(-1 - at))]);
  const copy = { ...method, code: { ...method.code, instructions } };
  const steps = usesIn(owner.name, copy, (type) => type.includes('#'), given).map(({ instruction, operands }) => {
    const index = indexes.get(instruction) ?? 0;
    const sources = operands.map((types) => types.flatMap((type) => /#(-?\d+)/.exec(type)?.[1] ?? []).map(Number));
    return { instruction: original[index] ?? instruction, index, operands: sources };
  });
  stepsByMethod.set(method, steps);
  return steps;
}

export const mayRefer = (type: string): boolean => !REFERS_TO_NOTHING.test(type);

class Run {
  readonly instances = new Set<Instance>();
  private calls = 0;

  constructor(private readonly project: Project) {}

  /** Gives what the method returns. */
  call(routine: Routine, args: Value[], depth: number): Value {
    if (depth > DEEPEST_CALL || ++this.calls > MOST_CALLS) return [];
    const values = new Map(args.map((value, at) => [-1 - at, value]));
    const instructions = routine.method.code?.instructions ?? [];
    // An instruction without operands is no step, so its result is made when it is first used.
    const valueAt = (index: number): Value => {
      const instruction = instructions[index];
      if (instruction && !values.has(index)) {
        values.set(index, []);
        values.set(index, this.step(instruction, [], depth));
      }
      return values.get(index) ?? [];
    };
    const returned: Value = [];
    for (const { instruction, index, operands } of stepsOf(routine)) {
      const taken = operands.map((sources) => [...new Set(sources.filter((at) => at < index).flatMap(valueAt))]);
      if (opOf(instruction) === Op.areturn) returned.push(...taken.flat());
      else values.set(index, this.step(instruction, taken, depth));
    }
    return returned;
  }

  private step(instruction: Instruction, operands: Value[], depth: number): Value {
    const [first = [], second = [], third = []] = operands;
    if (opOf(instruction) === Op.aastore) for (const array of first) array.keep(CONTENTS, third);
    if (instruction.kind === 'type') return mayRefer(typeOf(instruction.name)) ? [new Instance(false)] : [];
    if (instruction.kind === 'dynamic') return this.lambda(instruction, operands);
    if (instruction.kind !== 'member') return [];
    const { op, ref } = instruction;
    if (!isFieldOp(op)) return this.invoke(op, ref, operands, depth);
    // What a static holds stays anyway.
    if (!mayRefer(ref.descriptor) || isStaticOp(op)) return [];
    const key = `${resolveField(this.project.declared, ref.owner, ref)?.owner.name ?? ref.owner}.${ref.name}`;
    for (const object of first) this.instances.add(object);
    if (op === Op.getfield) return first.flatMap((object) => object.read(key));
    for (const object of first) object.keep(key, second);
    return [];
  }

  private lambda(instruction: Extract<Instruction, { kind: 'dynamic' }>, captured: Value[]): Value {
    const [use, handle] = [useOf(instruction), instruction.site.bootstrap.args[1]];
    if (!use || handle?.kind !== 'handle' || !mayRefer(returnType(instruction.site.descriptor))) return [];
    const made = new Instance(false);
    made.lambda = { ...use, captured, constructs: handle.handleKind === HandleKind.NewInvokeSpecial };
    made.keep(CONTENTS, captured.flat());
    return [made];
  }

  private invoke(op: number, ref: MemberRef, operands: Value[], depth: number): Value {
    const targets = targetsIn(this.project, op, ref);
    const result =
      targets.length > 0
        ? targets.flatMap((target) => this.call(target, operands, depth + 1))
        : this.invokeLibrary(op, ref, operands, depth);
    return mayRefer(returnType(ref.descriptor)) ? result : [];
  }

  /** What the function gives, if it is called with `argument`. */
  private apply({ lambda }: Instance, argument: Value, depth: number): Value {
    if (!lambda) return [];
    const made = lambda.constructs ? [[new Instance(false)]] : [];
    const args = [...made, ...lambda.captured, argument, argument];
    return [...made.flat(), ...this.invoke(lambda.op, lambda.ref, args, depth + 1)];
  }

  private invokeLibrary(op: number, { owner, name, descriptor }: MemberRef, operands: Value[], depth: number): Value {
    const [receiver = [], ...args] = op === Op.invokestatic ? [[], ...operands] : operands;
    const [types, resultType] = [parameterTypes(descriptor), returnType(descriptor)];
    const elementsOf = (value: Value): Value => value.flatMap((object) => object.read(CONTENTS));
    const isJdk = owner.startsWith('java/');
    const given = types.flatMap((type, at) => {
      const value = args[at] ?? [];
      if (isJdk && FUNCTION.test(type) && CALLS_FUNCTION.test(name))
        return value.flatMap((lambda) => this.apply(lambda, elementsOf(receiver), depth));
      return isJdk && /^Ljava\/util\/(Collection|Map);$/.test(type) ? elementsOf(value) : value;
    });
    if (GIVES_ARGUMENT.test(name)) return args[0] ?? [];
    if (STORES.test(name)) for (const object of receiver) object.keep(CONTENTS, given);
    if (!mayRefer(resultType) || name === 'clone') return [];
    if (op !== Op.invokestatic && READS_ELEMENT.test(name))
      return resultType === OBJECT_TYPE ? elementsOf(receiver) : [];
    // A view, a stream or a builder. What another library's object gives for an argument is not taken to hold that.
    const isDerived = op === Op.invokestatic || isJdk || classOf(resultType) === owner || name === 'build';
    const result = new Instance(false);
    if (isDerived) result.keep(CONTENTS, [...elementsOf(receiver), ...given]);
    return [result];
  }
}

/** The objects whose fields the method uses, with all that they may refer to afterwards. Fields go by `owner.name`. */
export function instancesAfter(project: Project, routine: Routine): Set<Instance> {
  const run = new Run(project);
  const args = parametersOf(routine).map((type, at) =>
    mayRefer(type) ? [new Instance(at > 0 || routine.method.name !== '<init>', true)] : [],
  );
  run.call(routine, args, 0);
  return run.instances;
}
