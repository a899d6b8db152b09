// Goes through static initializers without running them, to learn what a fresh start would put into the fields of the
// objects that they make. Whatever is not certain is unknown.
import { argumentTypes, entryFrame, type Frame, type Interpreter } from '../../../analysis/interpreter';
import { resolveField, resolveMethod, superclasses } from '../../../analysis/resolution';
import type { Snapshot } from '../../../analysis/snapshot';
import {
  Access,
  type Field,
  has,
  type Instruction,
  type InstructionOf,
  isConstructor,
  isStatic,
  isVirtual,
  type MemberRef,
  type Method,
} from '../../../classfile/model';
import { OBJECT } from '../../../classfile/names';
import { isArrayStore, isFieldOp, Op, opOf } from '../../../classfile/opcodes';
import type { Statement } from '../../../classfile/statements';
import { plain, zeroOf } from '../../emit';
import { staticStatements } from '../statics';
import { runCertainPath, Uncertain } from './certain-path';
import { isContainer, isEmptyConstructor, isImmutable, jdkCall } from './jdk-calls';
import { fieldUsesFrom } from './field-uses';
import {
  codeOf,
  computed,
  constantOf,
  dropGarbage,
  isOwn,
  keyOfField,
  partsOf,
  unknown,
  type Value,
  valueOf,
} from './values';

const LIMITS = { steps: 50_000, depth: 24 };

export interface DryRunInputs extends Snapshot {
  /** Whether the reload runs this statement of a static initializer. */
  runs(owner: string, statement: Statement): boolean;
  /** Whether the program has had no way to change the field, by its key. */
  isUntouched(field: string): boolean;
}

export class DryRun implements Interpreter<Value> {
  /** The values of the final statics. */
  private readonly statics = new Map<string, Value>();
  private readonly started = new Set<string>();
  private readonly made: Value[] = [];
  /** The values that have been read or changed, in order. An unknown one stands for anything beyond the run. */
  private readonly used: Value[] = [];
  /** Values up to this serial exist already when the reload runs the current statement. */
  private existing = 0;
  private initializing = '';
  private steps = 0;
  private depth = 0;

  constructor(
    private readonly inputs: DryRunInputs,
    private readonly holder: string,
  ) {
    this.initialize(holder);
  }

  /** Code for the value of `field` in the object that the holder's initializer creates for its final static `name`. */
  firstValue(name: string, owner: string, field: Field): Instruction[] | undefined {
    const object = this.statics.get(keyOfField({ owner: this.holder, name }));
    const isOfOwner = superclasses(this.inputs.type, object?.type).some((type) => type.name === owner);
    if (!object?.home || keyOfField(object.home) !== keyOfField({ owner: this.holder, name }) || !isOfOwner)
      return undefined;
    return codeOf(this.fieldOf(object, owner, field));
  }

  private initialize(name: string): void {
    const type = this.inputs.type(name);
    if (!type || this.started.has(name)) return;
    this.started.add(name);
    const { initializing, existing } = this;
    const [count, uses] = [this.made.length, this.used.length];
    for (const statement of staticStatements(type)) {
      this.initializing = name;
      this.existing = this.inputs.runs(name, statement) ? this.made.length : 0;
      const older = this.made.length;
      if (!this.attempt(statement, { stack: [], locals: [] })) this.loseStatics(statement.instructions);
      dropGarbage(this.made.slice(older), this.statics.values());
    }
    [this.initializing, this.existing, this.used.length] = [initializing, existing, uses];
    if (name === this.holder) return;
    // The program may have changed another class's objects before the holder came to use them.
    for (const value of this.made.slice(count)) {
      value.recipe = undefined;
      for (const { name: owner, fields } of superclasses(this.inputs.type, value.type))
        for (const key of fields
          .filter((field) => !has(field, Access.Final))
          .map(({ name }) => keyOfField({ owner, name })))
          if (!this.inputs.isUntouched(key)) value.fields.set(key, unknown());
    }
  }

  /** Undefined if a branch is uncertain. Every value that the code has used up to there then counts as escaped. */
  private attempt(code: Statement, frame: Frame<Value>): Value | undefined {
    const uses = this.used.length;
    try {
      return ++this.depth > LIMITS.depth ? undefined : runCertainPath(code, frame, this, () => this.tick());
    } catch (error) {
      if (!(error instanceof Uncertain)) throw error;
      for (const value of this.used.slice(uses)) this.escape(value);
      return undefined;
    } finally {
      this.depth--;
    }
  }

