import { type Code, firstLine, type Instruction, isStatic, type Member, newLabel } from '../classfile/model';
import { OBJECT_TYPE } from '../classfile/names';
import { isReturn, Op, opOf } from '../classfile/opcodes';
import { jumpTarget, lineMarker, load, loadThis, plain, pushClass, reserveLocal, store } from './emit';

/** Does in code what the `synchronized` modifier does, for a method whose loaded form lacks it. */
export function withLock(original: Code, owner: string, method: Member): Code {
  const { code, slot } = reserveLocal(original, OBJECT_TYPE);
  const unlock = [load(OBJECT_TYPE, slot), plain(Op.monitorexit)];
  const handler = newLabel();
  const handlers = [...code.handlers];
  let start = newLabel();
  const instructions: Instruction[] = [
    ...lineMarker(firstLine(code.instructions)),
    isStatic(method) ? pushClass(owner) : loadThis(),
    plain(Op.dup),
    store(OBJECT_TYPE, slot),
    plain(Op.monitorenter),
    { kind: 'label', label: start },
  ];
  // The JIT compiles a method only if the handler covers just the stretches in which the lock is held.
  const closeRange = (): void => {
    const end = newLabel();
    instructions.push({ kind: 'label', label: end });
    handlers.push({ start, end, handler });
  };
  for (const instruction of code.instructions) {
    if (!isReturn(opOf(instruction))) {
      instructions.push(instruction);
      continue;
    }
    instructions.push(...unlock);
    closeRange();
    instructions.push(instruction, { kind: 'label', label: (start = newLabel()) });
  }
  closeRange();
  instructions.push(
    ...jumpTarget(handler, [...Array<string>(slot).fill('T'), OBJECT_TYPE], ['Ljava/lang/Throwable;']),
    ...unlock,
    plain(Op.athrow),
  );
  return { ...code, instructions, handlers, maxStack: code.maxStack + 2 };
}
