// Points the code of the JDK and of libraries at the runtime, where it would ask the JVM about an emulated interface. Such a
// class has no companion, and may be one that links call sites, so casts and calls become plain calls. HotSwapAdapter.java answers them.
import { type ClassModel, type Handle, HandleKind, type Instruction, type Method } from '../../classfile/model';
import { classOf, OBJECT_TYPE, parameterTypes, returnType, slotCount, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { loadAll, pushClass, storeAll } from '../../graft/emit';
import { RUNTIME_PREFIX, runtimeCall } from '../../graft/runtime-calls';
import { CLOSEABLE, isSearched, withJdkPatches } from './jdk-patches';
import { isLambdaSite, partsOf } from './lambdas';
import { CLASS, classTest, isClassTest, mentions } from './type-tests';

/** The route of every question that code puts to `Class` about a type, whichever that is. */
export const TESTS = 'isInstance()';

/** The first version in which a class can be a constant. */
const JAVA_5 = 49;

const asking = (name: string, type: string, gives: string): Instruction[] => [
  pushClass(type),
  runtimeCall('Adapter', name, `(${OBJECT_TYPE}${typeOf(CLASS)})${gives}`),
];

const UNWRAPPED = runtimeCall('Adapter', 'unwrapped', `(${OBJECT_TYPE})${OBJECT_TYPE}`);

/** The `others` lie on the receiver, and wait in the slots from `free` on, which no frame knows of. */
function viewAs(type: string, others: string[], free: number): Instruction[] {
  return [...storeAll(others, free), ...asking('of', type, OBJECT_TYPE), ...loadAll(others, free)];
}

/** The interface through which a call or a lambda will call the first of its operands, and the types of the others. */
function callIn(instruction: Instruction): { owner: string; others: string[] } | undefined {
  if (instruction.kind === 'member')
    return instruction.op === Op.invokeinterface
      ? { owner: instruction.ref.owner, others: parameterTypes(instruction.ref.descriptor) }
      : undefined;
  if (instruction.kind !== 'dynamic' || !isLambdaSite(instruction.site)) return undefined;
  const [receiver, ...others] = parameterTypes(instruction.site.descriptor);
  const handle = partsOf(instruction.site)?.handle;
  return receiver && handle && hasReceiver(handle) ? { owner: handle.ref.owner, others } : undefined;
}

const hasReceiver = ({ handleKind }: Handle): boolean =>
  handleKind === HandleKind.InvokeInterface || handleKind === HandleKind.InvokeSpecial;

/** The JDK's class for a lambda would cast an argument to one of the types, or call it. See HotSwapLambdas.java. */
function withOwnLambda(instruction: Instruction, types: string[]): Instruction {
  const parts = instruction.kind === 'dynamic' && isLambdaSite(instruction.site) && partsOf(instruction.site);
  if (!parts) return instruction;
  const { site } = instruction;
  const erased = parameterTypes(parts.erased);
  const casts = parameterTypes(parts.declared).some((type, at) => type !== erased[at] && mentions(types, type));
  const calls = hasReceiver(parts.handle) && types.includes(parts.handle.ref.owner) && site.descriptor.startsWith('()');
  const { method, args } = site.bootstrap;
  const own = { ...method, ref: { ...method.ref, owner: `${RUNTIME_PREFIX}Lambdas` } };
  return casts || calls ? { ...instruction, site: { ...site, bootstrap: { method: own, args } } } : instruction;
}

function withViews(method: Method, types: string[], asksClass: boolean): Method {
  const { code } = method;
  if (!code) return method;
  let slots = 0;
  const routeOf = (instruction: Instruction): Instruction[] => {
    if (instruction.kind === 'type' && instruction.op === Op.instanceof && types.includes(instruction.name))
      return asking('isInstance', instruction.name, 'Z');
    if (instruction.kind === 'type' && instruction.op === Op.checkcast && types.includes(instruction.name))
      return asking('cast', instruction.name, OBJECT_TYPE);
    if (instruction.kind === 'member' && asksClass && isClassTest(instruction.ref)) return [classTest(instruction.ref)];
    const call = callIn(instruction);
    if (!call || !types.includes(call.owner)) return [withOwnLambda(instruction, types)];
    slots = Math.max(slots, slotCount(call.others));
    const result =
      instruction.kind === 'member' && types.includes(classOf(returnType(instruction.ref.descriptor)))
        ? [UNWRAPPED]
        : [];
    return [...viewAs(call.owner, call.others, code.maxLocals), withOwnLambda(instruction, types), ...result];
  };
  const instructions = code.instructions.flatMap(routeOf);
  if (instructions.every((instruction, at) => instruction === code.instructions[at])) return method;
  return { ...method, code: { ...code, instructions, maxStack: code.maxStack + 1, maxLocals: code.maxLocals + slots } };
}

/** The same class if it has no such place. */
export function withPatches(type: ClassModel, routes: string[]): ClassModel {
  const types = routes.filter((route) => isSearched(route) || route === CLOSEABLE);
  const isLiteral = (instruction: Instruction): boolean =>
    instruction.kind === 'constant' && instruction.value.kind === 'class' && types.includes(instruction.value.name);
  const asksClass = routes.includes(TESTS) || type.methods.some(({ code }) => code?.instructions.some(isLiteral));
  const methods = type.methods.map((method) => withViews(withJdkPatches(method, routes), types, asksClass));
  if (methods.every((method, at) => method === type.methods[at])) return type;
  return { ...type, methods, major: Math.max(type.major, JAVA_5) };
}
