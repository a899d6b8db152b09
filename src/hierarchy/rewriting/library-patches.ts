// Makes the JDK and libraries ask the runtime where they would ask the JVM about an emulated interface. Their classes
// have no companions, and some are needed to link call sites, so the patches are plain calls of HotSwapAdapter.java.
import { type ClassModel, type Handle, HandleKind, type Instruction, type Method } from '../../classfile/model';
import { classOf, OBJECT_TYPE, parameterTypes, returnType, slotCount, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { loadAll, pushClass, storeAll } from '../../graft/emit';
import { hasLiteralOf, lambdaOf, mapInstructions, mapMethods, mentions } from '../../graft/instructions';
import { runtimeCall, withRuntimeBootstrap } from '../../graft/runtime-calls';
import { CLOSEABLE, isSearched, withJdkPatches } from './jdk-patches';
import { CLASS, classTest, isClassTest } from './type-tests';

/** The patch of all type tests through `Class`, such as `isInstance`, whatever the type. */
export const TESTS = 'isInstance()';

/** The first version in which a class can be a constant. */
const JAVA_5 = 49;

const asking = (name: string, type: string, gives: string): Instruction[] => [
  pushClass(type),
  runtimeCall('Adapter', name, `(${OBJECT_TYPE}${typeOf(CLASS)})${gives}`),
];

const UNWRAPPED = runtimeCall('Adapter', 'unwrapped', `(${OBJECT_TYPE})${OBJECT_TYPE}`);

/** Swaps the receiver for its adapter proxy. The `others` above it wait in local variables from `free` on. */
function adaptReceiver(type: string, others: string[], free: number): Instruction[] {
  return [...storeAll(others, free), ...asking('of', type, OBJECT_TYPE), ...loadAll(others, free)];
}

/** The interface through which a call or a lambda calls its first operand, and the types of the other operands. */
function callIn(instruction: Instruction): { owner: string; others: string[] } | undefined {
  if (instruction.kind === 'member')
    return instruction.op === Op.invokeinterface
      ? { owner: instruction.ref.owner, others: parameterTypes(instruction.ref.descriptor) }
      : undefined;
  const lambda = lambdaOf(instruction);
  const [receiver, ...others] = lambda ? parameterTypes(lambda.site.descriptor) : [];
  return receiver && lambda && hasReceiver(lambda.handle) ? { owner: lambda.handle.ref.owner, others } : undefined;
}

const hasReceiver = ({ handleKind }: Handle): boolean =>
  handleKind === HandleKind.InvokeInterface || handleKind === HandleKind.InvokeSpecial;

/** Links a lambda by HotSwapLambdas.java if the JDK's class for it would cast to or call one of the types. */
function withOwnLambda(instruction: Instruction, types: string[]): Instruction {
  const lambda = lambdaOf(instruction);
  if (!lambda) return instruction;
  const { site, handle } = lambda;
  const erased = parameterTypes(lambda.erased);
  const casts = parameterTypes(lambda.declared).some((type, at) => type !== erased[at] && mentions(types, type));
  const calls = hasReceiver(handle) && types.includes(handle.ref.owner) && site.descriptor.startsWith('()');
  return casts || calls ? withRuntimeBootstrap('Lambdas', site) : instruction;
}

function withAdapters(method: Method, types: string[], asksClass: boolean): Method {
  const free = method.code?.maxLocals ?? 0;
  let slots = 0;
  const replace = (instruction: Instruction): Instruction[] => {
    if (instruction.kind === 'type' && instruction.op === Op.instanceof && types.includes(instruction.name))
      return asking('isInstance', instruction.name, 'Z');
    if (instruction.kind === 'type' && instruction.op === Op.checkcast && types.includes(instruction.name))
      return asking('cast', instruction.name, OBJECT_TYPE);
    if (instruction.kind === 'member' && asksClass && isClassTest(instruction.ref)) return [classTest(instruction.ref)];
    const call = callIn(instruction);
    if (!call || !types.includes(call.owner)) return [withOwnLambda(instruction, types)];
    slots = Math.max(slots, slotCount(call.others));
    const returned = instruction.kind === 'member' && classOf(returnType(instruction.ref.descriptor));
    const result = returned && types.includes(returned) ? [UNWRAPPED] : [];
    return [...adaptReceiver(call.owner, call.others, free), withOwnLambda(instruction, types), ...result];
  };
  const patched = mapInstructions(method, replace, 1);
  return patched.code && slots > 0 ? { ...patched, code: { ...patched.code, maxLocals: free + slots } } : patched;
}

/** Returns the same class if the patches change nothing in it. */
export function withPatches(type: ClassModel, patches: string[]): ClassModel {
  const types = patches.filter((patch) => isSearched(patch) || patch === CLOSEABLE);
  const asksClass = patches.includes(TESTS) || type.methods.some((method) => hasLiteralOf(method, types));
  const patched = mapMethods(type, (method) => withAdapters(withJdkPatches(method, patches), types, asksClass));
  return patched === type ? type : { ...patched, major: Math.max(type.major, JAVA_5) };
}
