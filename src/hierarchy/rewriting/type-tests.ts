// A class's interfaces are fixed once it is loaded, but the verifier accepts any object for any interface (JVMS
// 4.10.1.2). Only casts, type tests and interface calls notice a missing one. For an emulated interface, those ask the
// runtime.
import type { CallSite, Instruction, InstructionOf, MemberRef } from '../../classfile/model';
import { classOf, OBJECT_TYPE, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { pushClass } from '../../graft/emit';
import { classLiteralOf, erasing, mentions } from '../../graft/instructions';
import { linked, runtimeCall, withRuntimeBootstrap } from '../../graft/runtime-calls';

export const CLASS = 'java/lang/Class';
export const CLASS_TESTS = ['isInstance', 'isAssignableFrom', 'cast', 'asSubclass'];

/** The methods of `Class` that would show an inserted superclass to be an interface. */
export const CLASS_WALKS = [
  'getSuperclass',
  'getGenericSuperclass',
  'isInterface',
  'getDeclaredField',
  'getDeclaredFields',
  'getDeclaredMethod',
  'getDeclaredMethods',
];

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

/** The runtime's version of a method of `Class`. */
export function classTest({ name, descriptor }: MemberRef): Instruction {
  const helper = CLASS_WALKS.includes(name) ? 'Superclasses' : 'Types';
  return runtimeCall(helper, name, descriptor.replace('(', `(${typeOf(CLASS)}`));
}

const switchesOn = (emulated: string[], { bootstrap: { method, args } }: CallSite): boolean =>
  method.ref.name === 'typeSwitch' && args.some((label) => label.kind === 'class' && emulated.includes(label.name));

export const typeSwitch = (emulated: string[], site: CallSite): Instruction[] | undefined =>
  switchesOn(emulated, site) ? [withRuntimeBootstrap('Types', site)] : undefined;

/** The type that an `instanceof` tests for or that a class literal names, or an empty string. */
export const typeTestedBy = (instruction: Instruction): string =>
  instruction.kind === 'type' && instruction.op === Op.instanceof ? instruction.name : classLiteralOf(instruction);

/** Whether the instruction tests for one of the emulated types, or pushes its class literal. */
export const choosesBy = (emulated: string[], instruction: Instruction): boolean =>
  instruction.kind === 'dynamic'
    ? switchesOn(emulated, instruction.site)
    : emulated.includes(typeTestedBy(instruction));

/** Whether the instruction would go wrong if it were left to the JVM. */
export const dependsOn = (emulated: string[], instruction: Instruction): boolean =>
  choosesBy(emulated, instruction) ||
  (instruction.kind === 'type' && mentions(emulated, typeOf(instruction.name))) ||
  (instruction.kind === 'member' &&
    instruction.op === Op.invokeinterface &&
    emulated.includes(instruction.ref.owner)) ||
  (instruction.kind === 'dynamic' &&
    instruction.site.bootstrap.args.some((arg) => arg.kind === 'methodType' && mentions(emulated, arg.descriptor)));
