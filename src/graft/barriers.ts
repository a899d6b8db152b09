// Where the program cannot stay stopped until a reload's steps are done, its classes go in with a barrier first. A thread
// waits there, and then calls the method again, so it gets the version that the commit has left, be that new or old.
import { entryLocals, frameSlots } from '../classfile/frames';
import { fingerprint } from '../classfile/fingerprint';
import { type ClassModel, findMember, type Instruction, isStatic, type Method, refTo } from '../classfile/model';
import { parameterTypes, returnType, typeOf } from '../classfile/names';
import { Op, opOf } from '../classfile/opcodes';
import { readClass, readOnDemand } from '../classfile/read-class';
import { writeClass } from '../classfile/write-class';
import { loadAll, plain, pushInt, returnOf, use } from './emit';
import { unless } from './jdk/patching';
import { hostOf } from './class-state';
import { linkOf, RUNTIME_PREFIX, runtimeCall } from './runtime-calls';

const HOLD = runtimeCall('Barrier', 'hold', '(ZZ)Z');

/** Whether the instruction uses one of `statics`, each given as its class, a dot and its name. */
function usesAny(step: Instruction, statics: Set<string>): boolean {
  const ref = step.kind === 'member' ? step.ref : step.kind === 'dynamic' ? linkOf(step.site) : undefined;
  return !!ref && !ref.descriptor.startsWith('(') && statics.has(`${hostOf(ref.owner)}.${ref.name}`);
}

function withBarrier(type: ClassModel, method: Method, usesStatics: boolean, isReached: boolean): Method {
  const { code, descriptor } = method;
  if (!code) return method;
  const again = [
    ...loadAll([...(isStatic(method) ? [] : [typeOf(type.name)]), ...parameterTypes(descriptor)]),
    use(isStatic(method) ? Op.invokestatic : Op.invokespecial, refTo(type, method)),
    returnOf(returnType(descriptor)),
  ];
  // The method's own first instruction may have a frame too, and an offset takes only one.
  const barrier = [
    pushInt(Number(usesStatics)),
    pushInt(Number(isReached)),
    HOLD,
    ...unless(type, method, Op.ifeq, again),
    plain(Op.nop),
  ];
  const maxStack = Math.max(code.maxStack, frameSlots(entryLocals(type.name, method)) + 2);
  return { ...method, code: { ...code, maxStack, instructions: [...barrier, ...code.instructions] } };
}

/**
 * `next`, with a barrier in each method that differs from `previous` or, with `inUnchanged`, uses one of the `statics` that the steps change.
 * `calls` name the methods that the steps may have another thread run. A lambda has another name in a companion, so each counts.
 */
export function withBarriers(
  previous: Buffer,
  next: Buffer,
  statics: Set<string>,
  calls: Set<string>,
  inUnchanged: boolean,
): Buffer {
  const [old, type] = [readOnDemand(previous), readClass(next)];
  const methods = type.methods.map((method) => {
    const twin = findMember(old.methods, method);
    const usesStatics = !!method.code?.instructions.some((step) => usesAny(step, statics));
    const isChanged = !twin || fingerprint(twin) !== fingerprint(method);
    return method.name !== '<clinit>' && ((usesStatics && inUnchanged) || isChanged)
      ? withBarrier(type, method, usesStatics, method.name.startsWith('lambda$') || calls.has(method.name))
      : method;
  });
  return methods.every((method, at) => method === type.methods[at]) ? next : writeClass({ ...type, methods });
}

/** A debugger that died in a commit has left its barriers. They let every thread pass, and are no difference from the source. */
export function withoutBarriers(bytes: Buffer): Buffer {
  if (!bytes.includes(`${RUNTIME_PREFIX}Barrier`)) return bytes;
  const type = readClass(bytes);
  const methods = type.methods.map((method) => {
    const { code } = method;
    const isHold = (step: Instruction): boolean =>
      step.kind === 'member' && step.ref.owner === `${RUNTIME_PREFIX}Barrier`;
    if (!code?.instructions.some(isHold)) return method;
    const end = code.instructions.findIndex((step) => opOf(step) === Op.nop);
    return { ...method, code: { ...code, instructions: code.instructions.slice(end + 1) } };
  });
  return writeClass({ ...type, methods });
}
