// Builders for the code that a graft writes itself.
import { entryLocals, frameSlots, frameTypeOf } from '../classfile/frames';
import {
  type ClassModel,
  type Code,
  type FrameType,
  type Instruction,
  isStatic,
  type Label,
  type Member,
  type MemberRef,
  type Method,
} from '../classfile/model';
import {
  classOf,
  isReference,
  OBJECT,
  OBJECT_TYPE,
  parameterTypes,
  returnType,
  slotCount,
  slotSize,
} from '../classfile/names';
import { Op } from '../classfile/opcodes';
import type { Statement } from '../classfile/statements';

/** Typed opcodes come in the order int, long, float, double, reference. */
const typeOffset = (type: string): number => (isReference(type) ? 4 : Math.max(0, 'IJFD'.indexOf(type)));

export const plain = (op: number): Instruction => ({ kind: 'plain', op });
export const use = (op: number, ref: MemberRef): Instruction => ({ kind: 'member', op, ref });
export const callStatic = (owner: string, name: string, descriptor: string): Instruction =>
  use(Op.invokestatic, { owner, name, descriptor, isInterface: false });
export const callVirtual = (owner: string, name: string, descriptor: string): Instruction =>
  use(Op.invokevirtual, { owner, name, descriptor, isInterface: false });
export const getField = (owner: string, name: string, descriptor: string): Instruction =>
  use(Op.getfield, { owner, name, descriptor, isInterface: false });
const local = (op: number, slot: number): Instruction => ({ kind: 'local', op, slot });
export const load = (type: string, slot: number): Instruction => local(Op.iload + typeOffset(type), slot);
export const store = (type: string, slot: number): Instruction => local(Op.istore + typeOffset(type), slot);
export const loadThis = (): Instruction => load(OBJECT_TYPE, 0);
export const returnOf = (type: string): Instruction => plain(type === 'V' ? Op.return : Op.ireturn + typeOffset(type));
export const pushInt = (operand: number): Instruction => ({ kind: 'plain', op: Op.sipush, operand });
export const pushClass = (name: string): Instruction => ({ kind: 'constant', value: { kind: 'class', name } });
export const pushString = (value: string): Instruction => ({ kind: 'constant', value: { kind: 'string', value } });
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
  return box ? [cast, callVirtual(name, `${primitive}Value`, `()${type}`)] : [cast];
}

/** A method body without exception handlers, and with no local variables but the parameters. */
export function simpleCode(owner: string, method: Member, instructions: Instruction[]): Code {
  const maxLocals = frameSlots(entryLocals(owner, method));
  return { maxLocals, maxStack: maxLocals + 4, instructions, handlers: [], variables: [] };
}

/** Pushes the method's receiver and parameters, runs `call` on them, and returns its result. */
export const forwarding = (method: Member, ...call: Instruction[]): Instruction[] => [
  ...loadAll([...(isStatic(method) ? [] : [OBJECT_TYPE]), ...parameterTypes(method.descriptor)]),
  ...call,
  returnOf(returnType(method.descriptor)),
];

/** The method with a body that only forwards to `call`. The body has no line, so stack traces leave it out. */
export const forwarder = (owner: string, method: Member, ...call: Instruction[]): Method & { code: Code } => ({
  ...method,
  code: simpleCode(owner, method, forwarding(method, ...call)),
});

/** The label, with the stack map frame that a jump target needs. */
export const jumpTarget = (label: Label, locals: FrameType[], stack: FrameType[] = []): Instruction[] => [
  { kind: 'label', label },
  { kind: 'frame', locals, stack },
];

/** A method body of `instructions`, which contain those of all the `codes`. */
export const mergedCode = (codes: Code[], instructions: Instruction[], leastStack: number): Code => ({
  maxStack: Math.max(leastStack, ...codes.map(({ maxStack }) => maxStack)),
  maxLocals: Math.max(...codes.map(({ maxLocals }) => maxLocals)),
  instructions,
  handlers: codes.flatMap(({ handlers }) => handlers),
  variables: codes.flatMap(({ variables }) => variables),
});

/** Joins statements that were cut from other methods, whose bodies are the `limits`, and appends `ending`. */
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

/** A class without members, which has the class file version and the source file of `like`. */
export function emptyClass(name: string, access: number, { major, minor, sourceFile }: ClassModel): ClassModel {
  const header = { name, access, superName: OBJECT, interfaces: [], major, minor, sourceFile };
  return { ...header, fields: [], methods: [], innerClasses: [], attributes: [] };
}
