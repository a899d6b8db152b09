// The opcodes, and their effects on the operand stack (JVMS 6.5).
import type { Instruction } from './model';
import { parameterTypes, returnType, slotCount, slotSize, typeOf } from './names';

export const Op = {
  nop: 0, aconst_null: 1, iconst_0: 3, lconst_0: 9, fconst_0: 11, dconst_0: 14, dconst_1: 15, bipush: 16, sipush: 17,
  ldc: 18, ldc_w: 19, ldc2_w: 20, iload: 21, aload: 25, iload_0: 26, aload_3: 45, aaload: 50, istore: 54, astore: 58,
  istore_0: 59, astore_3: 78, iastore: 79, aastore: 83, sastore: 86, pop: 87, pop2: 88, dup: 89, dup_x1: 90, dup_x2: 91,
  dup2: 92, dup2_x1: 93, swap: 95, iadd: 96, ineg: 116, ishl: 120, iinc: 132, i2l: 133, i2f: 134, i2d: 135, l2i: 136,
  l2f: 137, l2d: 138, f2d: 141, d2f: 144, i2b: 145, i2s: 147, lcmp: 148, fcmpl: 149, dcmpl: 151, ifeq: 153, ifne: 154,
  if_icmpne: 160, if_acmpne: 166, goto: 167, jsr: 168, ret: 169, tableswitch: 170, lookupswitch: 171, ireturn: 172,
  areturn: 176, return: 177, getstatic: 178, putstatic: 179, getfield: 180, putfield: 181, invokevirtual: 182,
  invokespecial: 183, invokestatic: 184, invokeinterface: 185, invokedynamic: 186, new: 187, newarray: 188,
  anewarray: 189, athrow: 191, checkcast: 192, instanceof: 193, monitorenter: 194, monitorexit: 195, wide: 196,
  multianewarray: 197, ifnull: 198, ifnonnull: 199, goto_w: 200, jsr_w: 201,
} as const; // prettier-ignore

/** The change in stack slots for each opcode up to jsr_w, plus 4. A dot stands where it depends on the operand. */
const EFFECTS =
  '4555555556655566' + '55556' + '56565' + '55556666555566665555' + '34343333' + // constants and loads
  '32323' + '33332222333322223333' + '10101111' + // stores
  '325556664' + '3232'.repeat(5) + '4444' + '333333' + '323232' + '4' + // stack and arithmetic
  '545334455343444' + '13311' + '333333' + '22222222' + '454' + '33' + '323234' + // conversions and control
  '.........' + '5444344' + '33' + '..' + '3345'; // prettier-ignore

/** The opcode that each kind of method handle stands for (JVMS 5.4.3.5). */
export const HANDLE_OPS = [
  0, Op.getfield, Op.getstatic, Op.putfield, Op.putstatic, Op.invokevirtual, Op.invokestatic, Op.invokespecial,
  Op.invokespecial, Op.invokeinterface,
]; // prettier-ignore

export const isMarker = (instruction: Instruction): boolean =>
  instruction.kind === 'label' || instruction.kind === 'line' || instruction.kind === 'frame';

export const opOf = (instruction: Instruction | undefined): number | undefined =>
  instruction && 'op' in instruction ? instruction.op : undefined;

export const isReturn = (op: number | undefined): boolean => op !== undefined && op >= Op.ireturn && op <= Op.return;
export const isFieldOp = (op: number): boolean => op >= Op.getstatic && op <= Op.putfield;
export const isStaticOp = (op: number): boolean => op === Op.getstatic || op === Op.putstatic || op === Op.invokestatic;
export const isArrayStore = (op: number): boolean => op >= Op.iastore && op <= Op.sastore;
export const isStore = (op: number): boolean => op >= Op.istore && op <= Op.astore;

/** The types that a field or invoke instruction takes from the stack, and the type that it leaves there. */
export function operandsOf(op: number, descriptor: string, receiver: string): { takes: string[]; gives: string } {
  const self = isStaticOp(op) ? [] : [receiver];
  if (op === Op.getstatic || op === Op.getfield) return { takes: self, gives: descriptor };
  if (isFieldOp(op)) return { takes: [...self, descriptor], gives: 'V' };
  return { takes: [...self, ...parameterTypes(descriptor)], gives: returnType(descriptor) };
}

/** Undefined for an instruction that has no descriptor. */
export function signatureOf(instruction: Instruction): { takes: string[]; gives: string } | undefined {
  if (instruction.kind === 'member')
    return operandsOf(instruction.op, instruction.ref.descriptor, typeOf(instruction.ref.owner));
  return instruction.kind === 'dynamic' ? operandsOf(Op.invokestatic, instruction.site.descriptor, '') : undefined;
}

export function stackEffect(instruction: Instruction): number {
  const signature = signatureOf(instruction);
  if (signature) return slotSize(signature.gives) - slotCount(signature.takes);
  if (instruction.kind === 'constant') {
    const { value } = instruction;
    if (value.kind === 'dynamic') return slotSize(value.site.descriptor);
    return value.kind === 'long' || value.kind === 'double' ? 2 : 1;
  }
  if (instruction.kind === 'type' && instruction.dimensions) return 1 - instruction.dimensions;
  return 'op' in instruction ? Number(EFFECTS[instruction.op]) - 4 : 0;
}
