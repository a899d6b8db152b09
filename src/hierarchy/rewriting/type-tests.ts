// A class's interfaces are fixed once it is loaded, but the verifier takes any object for any interface (JVMS 4.10.1.2).
// So only the instructions that test for one notice, and for an emulated interface the runtime answers in their place.
import type { CallSite, Instruction, InstructionOf, MemberRef } from '../../classfile/model';
import { classOf, OBJECT, OBJECT_TYPE, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { renameInDescriptor } from '../../classfile/rename';
import { pushClass } from '../../graft/emit';
import { linked, RUNTIME_PREFIX, runtimeCall } from '../../graft/runtime-calls';

export const CLASS = 'java/lang/Class';
export const CLASS_TESTS = ['isInstance', 'isAssignableFrom', 'cast', 'asSubclass'];

/** These would tell an emulated class from a real one. */
export const CLASS_WALKS = [
  'getSuperclass',
  'getGenericSuperclass',
  'isInterface',
  'getDeclaredField',
  'getDeclaredFields',
  'getDeclaredMethod',
  'getDeclaredMethods',
];

export const erasing = (emulated: string[], descriptor: string): string =>
  emulated.length > 0
    ? renameInDescriptor(descriptor, (name) => (emulated.includes(name) ? OBJECT : name))
    : descriptor;

export const mentions = (emulated: string[], descriptor: string): boolean =>
  erasing(emulated, descriptor) !== descriptor;

const CAST_ARRAY = runtimeCall('Types', 'castArray', `(${OBJECT_TYPE}${typeOf(CLASS)})${OBJECT_TYPE}`);

/** An array of an emulated interface is made as one of objects, since the JVM would check each store. */
export function typeUse(emulated: string[], instruction: InstructionOf<'type'>): Instruction[] | undefined {
  const { op, name } = instruction;
  if (!mentions(emulated, typeOf(name))) return undefined;
  const erased = { ...instruction, name: classOf(erasing(emulated, typeOf(name))) };
  if (name.startsWith('[') && op === Op.checkcast) return [pushClass(name), CAST_ARRAY, erased];
  if (name.startsWith('[') || op === Op.anewarray) return [erased];
  const [operation, gives] = op === Op.instanceof ? (['isInstance', 'Z'] as const) : (['cast', typeOf(name)] as const);
  return [linked(operation, { owner: name, name: '', descriptor: '()V' }, { takes: [OBJECT_TYPE], gives })];
}

export const isClassTest = ({ owner, name }: MemberRef): boolean => owner === CLASS && CLASS_TESTS.includes(name);

export const isClassWalk = ({ owner, name }: MemberRef): boolean => owner === CLASS && CLASS_WALKS.includes(name);

export const classTest = ({ name, descriptor }: MemberRef): Instruction =>
  runtimeCall(
    CLASS_WALKS.includes(name) ? 'Superclasses' : 'Types',
    name,
    descriptor.replace('(', `(${typeOf(CLASS)}`),
  );

const switchesOn = (emulated: string[], { bootstrap: { method, args } }: CallSite): boolean =>
  method.ref.name === 'typeSwitch' && args.some((label) => label.kind === 'class' && emulated.includes(label.name));

export function typeSwitch(emulated: string[], site: CallSite): Instruction[] | undefined {
  const { method, args } = site.bootstrap;
  const own = { ...method, ref: { ...method.ref, owner: `${RUNTIME_PREFIX}Types` } };
  return switchesOn(emulated, site)
    ? [{ kind: 'dynamic', site: { ...site, bootstrap: { method: own, args } } }]
    : undefined;
}

/** Whether the instruction chooses by one of these interfaces. */
export function choosesBy(emulated: string[], instruction: Instruction): boolean {
  if (instruction.kind === 'dynamic') return switchesOn(emulated, instruction.site);
  if (instruction.kind === 'constant')
    return instruction.value.kind === 'class' && emulated.includes(instruction.value.name);
  return instruction.kind === 'type' && instruction.op === Op.instanceof && emulated.includes(instruction.name);
}

/** Whether the instruction would go wrong if it were left to the JVM. */
export const dependsOn = (emulated: string[], instruction: Instruction): boolean =>
  choosesBy(emulated, instruction) ||
  (instruction.kind === 'type' && mentions(emulated, typeOf(instruction.name))) ||
  (instruction.kind === 'member' &&
    instruction.op === Op.invokeinterface &&
    emulated.includes(instruction.ref.owner)) ||
  (instruction.kind === 'dynamic' &&
    instruction.site.bootstrap.args.some((arg) => arg.kind === 'methodType' && mentions(emulated, arg.descriptor)));
