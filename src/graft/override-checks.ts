// The JVM cannot learn of an added override, so the method that it overrides checks for one before it does anything.
import { type Resolved, selectedMethod, supertypes } from '../analysis/resolution';
import { entryLocals, frameSlots } from '../classfile/frames';
import { Access, type ClassHeader, has, type Instruction, type Method, newLabel, selectorOf } from '../classfile/model';
import { binaryName, methodDescriptor, OBJECT, OBJECT_TYPE, parameterTypes, returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { loadAll, loadThis, plain, returnOf, use } from './emit';
import type { Program } from './hierarchy';
import { addedVirtuals } from './layout';
import { type ClassState } from './class-state';
import { BYPASS, CLONED, METHOD_HANDLE, REDIRECT } from './runtime-calls';

export function withOverrideCheck(owner: string, method: Method): Method {
  const { code } = method;
  if (!code) return method;
  const own = newLabel();
  const locals = entryLocals(owner, method);
  const operands = [OBJECT_TYPE, ...parameterTypes(method.descriptor)];
  const result = returnType(method.descriptor);
  return {
    ...method,
    code: {
      ...code,
      maxStack: Math.max(code.maxStack, frameSlots(locals) + 2),
      instructions: [
        loadThis(),
        { kind: 'constant', value: { kind: 'string', value: `${binaryName(owner)} ${selectorOf(method)}` } },
        REDIRECT,
        plain(Op.dup),
        { kind: 'jump', op: Op.ifnull, to: own },
        ...loadAll(operands),
        use(Op.invokevirtual, {
          owner: METHOD_HANDLE,
          name: 'invoke',
          descriptor: methodDescriptor(operands, result),
          isInterface: false,
        }),
        returnOf(result),
        { kind: 'label', label: own },
        { kind: 'frame', locals, stack: [`L${METHOD_HANDLE};`] },
        plain(Op.pop),
        ...code.instructions,
      ],
    },
  };
}

export const callsClone = (instruction: Instruction): boolean =>
  instruction.kind === 'member' && instruction.ref.owner === OBJECT && instruction.ref.name === 'clone';

export const copying = (call: Instruction[]): Instruction[] => [plain(Op.dup), ...call, CLONED];

/** The guard, of those given as a class and a selector, that this super call would meet. */
export function checkMet(instruction: Instruction, caller: string, guards: string[]): string | undefined {
  if (instruction.kind !== 'member' || instruction.op !== Op.invokespecial || instruction.ref.owner === caller)
    return undefined;
  return guards.find((guard) => guard.endsWith(` ${selectorOf(instruction.ref)}`));
}

/** A method whose calls of `Object.clone` and of its superclass's methods allow for grafts below its class. */
export function withSuperCalls({ name, copies, bypasses }: ClassState, method: Method): Method {
  const { code } = method;
  if (!code || (!copies && bypasses.length === 0)) return method;
  const instructions = code.instructions.flatMap((instruction): Instruction[] => {
    const value = checkMet(instruction, name, bypasses);
    const call: Instruction[] = value
      ? [{ kind: 'constant', value: { kind: 'string', value } }, loadThis(), BYPASS, instruction]
      : [instruction];
    return copies && callsClone(instruction) ? copying(call) : call;
  });
  return instructions.length === code.instructions.length
    ? method
    : { ...method, code: { ...code, instructions, maxStack: code.maxStack + 3 } };
}

/** For objects of one class, a method that the JVM would run though the source says another. */
export interface Bypassed {
  /** What the JVM selects. It needs a guard, or a stub in the class if it is abstract. */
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
