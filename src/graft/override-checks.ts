// The JVM cannot learn of an added override, so the method that it overrides checks for one before it does anything.
import { type Resolved, selectedMethod, supertypes } from '../analysis/resolution';
import { entryLocals, frameSlots } from '../classfile/frames';
import { Access, type ClassHeader, has, type Instruction, type Method, newLabel, selectorOf } from '../classfile/model';
import { binaryName, methodDescriptor, OBJECT, OBJECT_TYPE, parameterTypes, returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import type { ClassState } from './class-state';
import { callVirtual, forwarding, jumpTarget, loadThis, plain, pushString } from './emit';
import { mapInstructions } from './instructions';
import { addedVirtuals } from './layout';
import type { Program } from './program';
import { BYPASS, CLONED, METHOD_HANDLE, REDIRECT } from './runtime-calls';

export function withOverrideCheck(owner: string, method: Method): Method {
  const { code } = method;
  if (!code) return method;
  const own = newLabel();
  const locals = entryLocals(owner, method);
  const operands = [OBJECT_TYPE, ...parameterTypes(method.descriptor)];
  const invoke = callVirtual(METHOD_HANDLE, 'invoke', methodDescriptor(operands, returnType(method.descriptor)));
  const instructions: Instruction[] = [
    loadThis(),
    pushString(`${binaryName(owner)} ${selectorOf(method)}`),
    REDIRECT,
    plain(Op.dup),
    { kind: 'jump', op: Op.ifnull, to: own },
    ...forwarding(method, invoke),
    ...jumpTarget(own, locals, [`L${METHOD_HANDLE};`]),
    plain(Op.pop),
    ...code.instructions,
  ];
  return { ...method, code: { ...code, instructions, maxStack: Math.max(code.maxStack, frameSlots(locals) + 2) } };
}

export const callsClone = (instruction: Instruction): boolean =>
  instruction.kind === 'member' && instruction.ref.owner === OBJECT && instruction.ref.name === 'clone';

export const copying = (call: Instruction[]): Instruction[] => [plain(Op.dup), ...call, CLONED];

/** The override check that this super call would run into. Each of `checks` is a class, a space and a selector. */
export function checkMet(instruction: Instruction, caller: string, checks: string[]): string | undefined {
  if (instruction.kind !== 'member' || instruction.op !== Op.invokespecial || instruction.ref.owner === caller)
    return undefined;
  return checks.find((check) => check.endsWith(` ${selectorOf(instruction.ref)}`));
}

/** Makes the method's super calls skip override checks, and its calls of `Object.clone` copy added fields. */
export function withSuperCalls({ name, copies, bypasses }: ClassState, method: Method): Method {
  if (!copies && bypasses.length === 0) return method;
  const replace = (instruction: Instruction): Instruction[] => {
    const check = checkMet(instruction, name, bypasses);
    const call = check ? [pushString(check), loadThis(), BYPASS, instruction] : [instruction];
    return copies && callsClone(instruction) ? copying(call) : call;
  };
  return mapInstructions(method, replace, 3);
}

/** An added override that the JVM's own dispatch would miss for the objects of some class. */
export interface Bypassed {
  /** The method that the JVM selects. It needs an override check, or a forwarding method below if it is abstract. */
  loaded: Resolved<Method>;
  added: Resolved<Method>;
}

export function bypassedOverrides(program: Program, shape: ClassHeader): Bypassed[] {
  const source = program.source(shape.name) ?? shape;
  return [...supertypes(program.source, shape.name)].flatMap((name) => {
    const classState = program.classState(name);
    return (classState ? addedVirtuals(classState) : []).flatMap(({ method }) => {
      const added = selectedMethod(program.source, source, method);
      const loaded = selectedMethod(program.loaded, shape, method);
      // Object.clone is protected, so every caller is the project's own and is linked to the override.
      const isClone = loaded?.member.name === 'clone' && has(loaded.member, Access.Native);
      return added?.owner.name === name && loaded && loaded.owner.name !== name && !isClone ? [{ loaded, added }] : [];
    });
  });
}
