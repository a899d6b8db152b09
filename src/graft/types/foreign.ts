// Points the code of the JDK and of libraries at the runtime, where it would ask the JVM about a loose interface. Such a
// class has no companion, and may be one that links call sites, so only plain calls go in. HotSwapView.java answers them.
import type { ClassModel, Instruction, InstructionOf, Method } from '../../classfile/model';
import { OBJECT_TYPE, parameterTypes, slotCount, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { loadAll, pushClass, slotsOf, store } from '../emit';
import { runtimeCall } from '../runtime-calls';
import { USERS, withRoutes } from './collections';
import { CLASS, classTest, isClassTest } from './tests';

/** The route of every question that code puts to `Class` about a type, whichever that is. */
export const TESTS = 'isInstance()';

/** The first version in which a class can be a constant. */
const JAVA_5 = 49;

const asking = (name: string, type: string, gives: string): Instruction[] => [
  pushClass(type),
  runtimeCall('View', name, `(${OBJECT_TYPE}${typeOf(CLASS)})${gives}`),
];

/** The arguments wait in the slots from `free` on, which no frame knows of. */
function throughView(call: InstructionOf<'member'>, free: number): Instruction[] {
  const types = parameterTypes(call.ref.descriptor);
  const slots = slotsOf(types, free);
  return [
    ...types.map((type, at) => store(type, slots[at] ?? 0)).reverse(),
    ...asking('of', call.ref.owner, OBJECT_TYPE),
    ...loadAll(types, free),
    call,
  ];
}

function withViews(method: Method, types: string[], asksClass: boolean): Method {
  const { code } = method;
  if (!code) return method;
  let slots = 0;
  const routeOf = (one: Instruction): Instruction[] => {
    if (one.kind === 'type' && one.op === Op.instanceof && types.includes(one.name))
      return asking('isInstance', one.name, 'Z');
    if (one.kind === 'type' && one.op === Op.checkcast && types.includes(one.name))
      return asking('cast', one.name, OBJECT_TYPE);
    if (one.kind !== 'member') return [one];
    if (asksClass && isClassTest(one.ref)) return [classTest(one.ref)];
    if (one.op !== Op.invokeinterface || !types.includes(one.ref.owner)) return [one];
    slots = Math.max(slots, slotCount(parameterTypes(one.ref.descriptor)));
    return throughView(one, code.maxLocals);
  };
  const instructions = code.instructions.flatMap(routeOf);
  if (instructions.every((one, at) => one === code.instructions[at])) return method;
  return { ...method, code: { ...code, instructions, maxStack: code.maxStack + 1, maxLocals: code.maxLocals + slots } };
}

/** The same class if it has no such place. */
export function rerouted(type: ClassModel, routes: string[]): ClassModel {
  const types = routes.filter((route) => !(route in USERS));
  const isLiteral = (one: Instruction): boolean =>
    one.kind === 'constant' && one.value.kind === 'class' && types.includes(one.value.name);
  const asksClass = routes.includes(TESTS) || type.methods.some(({ code }) => code?.instructions.some(isLiteral));
  const methods = type.methods.map((method) => withViews(withRoutes(method, routes), types, asksClass));
  if (methods.every((method, at) => method === type.methods[at])) return type;
  return { ...type, methods, major: Math.max(type.major, JAVA_5) };
}
