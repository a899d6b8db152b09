// Everything that a piece of code may come to run, as far as it is the project's.
import { resolveField, resolveMethod } from '../../../analysis/resolution';
import type { Snapshot } from '../../../analysis/snapshot';
import {
  type ClassModel,
  type Field,
  findMember,
  type Instruction,
  type InstructionOf,
  isConstructor,
  isVirtual,
  type Method,
} from '../../../classfile/model';
import { HANDLE_OPS, isFieldOp, Op } from '../../../classfile/opcodes';
import { operandsAt } from '../../../classfile/statements';
import { use } from '../../emit';

type MemberInstruction = InstructionOf<'member'>;

function usesIn(instruction: Instruction): MemberInstruction[] {
  const handles = instruction.kind === 'dynamic' ? instruction.site.bootstrap.args : [];
  return [
    instruction,
    ...handles.flatMap((constant) =>
      constant.kind === 'handle' ? use(HANDLE_OPS[constant.handleKind] ?? 0, constant.ref) : [],
    ),
  ].filter((instruction) => instruction.kind === 'member');
}

/**
 * The uses of the project's fields, each under the class that declares it. A library may call any method of an
 * anonymous object that the code makes. Static initializers count where `isToBeInitialized` says so.
 */
export function fieldUsesFrom(
  sources: Snapshot,
  start: Instruction[],
  isToBeInitialized: (name: string) => boolean = () => false,
): MemberInstruction[] {
  const found: MemberInstruction[] = [];
  const bodies = new Set([start]);
  const follow = (instructions: Instruction[] | undefined): unknown => instructions && bodies.add(instructions);
  for (const body of bodies) {
    for (const { op, ref } of body.flatMap(usesIn)) {
      const type = sources.type(ref.owner);
      if (!type) continue;
      if (isToBeInitialized(type.name))
        follow(type.methods.find(({ name }) => name === '<clinit>')?.code?.instructions);
      if (isFieldOp(op)) {
        const owner = resolveField(sources.type, ref.owner, ref)?.owner.name;
        if (owner) found.push({ kind: 'member', op, ref: { ...ref, owner } });
        continue;
      }
      follow(resolveMethod(sources.type, ref.owner, ref)?.member.code?.instructions);
      for (const name of op === Op.invokevirtual || op === Op.invokeinterface ? sources.subtypes(ref.owner) : [])
        follow(findMember(sources.type(name)?.methods ?? [], ref)?.code?.instructions);
      if (ref.name === '<init>' && type.enclosing) for (const { code } of type.methods) follow(code?.instructions);
    }
  }
  return found;
}

/** Whether the method stores into that field of its own object, itself or through others that it calls on that. */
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
