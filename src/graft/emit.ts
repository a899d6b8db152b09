// Builders for the code that a graft writes itself.
import { entryLocals, frameSlots, frameTypeOf } from '../classfile/frames';
import { type Code, type Instruction, type Member, type MemberRef } from '../classfile/model';
import { classOf, isReference, OBJECT_TYPE, slotCount, slotSize } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import type { Statement } from '../classfile/statements';

/** Typed opcodes come in the order int, long, float, double, reference. */
const typeOffset = (type: string): number => (isReference(type) ? 4 : Math.max(0, 'IJFD'.indexOf(type)));

export const plain = (op: number): Instruction => ({ kind: 'plain', op });
export const use = (op: number, ref: MemberRef): Instruction => ({ kind: 'member', op, ref });
export const load = (type: string, slot: number): Instruction => ({
  kind: 'local',
  op: Op.iload + typeOffset(type),
  slot,
});
export const store = (type: string, slot: number): Instruction => ({
  kind: 'local',
  op: Op.istore + typeOffset(type),
  slot,
});
export const loadThis = (): Instruction => load(OBJECT_TYPE, 0);
export const returnOf = (type: string): Instruction => plain(type === 'V' ? Op.return : Op.ireturn + typeOffset(type));
export const pushInt = (operand: number): Instruction => ({ kind: 'plain', op: Op.sipush, operand });
export const pushClass = (name: string): Instruction => ({ kind: 'constant', value: { kind: 'class', name } });
export const lineMarker = (line: number | undefined): Instruction[] => (line ? [{ kind: 'line', line }] : []);

export const zeroOf = (type: string): Instruction =>
  plain([Op.iconst_0, Op.lconst_0, Op.fconst_0, Op.dconst_0][typeOffset(type)] ?? Op.aconst_null);

export const slotsOf = (types: string[], first = 0): number[] =>
  types.map((_, at) => first + slotCount(types.slice(0, at)));

export function loadAll(types: string[], first = 0): Instruction[] {
  const slots = slotsOf(types, first);
  return types.map((type, at) => load(type, slots[at] ?? 0));
}

export const BOXES: Record<string, [box: string, primitive: string]> = {
  Z: ['Boolean', 'boolean'], B: ['Byte', 'byte'], C: ['Character', 'char'], S: ['Short', 'short'],
  I: ['Integer', 'int'], J: ['Long', 'long'], F: ['Float', 'float'], D: ['Double', 'double'],
}; // prettier-ignore

/** Turns the Object on the stack into `type`. */
export function castTo(type: string): Instruction[] {
  const [box, primitive] = BOXES[type] ?? [];
  const name = box ? `java/lang/${box}` : classOf(type);
  const cast: Instruction = { kind: 'type', op: Op.checkcast, name };
  if (!box) return [cast];
  return [
    cast,
    use(Op.invokevirtual, { owner: name, name: `${primitive}Value`, descriptor: `()${type}`, isInterface: false }),
  ];
}

/** Straight-line code for a method that passes its parameters on. */
export function simpleCode(owner: string, method: Member, instructions: Instruction[]): Code {
  const maxLocals = frameSlots(entryLocals(owner, method));
  return { maxLocals, maxStack: maxLocals + 4, instructions, handlers: [], variables: [] };
}

/** Statements cut from other methods, followed by `ending`. `limits` are those of the methods that they came from. */
export function joinStatements(statements: Statement[], ending: Instruction[], limits: (Code | undefined)[]): Code {
  return {
    maxStack: Math.max(0, ...limits.map((code) => code?.maxStack ?? 0)) + 6,
    maxLocals: Math.max(1, ...limits.map((code) => code?.maxLocals ?? 0)),
    instructions: [
      ...statements.flatMap(({ line, instructions }) => [...lineMarker(line), ...instructions]),
      ...ending,
    ],
    handlers: statements.flatMap((statement) => statement.handlers),
    variables: [],
  };
}

/** Adds a local variable to every frame. The caller must set it before the first instruction. */
export function reserveLocal(code: Code, type: string): { code: Code; slot: number } {
  const slot = code.maxLocals;
  const instructions = code.instructions.map((instruction): Instruction => {
    if (instruction.kind !== 'frame') return instruction;
    const padding = Array<string>(slot - frameSlots(instruction.locals)).fill('T');
    return { ...instruction, locals: [...instruction.locals, ...padding, frameTypeOf(type)] };
  });
  return { code: { ...code, instructions, maxLocals: slot + slotSize(type) }, slot };
}

/** Takes the values off the stack, the last first, into the slots from which `loadAll` gets them. */
export const storeAll = (types: string[], first: number): Instruction[] =>
  slotsOf(types, first)
    .map((slot, at) => store(types[at] ?? '', slot))
    .reverse();
