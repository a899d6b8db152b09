// If the program cannot stay suspended until a reload's steps are done, the changed methods first get a barrier. A
// thread waits there until the commit ends, and then calls the method again: the new version, or after a failure the
// old.
import { fingerprint } from '../classfile/fingerprint';
import { entryLocals, frameSlots } from '../classfile/frames';
import { type ClassModel, findMember, type Instruction, isStatic, type Method, refTo } from '../classfile/model';
import { Op, opOf } from '../classfile/opcodes';
import { readClass, readOnDemand } from '../classfile/read-class';
import { writeClass } from '../classfile/write-class';
import { hostOf } from './class-state';
import { forwarding, plain, pushInt, use } from './emit';
import { instructionsOf, mapMethods, membersUsedBy } from './instructions';
import { unless } from './jdk/patching';
import { linkOf, RUNTIME_PREFIX, runtimeCall } from './runtime-calls';

const HOLD = runtimeCall('Barrier', 'hold', '(ZZ)Z');

/** Whether the instruction uses one of `statics`, each given as its class, a dot and its name. */
function usesAny(step: Instruction, statics: Set<string>): boolean {
  const ref = step.kind === 'member' ? step.ref : step.kind === 'dynamic' ? linkOf(step.site) : undefined;
  return !!ref && !ref.descriptor.startsWith('(') && statics.has(`${hostOf(ref.owner)}.${ref.name}`);
}

function withBarrier(type: ClassModel, method: Method, usesStatics: boolean, isReached: boolean): Method {
  const { code } = method;
  if (!code) return method;
  const again = forwarding(method, use(isStatic(method) ? Op.invokestatic : Op.invokespecial, refTo(type, method)));
  const flags = [usesStatics, isReached].map((flag) => pushInt(Number(flag)));
  // The `nop` is needed because the method's first instruction may have a frame too, and an offset takes only one.
  const barrier = [...flags, HOLD, ...unless(type, method, Op.ifeq, again), plain(Op.nop)];
  const maxStack = Math.max(code.maxStack, frameSlots(entryLocals(type.name, method)) + 2);
  return { ...method, code: { ...code, maxStack, instructions: [...barrier, ...code.instructions] } };
}

/**
 * Adds a barrier to each method of `next` that differs from `previous`; with `inUnchanged`, also to each that uses one
 * of the `statics` which the steps set. `calls` names the methods that the steps may run on another thread. Every
 * lambda counts as such a method, since a lambda has another name in a companion.
 */
export function withBarriers(
  previous: Buffer,
  next: Buffer,
  statics: Set<string>,
  calls: Set<string>,
  inUnchanged: boolean,
): Buffer {
  const [old, type] = [readOnDemand(previous), readClass(next)];
  const withAll = mapMethods(type, (method) => {
    const twin = findMember(old.methods, method);
    const usesStatics = instructionsOf(method).some((step) => usesAny(step, statics));
    const isChanged = !twin || fingerprint(twin) !== fingerprint(method);
    return method.name !== '<clinit>' && ((usesStatics && inUnchanged) || isChanged)
      ? withBarrier(type, method, usesStatics, method.name.startsWith('lambda$') || calls.has(method.name))
      : method;
  });
  return withAll === type ? next : writeClass(withAll);
}

/** Removes the barriers of a debugger that died in a commit. They let every thread pass, and are not an edit. */
export function withoutBarriers(bytes: Buffer): Buffer {
  if (!bytes.includes(`${RUNTIME_PREFIX}Barrier`)) return bytes;
  const withoutBarrier = (method: Method): Method => {
    const { code } = method;
    if (!code || !membersUsedBy(method).some(({ owner }) => owner === `${RUNTIME_PREFIX}Barrier`)) return method;
    const end = code.instructions.findIndex((step) => opOf(step) === Op.nop);
    return { ...method, code: { ...code, instructions: code.instructions.slice(end + 1) } };
  };
  return writeClass(mapMethods(readClass(bytes), withoutBarrier));
}
