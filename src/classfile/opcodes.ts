// JVMS 6.5.
import type { Instruction } from './model';
import { parameterTypes, returnType, slotCount, slotSize } from './names';

export const Op = {
  nop: 0, aconst_null: 1, iconst_0: 3, lconst_0: 9, fconst_0: 11, dconst_0: 14, dconst_1: 15, bipush: 16, sipush: 17, ldc: 18,
  ldc_w: 19, ldc2_w: 20, iload: 21, aload: 25, iload_0: 26, aload_3: 45, aaload: 50, istore: 54, astore: 58, iastore: 79, aastore: 83, sastore: 86,
  istore_0: 59, astore_3: 78, pop: 87, pop2: 88, dup: 89, dup_x1: 90, dup_x2: 91, dup2: 92, dup2_x1: 93, swap: 95,
  iadd: 96, ineg: 116, ishl: 120, iinc: 132, i2l: 133, l2i: 136, i2f: 134,
  i2d: 135, l2f: 137, l2d: 138, f2d: 141, d2f: 144, i2b: 145, i2s: 147, lcmp: 148, fcmpl: 149, dcmpl: 151, ifeq: 153, ifne: 154, if_icmpne: 160, if_acmpne: 166,
  goto: 167, jsr: 168, ret: 169, tableswitch: 170, lookupswitch: 171, ireturn: 172, areturn: 176, return: 177, getstatic: 178,
  putstatic: 179, getfield: 180, putfield: 181, invokevirtual: 182, invokespecial: 183, invokestatic: 184,
  invokeinterface: 185, invokedynamic: 186, new: 187, newarray: 188, anewarray: 189, athrow: 191, checkcast: 192,
  instanceof: 193, monitorenter: 194, monitorexit: 195, wide: 196, multianewarray: 197, ifnull: 198, ifnonnull: 199,
  goto_w: 200, jsr_w: 201,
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
export const isStore = (op: number): boolean => op >= Op.istore && op <= Op.astore;

const SHUFFLES: [number, number[]][] = [
  [1, []], [2, []], [1, [0, 0]], [2, [1, 0, 1]], [3, [2, 0, 1, 2]], [2, [0, 1, 0, 1]], [3, [1, 2, 0, 1, 2]],
  [4, [2, 3, 0, 1, 2, 3]], [2, [1, 0]],
]; // prettier-ignore

/** For `pop` to `swap`: how many slots it takes, and which of them it leaves. */
export function shuffleOf(op: number | undefined): { takes: number; leaves: number[] } | undefined {
  const shuffle = op === undefined ? undefined : SHUFFLES[op - Op.pop];
  return shuffle && { takes: shuffle[0], leaves: shuffle[1] };
}

const WIDE_RESULTS = new Set([9, 10, 14, 15, 47, 49, 133, 135, 138, 140, 141, 143]);
export const isArrayStore = (op: number): boolean => op >= Op.iastore && op <= Op.sastore;

/** The slots that an instruction leaves, if it computes, stores into an array or locks. */
export function resultSlots(op: number): number {
  if (isArrayStore(op) || op === Op.monitorenter || op === Op.monitorexit) return 0;
  return WIDE_RESULTS.has(op) || (op >= Op.iadd && op < Op.iinc && op % 2 === 1) ? 2 : 1;
}

/** Takes values of these types off a stack that holds a long or a double twice. */
export const popOperands = <T>(stack: T[], types: string[], missing: () => T): T[] =>
  types
    .toReversed()
    .map((type) => stack.splice(-slotSize(type))[0] ?? missing())
    .reverse();

/** What a field or invoke instruction takes from the stack and leaves there. */
export function operandsOf(op: number, descriptor: string, receiver: string): { takes: string[]; gives: string } {
  const self = isStaticOp(op) ? [] : [receiver];
  if (op === Op.getstatic || op === Op.getfield) return { takes: self, gives: descriptor };
  if (isFieldOp(op)) return { takes: [...self, descriptor], gives: 'V' };
  return { takes: [...self, ...parameterTypes(descriptor)], gives: returnType(descriptor) };
}

export function stackEffect(instruction: Instruction): number {
  switch (instruction.kind) {
    case 'label':
    case 'line':
    case 'frame':
      return 0;
    case 'constant': {
      const { value } = instruction;
      if (value.kind === 'dynamic') return slotSize(value.site.descriptor);
      return value.kind === 'long' || value.kind === 'double' ? 2 : 1;
    }
    case 'member':
    case 'dynamic': {
      const { takes, gives } =
        instruction.kind === 'member'
          ? operandsOf(instruction.op, instruction.ref.descriptor, 'L;')
          : operandsOf(Op.invokestatic, instruction.site.descriptor, '');
      return slotSize(gives) - slotCount(takes);
    }
    default:
      if (instruction.kind === 'type' && instruction.dimensions) return 1 - instruction.dimensions;
      return Number(EFFECTS[instruction.op]) - 4;
  }
}