  private tick(): void {
    if (++this.steps > LIMITS.steps) throw new Uncertain();
  }

  unset(): Value {
    return unknown();
  }

  apply(instruction: Instruction, operands: Value[], isUsed: boolean): Value {
    const [op = Op.nop, first = unknown(), ...rest] = [opOf(instruction), ...operands];
    if (instruction.kind === 'member') return this.member(instruction, operands, isUsed);
    if (instruction.kind === 'local') return unknown();
    if (instruction.kind === 'dynamic') {
      const isText = instruction.site.bootstrap.method.ref.owner === 'java/lang/invoke/StringConcatFactory';
      return isText && !operands.some(isOwn) ? computed(instruction, operands) : this.lose(instruction, operands);
    }
    if (op === Op.checkcast) return isOwn(first) || !first.recipe ? first : { ...first, recipe: [first, instruction] };
    if (op === Op.new || op === Op.newarray || op === Op.anewarray) return this.create(instruction, operands);
    if (operands.length === 0) return constantOf(instruction);
    if (op >= Op.iadd && op < Op.ifeq) return computed(instruction, operands);
    if (!isArrayStore(op) || first.kind !== 'container' || !first.recipe || first.hasEscaped)
      return this.lose(instruction, operands);
    this.used.push(first);
    for (const part of rest) part.holders++;
    first.recipe.push(plain(Op.dup), ...rest, instruction);
    return first;
  }

  private create(instruction: Instruction, operands: Value[]): Value {
    const type = instruction.kind === 'type' && instruction.op === Op.new ? instruction.name : undefined;
    if (type && !this.inputs.type(type) && !isContainer(type)) return unknown();
    const value =
      type && !isContainer(type)
        ? { ...valueOf('object', undefined, 1), type }
        : valueOf('container', [...operands, instruction], 1);
    value.serial = this.made.push(value);
    return value;
  }

  /** For an instruction that is not followed: it may do anything to its operands. */
  private lose(instruction: Instruction, operands: Value[]): Value {
    this.used.push(unknown());
    for (const value of operands) this.escape(value);
    this.loseStatics([instruction]);
    return unknown();
  }

  private escape(value: Value): void {
    if (!isOwn(value) || value.hasEscaped) return;
    value.hasEscaped = true;
    for (const part of [...partsOf(value), ...value.fields.values()]) this.escape(part);
    const methods = superclasses(this.inputs.type, value.type).flatMap((type) => type.methods.filter(isVirtual));
    this.loseStatics(methods.flatMap(({ code }) => code?.instructions ?? []));
  }

  /** Code that is not followed can do anything to the objects that it gets from statics. */
  private loseStatics(instructions: Instruction[]): void {
    for (const { op, ref } of this.statics.size > 0 ? fieldUsesFrom(this.inputs, instructions) : []) {
      const value = op === Op.getstatic || op === Op.putstatic ? this.statics.get(keyOfField(ref)) : undefined;
      if (value) this.escape(value);
    }
  }

  private member(instruction: InstructionOf<'member'>, operands: Value[], isUsed: boolean): Value {
    const { op, ref } = instruction;
    if (!isFieldOp(op)) return this.call(instruction, operands, isUsed);
    const resolved = resolveField(this.inputs.type, ref.owner, ref);
    const [target = unknown(), value = unknown()] = operands;
    if (op === Op.getstatic && !resolved && ref.owner.startsWith('java/') && ref.owner !== 'java/lang/System')
      return this.staticValue(ref);
    if (!resolved) return this.lose(instruction, operands);
    const { owner, member: field } = resolved;
    const place = { ...ref, owner: owner.name };
    if (op === Op.getfield || op === Op.putfield) {
      if (target.kind !== 'object') return this.lose(instruction, operands);
      this.used.push(target);
      return op === Op.getfield ? this.read(target, owner.name, field) : this.write(target, place, value);
    }
    if (!has(field, Access.Final)) return this.lose(instruction, operands);
    if (op === Op.getstatic) {
      if (!isImmutable(field.descriptor)) this.initialize(owner.name);
      const known = this.statics.get(keyOfField(place));
      if (known?.kind === 'object') return known;
      if (known) this.escape(known);
      // While a class is being initialized, its static has no value until the assignment is reached.
      const isEarly = !known && (owner.name === this.initializing || owner.name === this.holder);
      return isEarly ? unknown() : this.staticValue(place);
    }
    this.statics.set(keyOfField(place), target);
    target.holders++;
    if (target.kind === 'object') target.home ??= place;
    return target;
  }

