// The JVM cannot learn of an added override, so the method that it overrides checks for one before it does anything.
import { entryLocals, frameSlots } from '../classfile/frames';
import { Access, type ClassHeader, has, type Method, newLabel, selectorOf } from '../classfile/model';
import { binaryName, methodDescriptor, OBJECT_TYPE, parameterTypes, returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { loadAll, loadThis, plain, returnOf, use } from './emit';
import { type Program, type Resolved, selectedMethod, supertypes } from './hierarchy';
import { addedVirtuals } from './layout';
import { METHOD_HANDLE, REDIRECT } from './runtime-calls';

export function guarded(owner: string, method: Method): Method {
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

/** For objects of one class, a method that the JVM would run though the source says another. */
export interface Bypassed {
  /** What the JVM selects. It needs a guard, or a stub in the class if it is abstract. */
  loaded: Resolved<Method>;
  added: Resolved<Method>;
}

export function bypassedOverrides(program: Program, shape: ClassHeader): Bypassed[] {
  const source = program.source(shape.name) ?? shape;
  return [...supertypes(program.source, shape.name)].flatMap((name) => {
    const record = program.record(name);
    return (record ? addedVirtuals(record) : []).flatMap(({ method }) => {
      const added = selectedMethod(program.source, source, method);
      const loaded = selectedMethod(program.loaded, shape, method);
      // Object.clone is protected, so every caller is the project's own and is linked to the override.
      const isClone = loaded?.member.name === 'clone' && has(loaded.member, Access.Native);
      return added?.owner.name === name && loaded && loaded.owner.name !== name && !isClone ? [{ loaded, added }] : [];
    });
  });
}
