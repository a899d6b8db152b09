// The values of a dry run. Each has the code that would create it again, and a count of its holders.
import type { Instruction, MemberRef } from '../../../classfile/model';
import { typeOf } from '../../../classfile/names';
import { Op, opOf } from '../../../classfile/opcodes';
import { use } from '../../emit';
import { wholeNumberOf } from '../initializers';

/** Instructions, mixed with values that each stand for their own recipe. */
export type Recipe = (Instruction | Value)[];

export interface Value {
  /**
   * A `plain` value can be replaced by any equal one. A `shared` one is read from a static, and may have changed since.
   * The run creates the others: an array or collection, an object of the project, or a `wrapper` around one of these.
   */
  kind: 'unknown' | 'plain' | 'shared' | 'container' | 'object' | 'wrapper';
  recipe?: Recipe;
  /** The value of an int. For a reference, zero is null and one is any other. */
  number?: number;
  /** The number of fields, statics and other values that refer to this one. */
  holders: number;
  /** Code that the run does not follow has a reference to this value. */
  hasEscaped?: boolean;
  /** The values that the run creates are numbered from one, in order. */
  serial: number;
  type?: string;
  fields: Map<string, Value>;
  /** The first final static in which the value was stored. */
  home?: MemberRef;
}

export const valueOf = (kind: Value['kind'], recipe?: Recipe, number?: number): Value => ({
  kind,
  recipe,
  number,
  holders: 0,
  serial: 0,
  fields: new Map(),
});

export const unknown = (): Value => valueOf('unknown');
export const isOwn = ({ kind }: Value): boolean => kind === 'container' || kind === 'object' || kind === 'wrapper';
export const partsOf = ({ recipe = [] }: Value): Value[] => recipe.filter((item) => 'holders' in item);
export const keyOfField = ({ owner, name }: Pick<MemberRef, 'owner' | 'name'>): string => `${owner}.${name}`;

/** The value of an instruction without operands, which pushes a constant. */
export function constantOf(instruction: Instruction): Value {
  const isObject = instruction.kind === 'constant' && /^(string|class)$/.test(instruction.value.kind);
  const number = isObject ? 1 : opOf(instruction) === Op.aconst_null ? 0 : wholeNumberOf(instruction);
  return valueOf('plain', [instruction], number);
}

/** The result of an instruction that does nothing but compute it. */
export const computed = (instruction: Instruction, operands: Value[]): Value =>
  operands.every(({ kind }) => kind === 'plain') ? valueOf('plain', [...operands, instruction]) : unknown();

/** A container as it is now, for a call that reads it and does not keep it. */
export function snapshotOf(value: Value): Value {
  if (value.kind !== 'container') return value;
  for (const part of partsOf(value)) part.holders++;
  return { ...value, recipe: value.recipe && [...value.recipe], holders: 0 };
}

/** An unreachable object, such as a finished builder, no longer counts as a holder of its fields' values. */
export function dropGarbage(candidates: Value[], roots: Iterable<Value>): void {
  const alive = new Set(candidates.length > 0 ? roots : []);
  for (const value of alive)
    for (const held of value.kind === 'object' ? value.fields.values() : partsOf(value)) alive.add(held);
  for (const dead of candidates.filter((value) => !alive.has(value))) {
    for (const held of dead.fields.values()) held.holders--;
    dead.fields.clear();
  }
}

const LONGEST_CODE = 2000;

/** The code that gives the value. An object has identity, so it is created again only if it has a single holder. */
export function codeOf(value: Value): Instruction[] | undefined {
  const code: Instruction[] = [];
  const write = (item: Instruction | Value): boolean => {
    if (!('holders' in item)) return code.push(item) < LONGEST_CODE;
    const { home, type, recipe } = item;
    if (home && type) {
      code.push(use(Op.getstatic, home));
      return home.descriptor === typeOf(type) || write({ kind: 'type', op: Op.checkcast, name: type });
    }
    return !!recipe && !(isOwn(item) && (item.holders > 1 || item.hasEscaped)) && recipe.every(write);
  };
  return write(value) ? code : undefined;
}
