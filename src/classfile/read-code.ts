// The Code attribute (JVMS 4.7.3), from bytes. Short and wide forms of an instruction become one form.
import { ByteReader, ClassFormatError } from './bytes';
import { type Frame, readFrames } from './frames';
import { type Code, type FrameType, type Instruction, type Label, newLabel, type Variable } from './model';
import { isStore, Op } from './opcodes';
import type { PoolReader } from './pool';
import { readAttributes } from './raw';

type LabelAt = (offset: number) => Label;

function readSwitch(op: number, input: ByteReader, target: () => Label): Instruction {
  input.bytes(-input.offset & 3);
  const otherwise = target();
  if (op === Op.tableswitch) {
    const low = input.s4();
    const targets = input.list(target, input.s4() - low + 1);
    return { kind: 'switch', op, keys: targets.map((_, index) => low + index), targets, otherwise };
  }
  const pairs = input.list(() => [input.s4(), target()] as const, input.s4());
  return { kind: 'switch', op, keys: pairs.map(([key]) => key), targets: pairs.map(([, to]) => to), otherwise };
}

function readInstruction(input: ByteReader, pool: PoolReader, labelAt: LabelAt): Instruction {
  const start = input.offset;
  const first = input.u1();
  const wide = first === Op.wide;
  const op = wide ? input.u1() : first;
  const slot = (): number => (wide ? input.u2() : input.u1());
  const short = (base: number, zero: number): Instruction => ({
    kind: 'local',
    op: base + ((op - zero) >> 2),
    slot: (op - zero) & 3,
  });
  if ((op >= Op.iload && op <= Op.aload) || isStore(op) || op === Op.ret) return { kind: 'local', op, slot: slot() };
  if (op >= Op.iload_0 && op <= Op.aload_3) return short(Op.iload, Op.iload_0);
  if (op >= Op.istore_0 && op <= Op.astore_3) return short(Op.istore, Op.istore_0);
  if ((op >= Op.ifeq && op <= Op.jsr) || op === Op.ifnull || op === Op.ifnonnull) {
    return { kind: 'jump', op, to: labelAt(start + input.s2()) };
  }
  if (op >= Op.getstatic && op <= Op.invokeinterface) {
    const ref = pool.member(input.u2());
    if (op === Op.invokeinterface) input.u2();
    return { kind: 'member', op, ref };
  }
  switch (op) {
    case Op.iinc:
      return { kind: 'local', op, slot: slot(), by: wide ? input.s2() : input.s1() };
    case Op.bipush:
    case Op.newarray:
      return { kind: 'plain', op, operand: input.s1() };
    case Op.sipush:
      return { kind: 'plain', op, operand: input.s2() };
    case Op.ldc:
    case Op.ldc_w:
    case Op.ldc2_w:
      return { kind: 'constant', value: pool.constant(op === Op.ldc ? input.u1() : input.u2()) };
    case Op.goto_w:
    case Op.jsr_w:
      return { kind: 'jump', op, to: labelAt(start + input.s4()) };
    case Op.tableswitch:
    case Op.lookupswitch:
      return readSwitch(op, input, () => labelAt(start + input.s4()));
    case Op.invokedynamic:
      return { kind: 'dynamic', site: pool.callSite(input.s4() >>> 16) };
    case Op.new:
    case Op.anewarray:
    case Op.checkcast:
    case Op.instanceof:
      return { kind: 'type', op, name: pool.className(input.u2()) };
    case Op.multianewarray:
      return { kind: 'type', op, name: pool.className(input.u2()), dimensions: input.u1() };
    default:
      if (op > Op.jsr_w) throw new ClassFormatError(`A method has the unknown opcode ${op} at offset ${start}.`);
      return { kind: 'plain', op };
  }
}

/** Gives the instructions by their offsets. */
export function readInstructions(
  code: Buffer,
  pool: PoolReader,
  labelAt: LabelAt = newLabel,
): Map<number, Instruction> {
  const bytecode = new ByteReader(code);
  const decoded = new Map<number, Instruction>();
  while (bytecode.remaining > 0) decoded.set(bytecode.offset, readInstruction(bytecode, pool, labelAt));
  return decoded;
}

/** Type annotations inside the code are dropped: nothing can read them at run time. */
export function readCode(data: Buffer, pool: PoolReader, entry: FrameType[]): Code {
  const labels = new Map<number, Label>();
  const labelAt: LabelAt = (offset) => {
    const label = labels.get(offset) ?? newLabel();
    labels.set(offset, label);
    return label;
  };
  const input = new ByteReader(data);
  const [maxStack, maxLocals] = [input.u2(), input.u2()];
  const bytecode = input.bytes(input.s4());
  const decoded: Map<number, Instruction | undefined> = readInstructions(bytecode, pool, labelAt);
  decoded.set(bytecode.length, undefined);
  const handlers = input.list(() => {
    const range = { start: labelAt(input.u2()), end: labelAt(input.u2()), handler: labelAt(input.u2()) };
    const type = input.u2();
    return type ? { ...range, type: pool.className(type) } : range;
  });

  const lines = new Map<number, number>();
  let frames = new Map<number, Frame>();
  const variables: Variable[] = [];
  const generic: Variable[] = [];
  for (const attribute of readAttributes(input)) {
    const table = new ByteReader(attribute.data);
    const variable = (): Variable => {
      const start = table.u2();
      const range = { start: labelAt(start), end: labelAt(start + table.u2()) };
      return { ...range, name: pool.utf8(table.u2()), descriptor: pool.utf8(table.u2()), slot: table.u2() };
    };
    const name = pool.utf8(attribute.name);
    if (name === 'LineNumberTable') table.list(() => lines.set(table.u2(), table.u2()));
    else if (name === 'StackMapTable') frames = readFrames(table, pool, entry, labelAt);
    else if (name === 'LocalVariableTable') variables.push(...table.list(variable));
    else if (name === 'LocalVariableTypeTable') generic.push(...table.list(variable));
  }
  for (const { start, slot, descriptor } of generic) {
    const variable = variables.find((candidate) => candidate.start === start && candidate.slot === slot);
    if (variable) variable.signature = descriptor;
  }

  const instructions: Instruction[] = [];
  for (const [offset, instruction] of decoded) {
    const [label, line, frame] = [labels.get(offset), lines.get(offset), frames.get(offset)];
    if (label !== undefined) instructions.push({ kind: 'label', label });
    if (line !== undefined) instructions.push({ kind: 'line', line });
    if (frame) instructions.push(frame);
    if (instruction) instructions.push(instruction);
  }
  for (const offset of labels.keys()) {
    if (!decoded.has(offset)) throw new ClassFormatError(`A method points into an instruction, at offset ${offset}.`);
  }
  return { maxStack, maxLocals, instructions, handlers, variables };
}
