// Works out which objects refer to which once a method has run. It follows the project's calls to a limited depth, and
// takes every branch. A library's methods are judged by their names and types.
import { type Operation, operationsIn } from '../../analysis/data-flow';
import { argumentTypes, entryFrame } from '../../analysis/interpreter';
import { resolveField } from '../../analysis/resolution';
import type { Project, Routine } from '../../analysis/snapshot';
import { HandleKind, type Instruction, type MemberRef, type Method } from '../../classfile/model';
import { classOf, isReference, OBJECT_TYPE, parameterTypes, returnType, typeOf } from '../../classfile/names';
import { isFieldOp, isStaticOp, Op, opOf, signatureOf } from '../../classfile/opcodes';
import { targetsIn, useOf } from '../../analysis/call-graph';

const DEEPEST_CALL = 4;
const MOST_CALLS = 200;
/** The limit for one operand. Code that relinks a tree would multiply the objects with each field that it reads. */
const MOST_OBJECTS = 16;
/** The pseudo-field for a lambda's captures, and for the contents of an array or of a library's object. */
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
    /** The object existed before the method ran. */
    readonly isOlder: boolean,
    /** The object is an argument of the method. */
    readonly isGiven = false,
  ) {}

  keep(field: string, value: Value): void {
    const held = this.fields.get(field) ?? new Set();
    for (const object of value) held.add(object);
    this.fields.set(field, held);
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

/** The instructions that may have made a reference, by index. A cast, an element and a clone count as their operand. */
function sourcesOf(instruction: Instruction, [first = []]: number[][], index: number): number[] {
  const isClone = instruction.kind === 'member' && instruction.ref.name === 'clone' && first.length > 0;
  if (isClone || opOf(instruction) === Op.checkcast || opOf(instruction) === Op.aaload) return first;
  return instruction.kind === 'type' || isReference(signatureOf(instruction)?.gives ?? 'V') ? [index] : [];
}

const operationsByMethod = new WeakMap<Method, Operation<number>[]>();

/** Each operand is given by its sources. Those of the arguments count down from -1. */
function operationsOf({ owner, method }: Routine): Operation<number>[] {
  const known = operationsByMethod.get(method);
  if (known || !method.code) return known ?? [];
  const entry = entryFrame(argumentTypes(owner.name, method), (at) => [-1 - at]);
  const operations = operationsIn(method.code, entry, sourcesOf, () => []);
  operationsByMethod.set(method, operations);
  return operations;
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
    // An instruction without operands is no operation, so its result is made when it is first used.
    const valueAt = (index: number): Value => {
      const instruction = instructions[index];
      if (instruction && !values.has(index)) {
        values.set(index, []);
        values.set(index, this.step(instruction, [], depth));
      }
      return values.get(index) ?? [];
    };
    const returned: Value = [];
    for (const { instruction, index, operands } of operationsOf(routine)) {
      const taken = operands.map((sources) =>
        [...new Set(sources.filter((at) => at < index).flatMap(valueAt))].slice(0, MOST_OBJECTS),
      );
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
    // An object in a static is never collected anyway.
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

  /** The function's result, if it is called with `argument`. */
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
    // A view, a stream or a builder holds its inputs. The result of another library's instance method is taken not to.
    const isDerived = op === Op.invokestatic || isJdk || classOf(resultType) === owner || name === 'build';
    const result = new Instance(false);
    if (isDerived) result.keep(CONTENTS, [...elementsOf(receiver), ...given]);
    return [result];
  }
}

/** The objects whose fields the method uses, with all that they may refer to afterwards. Fields go by `owner.name`. */
export function instancesAfter(project: Project, routine: Routine): Set<Instance> {
  const run = new Run(project);
  const args = argumentTypes(routine.owner.name, routine.method).map((type, at) =>
    mayRefer(type) ? [new Instance(at > 0 || routine.method.name !== '<init>', true)] : [],
  );
  run.call(routine, args, 0);
  return run.instances;
}
