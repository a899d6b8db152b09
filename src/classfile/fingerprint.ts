// Turns code into text by which two versions can be compared: it has no lines, pool indexes, labels or slot numbers.
import { frameSlots } from './frames';
import { type Constant, type Handler, type Instruction, isStatic, type Label, type Method } from './model';
import { OBJECT, parameterTypes } from './names';
import { isMarker, Op } from './opcodes';

/** Compilers differ in the class that they name in a call of these methods, which depends on overrides too. */
const OBJECTS = new Set(['toString()Ljava/lang/String;', 'hashCode()I', 'equals(Ljava/lang/Object;)Z']);

function constantText(value: Constant): string {
  if (value.kind !== 'handle') return JSON.stringify(value);
  return `${value.handleKind} ${value.ref.owner}.${value.ref.name}:${value.ref.descriptor}`;
}

/** Gives a token for each instruction. Slots from `fixedSlots` up are numbered by first use. */
export function tokensOf(instructions: Instruction[], handlers: Handler[], fixedSlots: number): string[] {
  const positions = new Map<Label, number>();
  const real: Instruction[] = [];
  for (const instruction of instructions) {
    if (instruction.kind === 'label') positions.set(instruction.label, real.length);
    else if (!isMarker(instruction)) real.push(instruction);
  }
  const at = (label: Label): number => positions.get(label) ?? real.length;
  const slots: number[] = [];
  const slotText = (slot: number): string => {
    if (slot < fixedSlots) return `${slot}`;
    if (!slots.includes(slot)) slots.push(slot);
    return `v${slots.indexOf(slot)}`;
  };
  const token = (instruction: Instruction, index: number): string => {
    switch (instruction.kind) {
      case 'plain':
        return `${instruction.op} ${instruction.operand ?? ''}`;
      case 'local':
        return `${instruction.op} ${slotText(instruction.slot)} ${instruction.by ?? ''}`;
      case 'jump':
        return `${instruction.op} ${at(instruction.to) - index}`;
      case 'switch': {
        const offsets = [...instruction.targets, instruction.otherwise].map((to) => at(to) - index);
        return `switch ${instruction.keys.join()} ${offsets.join()}`;
      }
      case 'constant':
        return constantText(instruction.value);
      case 'type':
        return `${instruction.op} ${instruction.name} ${instruction.dimensions ?? ''}`;
      case 'member': {
        const { op, ref } = instruction;
        const isObjects = op !== Op.invokespecial && op !== Op.invokestatic && OBJECTS.has(ref.name + ref.descriptor);
        return `${isObjects ? `${Op.invokevirtual} ${OBJECT}` : `${op} ${ref.owner}`}.${ref.name}:${ref.descriptor}`;
      }
      case 'dynamic': {
        const { name, descriptor, bootstrap } = instruction.site;
        return `${name}${descriptor} ${bootstrap.method.ref.name} ${bootstrap.args.map(constantText).join()}`;
      }
      default:
        return '';
    }
  };
  return [
    ...real.map(token),
    ...handlers.map((h) => `catch ${at(h.start)} ${at(h.end)} ${at(h.handler)} ${h.type ?? ''}`),
  ];
}

export const parameterSlots = (method: Method): number =>
  frameSlots(parameterTypes(method.descriptor)) + (isStatic(method) ? 0 : 1);

export function methodTokens(method: Method): string[] {
  return method.code ? tokensOf(method.code.instructions, method.code.handlers, parameterSlots(method)) : [];
}

const fingerprints = new WeakMap<Method, string>();

/** Cached, since the planner and the staleness check both ask for it, and the next reload does again. */
export function fingerprint(method: Method): string {
  const text = fingerprints.get(method) ?? methodTokens(method).join('\n');
  fingerprints.set(method, text);
  return text;
}

function numberOf(value: Constant): string | undefined {
  if (!('hex' in value)) return undefined;
  const bits = Buffer.from(value.hex, 'hex');
  if (value.kind === 'int') return `${bits.readInt32BE()}`;
  if (value.kind === 'long') return `${bits.readBigInt64BE()}`;
  return `${value.kind === 'float' ? bits.readFloatBE() : bits.readDoubleBE()}`;
}

/** The values of iconst_m1 to dconst_1. */
const SMALL_CONSTANTS = [-1, 0, 1, 2, 3, 4, 5, 0, 1, 0, 1, 2, 0, 1];
const PLUMBING =
  /^java\/lang\/StringBuilder\.|^java\/lang\/String\.valueOf|\.(requireNonNull|getClass)$|\.\$SwitchMap\$/;
const [FIRST_ARITHMETIC, LAST_ARITHMETIC] = [96, 131];

/**
 * A coarser fingerprint on which compilers agree: the literals, the members used, the arithmetic and the conditions.
 * It leaves out how strings are joined, casts, the width of numbers, and the tables of switches on enums.
 */
export function coarseFingerprint(instructions: Instruction[]): string {
  const literals: string[] = [];
  const actions: string[] = [];
  for (const instruction of instructions) {
    if (instruction.kind === 'constant') {
      const { value } = instruction;
      if (value.kind === 'string') literals.push(value.value);
      else actions.push(numberOf(value) ?? constantText(value));
    } else if (instruction.kind === 'dynamic') {
      const [recipe, target] = instruction.site.bootstrap.args;
      if (recipe?.kind === 'string') literals.push(recipe.value.replaceAll('\u0001', ''));
      else if (target?.kind === 'handle' && !target.ref.name.startsWith('lambda$')) actions.push(target.ref.name);
    } else if (instruction.kind === 'member') {
      const { owner, name } = instruction.ref;
      if (!PLUMBING.test(`${owner}.${name}`)) actions.push(name === '<init>' ? owner : name);
    } else if (instruction.kind === 'jump' && instruction.op !== Op.goto) actions.push(`if${instruction.op}`);
    else if (instruction.kind === 'plain') {
      const value = instruction.operand ?? SMALL_CONSTANTS[instruction.op - 2];
      if (value !== undefined) actions.push(`${value}`);
      else if (instruction.op >= FIRST_ARITHMETIC && instruction.op <= LAST_ARITHMETIC)
        actions.push(`op${instruction.op}`);
    }
  }
  return JSON.stringify([literals.join(''), actions]);
}
