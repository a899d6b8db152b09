// Whether a call that javac has resolved could come out differently beside one more method of its name (JLS 15.12.2).
import {
  Access,
  type ClassModel,
  has,
  type Instruction,
  isConstructor,
  type MemberRef,
  type Method,
} from '../../classfile/model';
import { parameterTypes } from '../../classfile/names';
import { isFieldOp, isMarker, Op, opOf } from '../../classfile/opcodes';
import { readAround } from '../../classfile/read-class';
import { operandsAt } from '../../classfile/statements';
import type { Types } from './types';

const RETURNS_ITS_OWN_VARIABLE = /^<.*\)\[*T/;
const isConversion = (instruction: Instruction): boolean =>
  isMarker(instruction) ||
  opOf(instruction) === Op.checkcast ||
  (instruction.kind === 'member' &&
    instruction.ref.owner.startsWith('java/lang/') &&
    /^\w+Value$/.test(instruction.ref.name));

/** False for null, a lambda and a generic method's result, which take the type that the parameter asks for. */
async function hasOwnType(argument: Instruction[], types: Types): Promise<boolean> {
  const last = argument.findLast((instruction) => !isConversion(instruction));
  if (!last || last.kind === 'jump' || [Op.aconst_null, Op.athrow].some((op) => op === opOf(last))) return false;
  if (last.kind === 'dynamic') return last.site.name === 'makeConcatWithConstants';
  if (last.kind !== 'member' || isFieldOp(last.op) || isConstructor(last.ref)) return true;
  const called = await types.resolve(last.ref);
  return (
    !!called &&
    !called.method.name.startsWith('access$') &&
    !RETURNS_ITS_OWN_VARIABLE.test(called.method.signature ?? '')
  );
}

/** Whether the method is a compiler's accessor or constructor, which forwards arguments written elsewhere. */
const passesOn = (type: ClassModel, method: Method): boolean =>
  method.name.startsWith('access$') || (isConstructor(method) && (!!type.enclosing || has(method, Access.Synthetic)));

/** Whether each call of `ref` in the class has, at one of these positions, an argument with a type of its own. */
async function hasTypedArgument(bytes: Buffer, ref: MemberRef, positions: number[], types: Types): Promise<boolean> {
  const type = readAround(bytes, (name) => name === ref.name);
  const count = parameterTypes(ref.descriptor).length;
  for (const method of type.methods) {
    const instructions = method.code?.instructions ?? [];
    for (const [at, instruction] of instructions.entries()) {
      if (
        instruction.kind !== 'member' ||
        instruction.ref.name !== ref.name ||
        instruction.ref.descriptor !== ref.descriptor
      )
        continue;
      if (passesOn(type, method)) return false;
      const operands = operandsAt(instructions, at).slice(-count);
      // Where the arguments before a conditional one end cannot be told.
      const first = operands.findLastIndex((operand) => operand.some(({ kind }) => kind === 'frame'));
      let isTyped = false;
      for (const position of positions)
        isTyped ||= position >= first && (await hasOwnType(operands[position] ?? [], types));
      if (!isTyped) return false;
    }
  }
  return true;
}

/** Whether `candidate` overrides `other` in a way that no caller can notice. */
const isAlike = (candidate: Method, other: Method): boolean =>
  [candidate, other].every(
    (method) => has(method, Access.Public) && !has(method, Access.Static) && !method.signature,
  ) &&
  candidate.descriptor === other.descriptor &&
  has(candidate, Access.Varargs) === has(other, Access.Varargs) &&
  candidate.exceptions?.join() === other.exceptions?.join();

/** `bytes` is the class that has the calls. False only if it is certain that they stay as they are. */
export async function mayCompete(added: Method, ref: MemberRef, bytes: Buffer, types: Types): Promise<boolean> {
  const chosen = (await types.resolve(ref))?.method;
  if (!chosen || has(chosen, Access.Synthetic)) return true;
  const [old, fresh] = [parameterTypes(chosen.descriptor), parameterTypes(added.descriptor)];
  if (old.join() === fresh.join()) return !isAlike(chosen, added);
  if (has(chosen, Access.Varargs)) return true;
  if (old.length !== fresh.length) return false;
  const pairs = old.map((type, at) => [type, fresh[at] ?? ''] as const);
  const isWider = await Promise.all(pairs.map(([type, other]) => types.isSubtype(type, other)));
  if (!added.signature && isWider.every(Boolean)) return false;
  const excluded = await Promise.all(pairs.map(([type, other]) => types.exclude(type, other)));
  const positions = excluded.flatMap((is, at) => (is ? at : []));
  return positions.length === 0 || !(await hasTypedArgument(bytes, ref, positions, types));
}
