// The calls and field accesses in a method as the JVM has it, each under the name that the source gives it.
import { ByteReader } from '../classfile/bytes';
import { type CallSite, type ClassModel, findMember, type Instruction, type MemberRef } from '../classfile/model';
import { isFieldOp, Op } from '../classfile/opcodes';
import { PoolReader, staticHandle } from '../classfile/pool';
import { readPool } from '../classfile/raw';
import { readInstructions } from '../classfile/read-code';
import { installable } from '../graft/assemble';
import { type ClassState, hostOf } from '../graft/class-state';
import { linkOf, type Operation, RUNTIME_PREFIX } from '../graft/runtime-calls';
import type { Id } from '../jdwp/codec';
import type { Debuggee } from './debuggee';
import type { Types } from './types';

export interface MemberAccess {
  kind: 'call' | 'read' | 'write';
  member: MemberRef;
  /** The access goes through our runtime, so the JVM does not see it as a use of that member. */
  isLinked: boolean;
}

const KINDS: Partial<Record<Operation, MemberAccess['kind']>> = {
  getField: 'read', getStatic: 'read', putField: 'write', initField: 'write', putStatic: 'write',
  invokeStatic: 'call', invokeVirtual: 'call', invokeExact: 'call', dispatch: 'call', construct: 'call',
}; // prettier-ignore

export function useOf(instruction: Instruction): MemberAccess | undefined {
  if (instruction.kind === 'dynamic') {
    const member = linkOf(instruction.site);
    const kind = member && KINDS[member.operation];
    return kind && { kind, member, isLinked: true };
  }
  if (instruction.kind !== 'member' || instruction.ref.owner.startsWith(RUNTIME_PREFIX)) return undefined;
  const { op, ref } = instruction;
  const kind = !isFieldOp(op) ? 'call' : op === Op.getfield || op === Op.getstatic ? 'read' : 'write';
  return { kind, member: { ...ref, owner: hostOf(ref.owner) }, isLinked: false };
}

/** A grafted class and its companions, as they were sent to the JVM. */
export const sentClassesOf = (classState: ClassState): ClassModel[] => [
  installable(classState),
  ...classState.companions,
];

const UNKNOWN: CallSite = {
  name: '',
  descriptor: '()V',
  bootstrap: { method: staticHandle({ owner: '', name: '', descriptor: '()V', isInterface: false }), args: [] },
};

/** JDWP does not report a call site's bootstrap arguments, so they are taken in order from the code that we sent. */
class LoadedPool extends PoolReader {
  sites: CallSite[] = [];

  override callSite(): CallSite {
    return this.sites.shift() ?? UNKNOWN;
  }

  override constant(): ReturnType<PoolReader['constant']> {
    return { kind: 'string', value: '' };
  }
}

export async function usesIn(
  { jvm }: Debuggee,
  types: Types,
  type: Id,
  method: Id,
): Promise<(MemberAccess & { index: bigint })[]> {
  const [{ bytes, count }, code, { host }, { name }, members] = await Promise.all([
    jvm.jdwp.constantPool(type),
    jvm.jdwp.bytecodes(type, method),
    types.method(type, method),
    types.get(type),
    jvm.methods(type),
  ]);
  const [classState, member] = [types.classState(host), members.find(({ id }) => id === method)];
  const sent = classState && sentClassesOf(classState).find((model) => model.name === name);
  const instructions = (sent && member && findMember(sent.methods, member)?.code?.instructions) ?? [];
  const pool = new LoadedPool(readPool(new ByteReader(bytes), count));
  pool.sites = instructions.flatMap((instruction) => (instruction.kind === 'dynamic' ? instruction.site : []));
  return [...readInstructions(code, pool)].flatMap(([offset, instruction]) => {
    const use = useOf(instruction);
    return use ? { ...use, index: BigInt(offset) } : [];
  });
}
