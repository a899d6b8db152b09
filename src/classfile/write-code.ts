// The Code attribute (JVMS 4.7.3), to bytes.
import { ByteWriter, ClassFormatError } from './bytes';
import { type Frame, writeFrames } from './frames';
import type { Code, InstructionOf, Label, Variable } from './model';
import { parameterTypes, slotCount } from './names';
import { isStore, Op, stackEffect } from './opcodes';
import type { PoolWriter } from './pool';
import { type RawAttribute, writeAttributes } from './raw';

function writeLocal(out: ByteWriter, { op, slot, by }: InstructionOf<'local'>): void {
  if (slot < 4 && op !== Op.iinc && op !== Op.ret) {
    out.u1((isStore(op) ? Op.istore_0 + (op - Op.istore) * 4 : Op.iload_0 + (op - Op.iload) * 4) + slot);
  } else if (slot > 255 || (by !== undefined && (by < -128 || by > 127))) {
    out.u1(Op.wide).u1(op).u2(slot);
    if (by !== undefined) out.u2(by);
  } else {
    out.u1(op).u1(slot);
    if (by !== undefined) out.u1(by);
  }
}

interface Assembled {
  bytecode: Buffer;
  offsetOf: (label: Label) => number;
  lines: Map<number, number>;
  frames: Map<number, Frame>;
}

function assemble(code: Code, pool: PoolWriter): Assembled {
  const out = new ByteWriter();
  const offsets = new Map<Label, number>();
  const lines = new Map<number, number>();
  const frames = new Map<number, Frame>();
  const jumps: { from: number; at: number; to: Label; size: 2 | 4 }[] = [];
  for (const instruction of code.instructions) {
    const from = out.length;
    const jump = (to: Label, size: 2 | 4): void => {
      jumps.push({ from, at: out.length, to, size });
      out.bytes(Buffer.alloc(size));
    };
    switch (instruction.kind) {
      case 'label':
        offsets.set(instruction.label, from);
        break;
      case 'line':
        lines.set(from, instruction.line);
        break;
      case 'frame':
        frames.set(from, instruction);
        break;
      case 'plain':
        out.u1(instruction.op);
        if (instruction.op === Op.sipush) out.u2(instruction.operand ?? 0);
        else if (instruction.operand !== undefined) out.u1(instruction.operand);
        break;
      case 'local':
        writeLocal(out, instruction);
        break;
      case 'jump':
        out.u1(instruction.op);
        jump(instruction.to, instruction.op >= Op.goto_w ? 4 : 2);
        break;
      case 'switch': {
        const { op, keys, targets, otherwise } = instruction;
        out.u1(op).bytes(Buffer.alloc(-out.length & 3));
        jump(otherwise, 4);
        if (op === Op.tableswitch) out.s4(keys[0] ?? 0).s4(keys.at(-1) ?? -1);
        else out.s4(keys.length);
        targets.forEach((to, index) => {
          if (op === Op.lookupswitch) out.s4(keys[index] ?? 0);
          jump(to, 4);
        });
        break;
      }
      case 'constant': {
        const index = pool.constant(instruction.value);
        if (stackEffect(instruction) === 2) out.u1(Op.ldc2_w).u2(index);
        else if (index > 255) out.u1(Op.ldc_w).u2(index);
        else out.u1(Op.ldc).u1(index);
        break;
      }
      case 'type':
        out.u1(instruction.op).u2(pool.className(instruction.name));
        if (instruction.dimensions !== undefined) out.u1(instruction.dimensions);
        break;
      case 'member': {
        const { op, ref } = instruction;
        out.u1(op).u2(pool.member(ref));
        if (op === Op.invokeinterface) out.u1(1 + slotCount(parameterTypes(ref.descriptor))).u1(0);
        break;
      }
      case 'dynamic':
        out.u1(Op.invokedynamic).u2(pool.callSite(instruction.site)).u2(0);
        break;
    }
  }
  const offsetOf = (label: Label): number => {
    const offset = offsets.get(label);
    if (offset === undefined) throw new ClassFormatError('A method refers to a label that it does not contain.');
    return offset;
  };
  if (out.length > 0xffff) throw new ClassFormatError('A method is longer than the 64 KB that the JVM allows.');
  for (const { from, at, to, size } of jumps) {
    const distance = offsetOf(to) - from;
    if (size === 2 && Math.abs(distance) > 0x7fff) throw new ClassFormatError('A method is too long for its jumps.');
    out.patch(at, distance, size);
  }
  lines.delete(out.length);
  return { bytecode: out.finish(), offsetOf, lines, frames };
}

export function writeCode(code: Code, pool: PoolWriter): Buffer {
  const { bytecode, offsetOf, lines, frames } = assemble(code, pool);
  const out = new ByteWriter().u2(code.maxStack).u2(code.maxLocals).s4(bytecode.length).bytes(bytecode);
  const handlers = code.handlers.filter(({ start, end }) => offsetOf(start) < offsetOf(end));
  out.list(handlers, ({ start, end, handler, type }) =>
    out
      .u2(offsetOf(start))
      .u2(offsetOf(end))
      .u2(offsetOf(handler))
      .u2(type ? pool.className(type) : 0),
  );

  const attributes: RawAttribute[] = [];
  const add = (name: string, count: number, write: (table: ByteWriter) => void): void => {
    if (count === 0) return;
    const table = new ByteWriter();
    write(table);
    attributes.push({ name: pool.utf8(name), data: table.finish() });
  };
  const addVariables = (name: string, variables: Variable[]): void =>
    add(name, variables.length, (table) =>
      table.list(variables, (variable) => {
        table.u2(offsetOf(variable.start)).u2(offsetOf(variable.end) - offsetOf(variable.start));
        table.u2(pool.utf8(variable.name)).u2(pool.utf8(variable.descriptor)).u2(variable.slot);
      }),
    );
  add('LineNumberTable', lines.size, (table) => table.list([...lines], ([at, line]) => table.u2(at).u2(line)));
  addVariables('LocalVariableTable', code.variables);
  addVariables(
    'LocalVariableTypeTable',
    code.variables.flatMap((variable) => (variable.signature ? [{ ...variable, descriptor: variable.signature }] : [])),
  );
  add('StackMapTable', frames.size, (table) => writeFrames(table, pool, frames, offsetOf));
  writeAttributes(out, attributes);
  return out.finish();
}
