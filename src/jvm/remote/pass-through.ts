// Takes one step out of a library's work: a method is made to give its first argument back.
import { isStatic } from '../../classfile/model';
import { parameterTypes, slotCount } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { readClass } from '../../classfile/read-class';
import { writeClass } from '../../classfile/write-class';
import type { Jvm } from '../jvm';
import type { Runtime } from '../runtime';

/** Nothing happens to a class that is not loaded, or that lacks the method. */
export async function passThrough(
  { jvm, runtime }: { jvm: Jvm; runtime: Runtime },
  className: string,
  name: string,
): Promise<void> {
  for (const { id } of jvm.classes.named(className)) {
    const bytes = await runtime.classFile(id);
    const type = bytes && readClass(bytes);
    const old = type?.methods.find((method) => method.name === name);
    if (!type || !old) continue;
    const first = isStatic(old) ? 0 : 1;
    const code = {
      maxStack: 1,
      maxLocals: first + slotCount(parameterTypes(old.descriptor)),
      instructions: [{ kind: 'local', op: Op.aload, slot: first } as const, { kind: 'plain', op: Op.areturn } as const],
      handlers: [],
      variables: [],
    };
    const methods = type.methods.map((method) => (method === old ? { ...old, code } : method));
    await jvm.jdwp.redefineClasses([{ type: id, bytes: writeClass({ ...type, methods }) }]);
  }
}
