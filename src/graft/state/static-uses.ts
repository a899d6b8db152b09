// Classifies what code does with the object in a static field: only read it, add to it, change it, or pass it on.
import { routinesReached } from '../../analysis/call-graph';
import { slotsUsedBy } from '../../analysis/interpreter';
import { type ClassModel, findMember, type Instruction, type MemberRef, type Method } from '../../classfile/model';
import { isReference, returnType } from '../../classfile/names';
import { isArrayStore, isFieldOp, isMarker, Op, opOf } from '../../classfile/opcodes';
import { operandsAt, stackDepths, type Statement } from '../../classfile/statements';
import { fieldsUsed, wholeNumberOf } from './initializers';
import { staticsMadeBy } from './statics';

/** `adds` loses no entry. `puts` loses one only if the map has the key. `unknown` may do anything. */
export type StaticUse = 'reads' | 'adds' | 'puts' | 'changes' | 'unknown';

const JDK_CONTAINER = /^\[|^java\/util\/|^java\/lang\/(Object|Iterable|StringBu\w+)$/;
const READS =
  /^(get(?!And)\w*|contains\w*|size|length|isEmpty|(last)?[iI]ndexOf|stream|forEach|to(String|Array)|clone|equals|hashCode|peek\w*|first|last|(first|last|floor|ceiling|lower|higher)(Key|Entry)|floor|ceiling|stringPropertyNames|\w+Value(?<!setValue))$/;
const VIEWS = /^(keySet|values|entrySet|subList|(head|tail|sub|descending)(Map|Set)|reversed)$/;
const ADDS =
  /^(add\w*|offer\w*|push|append|\w+IfAbsent|increment\w*|getAndIncrement|register\w*|subscribe|schedule\w*|submit|execute)$/;
/** The JDK's methods that read or copy an argument, and keep no way to change it. */
const READERS =
  /^java\/(util\/(\w*(List|Set|Map|Deque)\.(<init>|copyOf|(add|put|contains)All)|Arrays\.(stream|toString|copyOf\w*|binarySearch|equals)|Collections\.(unmodifiable\w+|max|min))|lang\/(String\.(valueOf|join)|StringBuilder\.append)|io\/PrintStream\.print(ln)?)$/;
const [FIRST_ARRAY_LOAD, LAST_ARRAY_LOAD, ARRAY_LENGTH] = [46, 53, 190];

export const isAssignment = (statement: Statement, owner: string): boolean =>
  fieldsUsed(statement, owner, Op.putstatic).length > 0;

interface Consumer {
  at: number;
  /** The value is the deepest operand: a receiver, or an array. */
  isFirst: boolean;
}

/** A cast leaves its operand where it is. A store of a local shows in the depth after it. */
const slotsTaken = (instruction: Instruction): number =>
  instruction.kind === 'local' || opOf(instruction) === Op.checkcast
    ? 0
    : slotsUsedBy(instruction).takes.reduce((sum, slots) => sum + slots, 0);

/** The instruction that takes the reference which the one at `from` leaves on the stack. */
function consumerOf(instructions: Instruction[], from: number, depths: number[]): Consumer | undefined {
  const depth = depths[from] ?? 0;
  for (let at = from + 1; at < instructions.length; at++) {
    const instruction = instructions[at];
    if (!instruction || isMarker(instruction)) continue;
    const [before, after] = [depths[at - 1] ?? 0, depths[at] ?? 0];
    // A branch of a conditional expression ends here, and its value goes on elsewhere.
    if (before < depth || (before === depth && opOf(instruction) === Op.goto)) return undefined;
    const left = Math.min(before - slotsTaken(instruction), after);
    if (left < depth) return { at, isFirst: left === depth - 1 };
  }
  return undefined;
}

const changesThroughIterator = (instruction: Instruction): boolean =>
  instruction.kind === 'member' &&
  /^java\/util\/(\w*Iterator\.(remove|set|add)|Map\$Entry\.setValue)$/.test(
    `${instruction.ref.owner}.${instruction.ref.name}`,
  );

function useAsReceiver(instructions: Instruction[], at: number, call: MemberRef, depths: number[]): StaticUse {
  const next = opOf(instructions[consumerOf(instructions, at, depths)?.at ?? -1]);
  if (JDK_CONTAINER.test(call.owner)) {
    if (READS.test(call.name)) return 'reads';
    if (VIEWS.test(call.name)) return useOf(instructions, at, depths).use === 'reads' ? 'reads' : 'unknown';
    if (call.name === 'iterator')
      return next === Op.astore && !instructions.some(changesThroughIterator) ? 'reads' : 'unknown';
    if (call.name === 'put' || call.name === 'setProperty') return 'puts';
  }
  if (ADDS.test(call.name)) return 'adds';
  return returnType(call.descriptor) === 'V' || next === Op.pop || next === Op.pop2 ? 'changes' : 'unknown';
}

/** Classifies the use of the value that the instruction at `from` pushes. `call` is the position of a call on it. */
export function useOf(
  instructions: Instruction[],
  from: number,
  depths = stackDepths(instructions),
): { use: StaticUse; call?: number } {
  const source = instructions[from];
  if (source?.kind === 'member' && isFieldOp(source.op) && !isReference(source.ref.descriptor)) return { use: 'reads' };
  const consumer = consumerOf(instructions, from, depths);
  const instruction = consumer && instructions[consumer.at];
  if (!instruction) return { use: 'unknown' };
  const { at, isFirst } = consumer;
  if (instruction.kind === 'dynamic')
    return { use: instruction.site.name.startsWith('makeConcat') ? 'reads' : 'unknown' };
  if (instruction.kind === 'member') {
    const { op, ref } = instruction;
    if (op === Op.putfield) return { use: isFirst ? 'changes' : 'unknown' };
    if (op === Op.getfield || op === Op.putstatic) return { use: 'unknown' };
    if (isFirst && op !== Op.invokestatic) return { use: useAsReceiver(instructions, at, ref, depths), call: at };
    return { use: READERS.test(`${ref.owner}.${ref.name}`) ? 'reads' : 'unknown' };
  }
  const op = opOf(instruction) ?? Op.nop;
  if (isArrayStore(op)) return { use: isFirst ? 'changes' : 'unknown' };
  const looks = (op >= FIRST_ARRAY_LOAD && op <= LAST_ARRAY_LOAD) || op === ARRAY_LENGTH || op === Op.instanceof;
  return { use: looks || instruction.kind === 'jump' || op === Op.pop ? 'reads' : 'unknown' };
}

/** A change that a statement of a static initializer makes to a static. */
export interface Write {
  name: string;
  use: 'adds' | 'puts' | 'changes';
  /** For `puts`, the text of the key. */
  key?: string;
  /** The field, if it is another class's. `name` is then that class's name, a dot and the field's. */
  foreign?: MemberRef;
}

/** The text of a string or a whole number that is written out as a call's first argument. */
function literalKey(instructions: Instruction[], call: number): string | undefined {
  const [first, boxing, ...rest] = operandsAt(instructions, call)[1] ?? [];
  if (first?.kind === 'constant' && first.value.kind === 'string') return boxing ? undefined : first.value.value;
  const isBoxed = boxing?.kind === 'member' && boxing.ref.owner === 'java/lang/Integer' && rest.length === 0;
  return isBoxed ? wholeNumberOf(first)?.toString() : undefined;
}

function writesIn(instructions: Instruction[], owner: string, made: string[]): Write[] {
  const depths = stackDepths(instructions);
  return instructions.flatMap((instruction, at): Write[] => {
    if (instruction.kind !== 'member' || instruction.op !== Op.getstatic || instruction.ref.owner !== owner) return [];
    const { name } = instruction.ref;
    const { use, call = 0 } = useOf(instructions, at, depths);
    if (use === 'reads' || (use === 'unknown' && !made.includes(name))) return [];
    const key = use === 'puts' ? literalKey(instructions, call) : undefined;
    return [{ name, key, use: use === 'adds' ? use : key === undefined ? 'changes' : 'puts' }];
  });
}

/** The class's own static methods that the code calls, directly or through each other. */
export function helpersOf(instructions: Instruction[], owner: ClassModel): Method[] {
  return routinesReached(instructions, ({ op, ref, isHandle }) => {
    const method = op === Op.invokestatic && !isHandle && ref.owner === owner.name && findMember(owner.methods, ref);
    return method && method.code ? [{ owner, method }] : [];
  }).map(({ method }) => method);
}

/** A helper that increments a counter, or puts an entry under the key that it is given, is taken to add. */
function writesOfHelper(instructions: Instruction[], owner: string): Write[] {
  const body = { instructions, handlers: [] };
  const read = fieldsUsed(body, owner, Op.getstatic);
  const depths = stackDepths(instructions);
  return instructions.flatMap((instruction, at): Write[] => {
    if (instruction.kind !== 'member' || instruction.ref.owner !== owner) return [];
    const { name } = instruction.ref;
    if (instruction.op === Op.putstatic) return [{ name, use: read.includes(name) ? 'adds' : 'changes' }];
    const use = instruction.op === Op.getstatic ? useOf(instructions, at, depths).use : 'reads';
    return use === 'reads' || use === 'unknown' ? [] : [{ name, use: use === 'changes' ? use : 'adds' }];
  });
}

/** Finds where a static block assigns another class's static, or removes from or resets the JDK's object in one. */
function foreignWrites(instructions: Instruction[], owner: string): Write[] {
  const depths = stackDepths(instructions);
  return instructions.flatMap((instruction, at): Write[] => {
    if (instruction.kind !== 'member' || instruction.ref.owner === owner) return [];
    const { op, ref } = instruction;
    const isContainer = op === Op.getstatic && JDK_CONTAINER.test(ref.descriptor.replace(/^L|;$/g, ''));
    const changes = op === Op.putstatic || (isContainer && useOf(instructions, at, depths).use === 'changes');
    return changes ? [{ name: `${ref.owner}.${ref.name}`, use: 'changes', foreign: ref }] : [];
  });
}

const known = new WeakMap<Statement, Write[]>();

/** For a statement that assigns a field, the writes of its helper methods count as part of making that value. */
export function writesOf(statement: Statement, type: ClassModel): Write[] {
  const { instructions } = statement;
  const made = staticsMadeBy(statement, type);
  const writes = known.get(statement) ?? [
    ...writesIn(instructions, type.name, made),
    ...(isAssignment(statement, type.name)
      ? made.map((name): Write => ({ name, use: 'changes' }))
      : [
          ...foreignWrites(instructions, type.name),
          ...helpersOf(instructions, type).flatMap(({ code }) => writesOfHelper(code?.instructions ?? [], type.name)),
        ]),
  ];
  known.set(statement, writes);
  return writes;
}

export const writtenBy = (statement: Statement, type: ClassModel): string[] => [
  ...new Set([...staticsMadeBy(statement, type), ...writesOf(statement, type).map(({ name }) => name)]),
];
