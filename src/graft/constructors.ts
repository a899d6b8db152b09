// Only a constructor can call `super(...)`, so an added constructor becomes a branch of a loaded one: the class's
// dispatch constructor.
import { entryLocals } from '../classfile/frames';
import {
  type ClassModel,
  type Code,
  findMember,
  type Instruction,
  isStatic,
  type Method,
  newLabel,
} from '../classfile/model';
import { OBJECT, OBJECT_TYPE, parameterTypes } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { chainCalls } from '../classfile/statements';
import { type ClassState, keyOf, loadedField } from './class-state';
import {
  castTo,
  getField,
  jumpTarget,
  load,
  loadThis,
  mergedCode,
  plain,
  pushInt,
  reserveLocal,
  slotsOf,
  store,
  use,
  zeroOf,
} from './emit';
import { erasing, instructionsOf } from './instructions';
import { ARGUMENTS_CLASS, linked, type Operation, TAKE_ARGUMENTS } from './runtime-calls';

const VALUES = `[${OBJECT_TYPE}`;

/** Moves the arguments from their array into local variables. An emulated interface needs no cast for the verifier. */
function unpack(constructor: Method, emulated: string[]): Instruction[] {
  const types = parameterTypes(constructor.descriptor);
  const slots = slotsOf(types, 1);
  const each = types.flatMap((type, at) => [
    plain(Op.dup),
    pushInt(at),
    plain(Op.aaload),
    ...castTo(erasing(emulated, type)),
    store(type, slots[at] ?? 0),
  ]);
  return [...each, plain(Op.pop)];
}

export function withAddedConstructors(
  owner: ClassModel,
  dispatcher: Method,
  added: Method[],
  emulated: string[],
): Method {
  const codes = [dispatcher, ...added].flatMap((method) => method.code ?? []);
  const choose = newLabel();
  const branches = added.map((method) => ({ method, label: newLabel() }));
  const targets = branches.map(({ label }) => label);
  const instructions: Instruction[] = [
    TAKE_ARGUMENTS,
    plain(Op.dup),
    { kind: 'jump', op: Op.ifnonnull, to: choose },
    plain(Op.pop),
    ...instructionsOf(dispatcher),
    ...jumpTarget(choose, entryLocals(owner.name, dispatcher), [`L${ARGUMENTS_CLASS};`]),
    plain(Op.dup),
    getField(ARGUMENTS_CLASS, 'values', VALUES),
    plain(Op.swap),
    getField(ARGUMENTS_CLASS, 'constructor', 'I'),
    { kind: 'switch', op: Op.lookupswitch, keys: [...targets.keys()], targets, otherwise: targets[0] ?? choose },
    ...branches.flatMap(({ method, label }) => [
      ...jumpTarget(label, ['U'], [VALUES]),
      ...unpack(method, emulated),
      ...instructionsOf(method),
    ]),
  ];
  return { ...dispatcher, code: mergedCode(codes, instructions, 4) };
}

/** Sets a new object's added fields to their defaults. Without that, reading one would run its initializer early. */
export function startingFields(code: Code, { source, fieldHomes }: ClassState): Code {
  const starts = source.fields.flatMap((field) => {
    const home = isStatic(field) ? undefined : fieldHomes[keyOf(field)];
    const target = { ...field, owner: source.name };
    return home && !home.idle
      ? [loadThis(), linked('startField', target, { takes: [OBJECT_TYPE], gives: 'V' }, home)]
      : [];
  });
  if (starts.length === 0) return code;
  const chains = chainCalls(code.instructions);
  const instructions = code.instructions.flatMap((instruction, index) =>
    chains.includes(index) && instruction.kind === 'member' && instruction.ref.owner !== source.name
      ? [instruction, ...starts]
      : [instruction],
  );
  return { ...code, instructions, maxStack: code.maxStack + 1 };
}

/**
 * Before `super(...)`, the object cannot be passed to the table that holds added fields. A write at that point,
 * typically to `this$0`, goes to a local variable, and to the field once the call returns. Meanwhile the runtime holds
 * the value, for the overrides that the superclass's constructor calls.
 */
export function deferEarlyWrites(original: Code, classState: ClassState): Code {
  const { source } = classState;
  const early = original.instructions.slice(0, chainCalls(original.instructions)[0]).flatMap((instruction) => {
    if (instruction.kind !== 'member' || instruction.op !== Op.putfield || instruction.ref.owner !== source.name)
      return [];
    const field = findMember(source.fields, instruction.ref);
    return field && !loadedField(classState, field) ? [instruction] : [];
  });
  let result = original;
  for (const name of new Set(early.map(({ ref }) => ref.name))) {
    const writes = early.filter(({ ref }) => ref.name === name);
    const [write] = writes;
    if (!write) continue;
    const type = write.ref.descriptor;
    const { code, slot } = reserveLocal(result, type);
    const chains = chainCalls(code.instructions);
    const hold = (operation: Operation, takes: string[]): Instruction =>
      linked(operation, write.ref, { takes, gives: 'V' }, classState.fieldHomes[`${name}:${type}`]);
    const [opening, closing] =
      source.superName === OBJECT ? [[], []] : [[load(type, slot), hold('putEarly', [type])], [hold('endEarly', [])]];
    const instructions = code.instructions.flatMap((instruction, index) => {
      if (writes.some((candidate) => candidate === instruction)) return [store(type, slot), plain(Op.pop)];
      return chains.includes(index)
        ? [...opening, instruction, loadThis(), load(type, slot), use(Op.putfield, write.ref), ...closing]
        : [instruction];
    });
    result = { ...code, maxStack: code.maxStack + 3, instructions: [zeroOf(type), store(type, slot), ...instructions] };
  }
  return result;
}
