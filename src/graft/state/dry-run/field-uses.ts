// Finds the project's fields that a piece of code may use or set, itself or through the methods that it calls.
import { dispatched, type MemberUse, routinesOf, routinesReached } from '../../../analysis/call-graph';
import { resolveField, resolveMethod } from '../../../analysis/resolution';
import type { Snapshot } from '../../../analysis/snapshot';
import {
  type ClassModel,
  type Field,
  type Instruction,
  isConstructor,
  isVirtual,
  type Method,
} from '../../../classfile/model';
import { isFieldOp, Op } from '../../../classfile/opcodes';
import { operandsAt } from '../../../classfile/statements';

/**
 * The uses of the project's fields, each under the class that declares it. A library may call any method of an
 * anonymous object that the code makes. Static initializers count where `isToBeInitialized` says so.
 */
export function fieldUsesFrom(
  sources: Snapshot,
  start: Instruction[],
  isToBeInitialized: (name: string) => boolean = () => false,
): MemberUse[] {
  const found: MemberUse[] = [];
  routinesReached(start, ({ op, ref }) => {
    const type = sources.type(ref.owner);
    if (!type) return [];
    const owner = isFieldOp(op) && resolveField(sources.type, ref.owner, ref)?.owner.name;
    if (owner) found.push({ op, ref: { ...ref, owner } });
    if (isConstructor(ref) && type.enclosing) return routinesOf(type);
    const initializer = isToBeInitialized(type.name)
      ? routinesOf(type).filter(({ method }) => method.name === '<clinit>')
      : [];
    return [...initializer, ...(isFieldOp(op) ? [] : dispatched(sources, { op, ref }))];
  });
  return found;
}

/** Whether the method stores into the field of `this`, itself or through methods that it calls on `this`. */
function setsOwn(sources: Snapshot, method: Method, field: Field, seen: Set<Method>): boolean {
  const instructions = seen.has(method) ? [] : (method.code?.instructions ?? []);
  seen.add(method);
  return instructions.some((instruction, at) => {
    if (instruction.kind !== 'member' || instruction.op === Op.invokestatic || isConstructor(instruction.ref))
      return false;
    const callee = isFieldOp(instruction.op)
      ? undefined
      : resolveMethod(sources.type, instruction.ref.owner, instruction.ref)?.member;
    if (!callee && !(instruction.op === Op.putfield && instruction.ref.name === field.name)) return false;
    const [receiver] = operandsAt(instructions, at)[0] ?? [];
    const isAnother = (receiver?.kind === 'local' && receiver.slot > 0) || receiver?.kind === 'type';
    return !isAnother && (!callee || setsOwn(sources, callee, field, seen));
  });
}

/**
 * Whether a method that the program may have called already now sets the field. Its value then depends on those calls.
 * `previous` gives the last version of a class that is edited.
 */
export function hasOldSetter(
  sources: Snapshot,
  owner: string,
  field: Field,
  previous: (name: string) => ClassModel | undefined,
): boolean {
  const seen = new Set<Method>();
  return [owner, ...sources.subtypes(owner)].some((name) => {
    const methods = sources.type(name)?.methods ?? [];
    // By name, since a setter often gains a parameter together with the field.
    const wasThere = (method: Method): boolean =>
      (previous(name)?.methods ?? methods).some((old) => old.name === method.name);
    return methods.some((method) => isVirtual(method) && wasThere(method) && setsOwn(sources, method, field, seen));
  });
}