  private staticValue(ref: MemberRef): Value {
    return valueOf(isImmutable(ref.descriptor) ? 'plain' : 'shared', [{ kind: 'member', op: Op.getstatic, ref }]);
  }

  private fieldOf(object: Value, owner: string, field: Field): Value {
    if (object.hasEscaped && !has(field, Access.Final)) return unknown();
    const zero = valueOf('plain', [zeroOf(field.descriptor)], /^[JFD]$/.test(field.descriptor) ? undefined : 0);
    return object.fields.get(keyOfField({ owner, name: field.name })) ?? zero;
  }

  /** A mutable value that is read from a field may change, so the constructor call no longer reproduces the object. */
  private read(object: Value, owner: string, field: Field): Value {
    const value = this.fieldOf(object, owner, field);
    if (isOwn(value)) {
      object.recipe = undefined;
      this.used.push(value);
    }
    if (value.kind === 'container' && value.serial <= this.existing) this.escape(value);
    return value;
  }

  private write(object: Value, field: Pick<MemberRef, 'owner' | 'name'>, value: Value): Value {
    object.recipe = undefined;
    value.holders++;
    // The reload runs this store itself, so the dry run's code must not do it again.
    const isRedone = object.serial <= this.existing;
    if (object.hasEscaped || isRedone) this.escape(value);
    object.fields.set(keyOfField(field), isRedone ? unknown() : value);
    return value;
  }

  private call(call: InstructionOf<'member'>, operands: Value[], isUsed: boolean): Value {
    const { op, ref } = call;
    const [receiver] = op === Op.invokestatic ? [] : operands;
    if (isEmptyConstructor(ref)) return unknown();
    const method = this.methodFor(call, receiver);
    if (!method && ref.name === 'clone' && receiver && this.isWhollyKnown(receiver)) return this.cloneOf(receiver);
    if (!method?.code) {
      for (const value of operands) if (value.kind === 'container') this.used.push(value);
      return jdkCall(call, operands, isUsed) ?? this.lose(call, operands);
    }
    const entry = entryFrame(argumentTypes(ref.owner, method), (at) => operands[at] ?? unknown());
    const [count, uses] = [this.made.length, this.used.length];
    const result = this.attempt(method.code, entry);
    if (!result) {
      const lost = this.lose(call, operands);
      // Not even the final fields of a half-made object are known.
      if (isConstructor(ref)) throw new Uncertain();
      return lost;
    }
    // A constructor that has touched only its own object can be called again.
    if (receiver && isConstructor(ref))
      receiver.recipe =
        receiver.type === ref.owner &&
        this.used.slice(uses).every((value) => value === receiver || value.serial > count)
          ? [{ kind: 'type', op: Op.new, name: ref.owner }, plain(Op.dup), ...operands.slice(1), call]
          : undefined;
    return result;
  }

  private methodFor({ op, ref }: InstructionOf<'member'>, receiver: Value | undefined): Method | undefined {
    const { type } = this.inputs;
    const named = resolveMethod(type, ref.owner, ref)?.member;
    if (op === Op.invokestatic || op === Op.invokespecial || (named && !isVirtual(named))) return named;
    // A library's superclass may declare the method too.
    const chain = superclasses(type, receiver?.type);
    const found = receiver?.type ? resolveMethod(type, receiver.type, ref) : undefined;
    const isCertain = (receiver && this.isWhollyKnown(receiver)) || chain.some((header) => header === found?.owner);
    return isCertain ? found?.member : undefined;
  }

  private isWhollyKnown({ type }: Value): boolean {
    return superclasses(this.inputs.type, type).at(-1)?.superName === OBJECT;
  }

  private cloneOf(original: Value): Value {
    const copy = this.create({ kind: 'type', op: Op.new, name: original.type ?? OBJECT }, []);
    this.used.push(original);
    for (const { name: owner, fields } of superclasses(this.inputs.type, original.type))
      for (const field of fields.filter((field) => !isStatic(field)))
        this.write(copy, { owner, name: field.name }, this.read(original, owner, field));
    return copy;
  }
}
