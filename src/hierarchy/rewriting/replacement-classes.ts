// A class that has no objects can make way for a replacement class under another name, which is loaded in the shape that the source
// has now. The old class keeps the statics, with their values, and all else that names it is made to name the replacement class.
import { resolveField, resolveMethod, type View } from '../../analysis/resolution';
import {
  Access,
  type ClassModel,
  type Code,
  detached,
  HandleKind,
  has,
  type Instruction,
  isStatic,
  type MemberRef,
  type Method,
  refTo,
} from '../../classfile/model';
import { parameterTypes, returnType, withoutReplacements } from '../../classfile/names';
import { isFieldOp, isStaticOp, Op } from '../../classfile/opcodes';
import { ofClasses, renameClass } from '../../classfile/rename';
import { consumerOf } from '../../graft/closures';
import { loadAll, returnOf, simpleCode, use } from '../../graft/emit';
import type { ClassState } from '../../graft/class-state';
import { linked } from '../../graft/runtime-calls';

/** By the name that a class has in the source, its replacement class's. */
export type Replacements = Record<string, string>;

/** Ends a name that is to stay the old class's. No class's name has one. */
const STAYS = '.';
const STATIC_HANDLES: number[] = [HandleKind.GetStatic, HandleKind.PutStatic, HandleKind.InvokeStatic];

/** These want a class for its name, which the old one has. */
export const TAKES_NAME = /^(getLog(ger)?|get(Simple)?Name|desiredAssertionStatus)$/;

/** The name in the JVM of the class that stands for the source's. */
export const currentName = (replacements: Replacements, name: string): string =>
  Object.hasOwn(replacements, name) ? (replacements[name] ?? name) : name;

const namesAny = (type: ClassModel, names: string[]): boolean =>
  type.origin?.pool.some((entry) => names.some((name) => entry?.text.includes(name))) ?? true;

function withOldOwners(code: Code, replacements: Replacements, view: View): Code {
  const kept = (ref: MemberRef, isField: boolean): MemberRef => {
    const owner = (isField ? resolveField : resolveMethod)(view, ref.owner, ref)?.owner.name ?? '';
    return Object.hasOwn(replacements, owner) ? { ...ref, owner: owner + STAYS } : ref;
  };
  const instructions = code.instructions.map((instruction): Instruction => {
    if (instruction.kind === 'member')
      return isStaticOp(instruction.op)
        ? { ...instruction, ref: kept(instruction.ref, isFieldOp(instruction.op)) }
        : instruction;
    if (
      instruction.kind === 'constant' &&
      instruction.value.kind === 'class' &&
      Object.hasOwn(replacements, instruction.value.name)
    )
      return TAKES_NAME.test(consumerOf(code, instruction)?.ref.name ?? '')
        ? { ...instruction, value: { kind: 'class', name: instruction.value.name + STAYS } }
        : instruction;
    if (instruction.kind !== 'dynamic') return instruction;
    const { bootstrap } = instruction.site;
    const args = bootstrap.args.map((arg) =>
      arg.kind === 'handle' && STATIC_HANDLES.includes(arg.handleKind)
        ? { ...arg, ref: kept(arg.ref, arg.handleKind !== HandleKind.InvokeStatic) }
        : arg,
    );
    return { ...instruction, site: { ...instruction.site, bootstrap: { ...bootstrap, args } } };
  });
  return { ...code, instructions };
}

/** The class in the JVM's names. `view` has the source's. Gives the same object back if it names none of those classes. */
export function inJvmNames(type: ClassModel, replacements: Replacements, view: View): ClassModel {
  if (!namesAny(type, Object.keys(replacements))) return type;
  const methods = type.methods.map((method) => ({
    ...method,
    code: method.code && withOldOwners(method.code, replacements, view),
  }));
  const className = (name: string): string =>
    name.endsWith(STAYS) ? name.slice(0, -1) : currentName(replacements, name);
  return renameClass({ ...type, methods }, ofClasses(className));
}

/** What is left of a class that has a replacement class: the statics of `type`, under the header that it was loaded with. */
export function remainder({ name, bodies, source }: ClassState, type: ClassModel): ClassModel {
  return {
    ...type,
    name,
    access: source.access,
    superName: bodies.superName,
    interfaces: bodies.interfaces,
    signature: undefined,
    permitted: bodies.permitted,
    nestHost: bodies.nestHost,
    nestMembers: bodies.nestMembers,
    components: bodies.components && [],
    enclosing: bodies.enclosing,
    innerClasses: source.innerClasses.filter((inner) => inner.name === name),
    attributes: [],
    fields: type.fields.filter(isStatic).map(detached),
    methods: type.methods.filter(isStatic).map(detached),
  };
}

/** The rest of `type`, which has the replacement class's name. For reflection, it has the constants too, and passes static calls on. */
export function replacementOf(old: ClassModel, type: ClassModel): ClassModel {
  const withCode = (method: Method, call: Instruction): Method => ({
    ...method,
    access: method.access & ~(Access.Synchronized | Access.Native),
    code: simpleCode(type.name, method, [
      ...loadAll(parameterTypes(method.descriptor)),
      call,
      returnOf(returnType(method.descriptor)),
    ]),
  });
  const initializer = { access: Access.Static, name: '<clinit>', descriptor: '()V' };
  const methods = type.methods.flatMap((method) => {
    if (!isStatic(method)) return method;
    return has(method, Access.Synthetic) || method.name === initializer.name
      ? []
      : withCode(method, use(Op.invokestatic, refTo(old, method)));
  });
  const start = linked('startStatic', { ...initializer, owner: old.name }, { takes: [], gives: 'V' });
  return {
    ...type,
    fields: type.fields.filter((field) => !isStatic(field) || field.constant),
    methods: [...methods, withCode(initializer, start)],
  };
}

/** The way back: one class in the source's names. */
export function asWritten(type: ClassModel, replacement?: ClassModel): ClassModel {
  const whole = replacement && {
    ...replacement,
    fields: [...type.fields, ...replacement.fields.filter((field) => !isStatic(field))],
    methods: [...type.methods, ...replacement.methods.filter((method) => !isStatic(method))],
  };
  return renameClass(whole ?? type, ofClasses(withoutReplacements));
}
