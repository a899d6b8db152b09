// Takes one step out of a library's work: a method is made to give its first argument back.
import { isStatic } from '../../classfile/model';
import { parameterTypes, slotCount } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import type { Rewrite } from './patch';

/** Nothing happens to a class that lacks the method. */
export const passThrough =
  (name: string): Rewrite =>
  (type) => {
    const old = type.methods.find((method) => method.name === name);
    if (!old) return undefined;
    const first = isStatic(old) ? 0 : 1;
    const code = {
      maxStack: 1,
      maxLocals: first + slotCount(parameterTypes(old.descriptor)),
      instructions: [{ kind: 'local', op: Op.aload, slot: first } as const, { kind: 'plain', op: Op.areturn } as const],
      handlers: [],
      variables: [],
    };
    return { ...type, methods: type.methods.map((method) => (method === old ? { ...old, code } : method)) };
  };
