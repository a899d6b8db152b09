// An annotation processor may number a class's members: a table gives each its index, and a switch calls the member for
// an index. Objects that were made from the old table keep the old numbers, so after a reload they would reach other
// members.
import { coarseFingerprint } from '../classfile/fingerprint';
import {
  Access,
  type ClassModel,
  findMember,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  type Label,
  type Method,
} from '../classfile/model';
import { parameterTypes, slotCount } from '../classfile/names';
import { isMarker, Op } from '../classfile/opcodes';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { instructionsOf, membersUsedBy } from '../graft/instructions';

/** For each number that a method tells apart, the members and strings that its branch names. */
type Dispatch = Map<number, string[]>;

function intOf(instruction: Instruction | undefined): number | undefined {
  if (instruction?.kind !== 'plain') return undefined;
  if (instruction.op === Op.bipush || instruction.op === Op.sipush) return instruction.operand;
  return instruction.op >= Op.iconst_0 && instruction.op < Op.lconst_0 ? instruction.op - Op.iconst_0 : undefined;
}

function loadsIntParameter(method: Method, instruction: Instruction | undefined): boolean {
  if (instruction?.kind !== 'local' || instruction.op !== Op.iload) return false;
  const [types, first] = [parameterTypes(method.descriptor), isStatic(method) ? 0 : 1];
  return types.some((type, at) => type === 'I' && first + slotCount(types.slice(0, at)) === instruction.slot);
}

function namesIn(instruction: Instruction): string[] {
  if (instruction.kind === 'member')
    return [`${instruction.ref.owner}.${instruction.ref.name} ${instruction.ref.descriptor}`];
  const args = instruction.kind === 'dynamic' ? instruction.site.bootstrap.args : [];
  const constants = instruction.kind === 'constant' ? [instruction.value] : args;
  return constants.flatMap((value) => {
    if (value.kind === 'handle') return [`${value.ref.owner}.${value.ref.name} ${value.ref.descriptor}`];
    return value.kind === 'string' ? [JSON.stringify(value.value).replaceAll(' ', '_')] : [];
  });
}

/**
 * Only a number that comes from outside counts: a parameter, or for a switch also a field. A switch on a string or an
 * enum works its number out on the spot.
 */
function dispatchOf(method: Method): Dispatch {
  const code = instructionsOf(method).filter((instruction) => instruction.kind === 'label' || !isMarker(instruction));
  const positions = new Map(
    code.flatMap((instruction, at) => (instruction.kind === 'label' ? [[instruction.label, at]] : [])),
  );
  const dispatch: Dispatch = new Map();
  const add = (key: number, from: number, ends: Label[]): void => {
    const later = ends.map((label) => positions.get(label) ?? 0).filter((at) => at > from);
    const names = code.slice(from, Math.min(code.length, ...later)).flatMap(namesIn);
    dispatch.set(key, [...(dispatch.get(key) ?? []), ...names]);
  };
  for (const [at, instruction] of code.entries()) {
    const [previous, beforeThat] = [code[at - 1], code[at - 2]];
    if (instruction.kind === 'switch') {
      const isField = previous?.kind === 'member' && previous.op === Op.getfield && previous.ref.descriptor === 'I';
      if (!isField && !loadsIntParameter(method, previous)) continue;
      const { keys, targets, otherwise } = instruction;
      for (const [index, target] of targets.entries())
        if (target !== otherwise) add(keys[index] ?? 0, positions.get(target) ?? 0, [...targets, otherwise]);
    } else if (instruction.kind === 'jump') {
      const key = instruction.op === Op.ifne ? 0 : instruction.op === Op.if_icmpne ? intOf(previous) : undefined;
      const number = instruction.op === Op.ifne ? previous : beforeThat;
      if (key !== undefined && loadsIntParameter(method, number)) add(key, at, [instruction.to]);
    }
  }
  return dispatch;
}

/** A branch that only gains or only loses calls still serves its member, as when a constructor gains an argument. */
function isRenumbered(before: Dispatch, after: Dispatch): boolean {
  const bare = (names: string[]): string[] => names.map((name) => name.replace(/ .*/, ''));
  const isWithin = (some: string[], all: string[]): boolean => bare(some).every((name) => bare(all).includes(name));
  const branches = new Set([...after.values()].map(String));
  return [...before].some(([key, old]) => {
    const now = after.get(key);
    if (now && String(now) === String(old)) return false;
    return !now || branches.has(String(old)) || !(isWithin(old, now) || isWithin(now, old));
  });
}

/** The code of these methods, and of the class's own methods that they call. */
function codeFrom(type: ClassModel, isStart: (method: Method) => boolean): Instruction[] {
  const reached = new Set(type.methods.filter(isStart));
  for (const method of reached) {
    for (const ref of membersUsedBy(method)) {
      const callee = ref.owner === type.name && findMember(type.methods, ref);
      if (callee) reached.add(callee);
    }
  }
  return [...reached].flatMap(instructionsOf);
}

const isStaticInitializer = ({ name }: Method): boolean => name === '<clinit>';
const makesArray = (instruction: Instruction): boolean =>
  instruction.kind === 'type' && instruction.op === Op.anewarray;

/** Whether the code that has run once makes a table, in either version, and differs between them. */
function changesTable(versions: ClassModel[], isStart: (method: Method) => boolean): boolean {
  const [before = [], after = []] = versions.map((type) => codeFrom(type, isStart));
  return [...before, ...after].some(makesArray) && coarseFingerprint(before) !== coarseFingerprint(after);
}

/** For a loaded class that a processor has generated. */
export function numberingRefusals(before: ClassModel, after: ClassModel): Finding[] {
  const versions = [before, after];
  const renumbered = before.methods.some((method) => {
    const now = findMember(after.methods, method);
    return isRenumbered(dispatchOf(method), now ? dispatchOf(now) : dispatchOf(method));
  });
  if (renumbered) return [say.membersRenumbered(after.name)];
  const dispatches = versions.some(({ methods }) => methods.some((method) => dispatchOf(method).size > 0));
  const isSetUp = (method: Method): boolean => isStaticInitializer(method) || (dispatches && isConstructor(method));
  if (has(after, Access.Enum) || !changesTable(versions, isSetUp)) return [];
  // Without a switch, only the class's own objects are known to keep a table or an index into it.
  return [say.generatedTableChanged(after.name, dispatches ? 'initialized' : 'instances')];
}
