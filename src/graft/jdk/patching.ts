// Patches classes of the JDK so that they ask the runtime. Each patch names the call, field or method that it changes,
// so a JDK that works differently is detected here, before anything is sent.
import { entryLocals } from '../../classfile/frames';
import { type ClassModel, type Instruction, type MemberRef, type Method, newLabel } from '../../classfile/model';
import { isFieldOp, isReturn, Op, opOf } from '../../classfile/opcodes';
import { readAround, readClass } from '../../classfile/read-class';
import { jumpTarget } from '../emit';

/** Returns the instructions that replace a call or a field read. */
export type AtUse = (use: Instruction, ref: MemberRef) => Instruction[];
/** Gives a method's new instructions, or undefined if it is another method of that name. */
export type InMethod = (method: Method, instructions: Instruction[], type: ClassModel) => Instruction[] | undefined;

export interface ClassPatch {
  name: string;
  /** By the name of the method that is called. */
  calls?: Record<string, AtUse>;
  /** By the name of the field that is read. */
  reads?: Record<string, AtUse>;
  methods?: Record<string, InMethod>;
  /** Applies to the methods that `methods` does not name. Needs `reads`, which has the whole class decoded. */
  everyMethod?: InMethod;
}

export const cast = (name: string): Instruction => ({ kind: 'type', op: Op.checkcast, name });

/** Inserts code before each return, where the result is on the stack. */
export const atReturns =
  (code: (method: Method) => Instruction[]): InMethod =>
  (method, instructions) =>
    instructions.flatMap((instruction) =>
      isReturn(opOf(instruction)) ? [...code(method), instruction] : [instruction],
    );

/** Code for the top of a method: runs `then` unless `test` jumps. `left` are the types on the stack after the jump. */
export function unless(
  type: ClassModel,
  method: Method,
  test: number,
  then: Instruction[],
  left: string[] = [],
): Instruction[] {
  const own = newLabel();
  return [{ kind: 'jump', op: test, to: own }, ...then, ...jumpTarget(own, entryLocals(type.name, method), left)];
}

/** Undefined if the class is not as the patch needs it. */
export function patched(bytes: Buffer, patch: ClassPatch): ClassModel | undefined {
  const table = <T>(entries: Record<string, T> = {}): Map<string, T> => new Map(Object.entries(entries));
  const [calls, reads, whole] = [table(patch.calls), table(patch.reads), table(patch.methods)];
  const type = reads.size > 0 ? readClass(bytes) : readAround(bytes, (name) => calls.has(name) || whole.has(name));
  const unmet = new Set([...calls.keys(), ...reads.keys(), ...whole.keys()]);
  const atUse = (instruction: Instruction): Instruction[] => {
    if (instruction.kind !== 'member' || (isFieldOp(instruction.op) && instruction.op !== Op.getfield))
      return [instruction];
    const change = (instruction.op === Op.getfield ? reads : calls).get(instruction.ref.name);
    if (change) unmet.delete(instruction.ref.name);
    return change?.(instruction, instruction.ref) ?? [instruction];
  };
  const methods = type.methods.map((method) => {
    const { code } = method;
    if (!code) return method;
    const used = code.instructions.flatMap(atUse);
    const changed = (whole.get(method.name) ?? patch.everyMethod)?.(method, used, type);
    if (changed && whole.has(method.name)) unmet.delete(method.name);
    const instructions = changed ?? used;
    const isSame = instructions.every((instruction, at) => instruction === code.instructions[at]);
    return isSame ? method : { ...method, code: { ...code, instructions, maxStack: code.maxStack + 6 } };
  });
  return unmet.size === 0 ? { ...type, methods } : undefined;
}
