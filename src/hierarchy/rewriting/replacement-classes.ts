// A class without objects can be replaced by a class of another name, which is loaded in the source's new shape. The
// old class keeps the statics with their values. All other uses are pointed at the replacement class.
import { resolveField, resolveMethod, type View } from '../../analysis/resolution';
import {
  Access,
  type ClassModel,
  detached,
  HandleKind,
  has,
  type Instruction,
  isStatic,
  type MemberRef,
  type Method,
  refTo,
} from '../../classfile/model';
import { withoutReplacements } from '../../classfile/names';
import { isFieldOp, isStaticOp, Op } from '../../classfile/opcodes';
import { ofClasses, renameClass } from '../../classfile/rename';
import type { ClassState } from '../../graft/class-state';
import { consumerOf } from '../../graft/closures';
import { forwarder, pushClass, use } from '../../graft/emit';
import { classLiteralOf, mapInstructions, mapMethods } from '../../graft/instructions';
import { linked } from '../../graft/runtime-calls';

/** The name of each replacement class, by the name that the class has in the source. */
export type Replacements = Record<string, string>;

/** A suffix that marks a name which is to stay the old class's. No real class name contains a dot. */
const STAYS = '.';
const STATIC_HANDLES: number[] = [HandleKind.GetStatic, HandleKind.PutStatic, HandleKind.InvokeStatic];

/** The methods that use a `Class` only for its name, which the old class has right. */
export const TAKES_NAME = /^(getLog(ger)?|get(Simple)?Name|desiredAssertionStatus)$/;

export const isUsedForName = ({ code }: Method, literal: Instruction): boolean =>
  !!code && TAKES_NAME.test(consumerOf(code, literal)?.ref.name ?? '');

/** The name in the JVM of the class that stands for the source's. */
export const currentName = (replacements: Replacements, name: string): string =>
  Object.hasOwn(replacements, name) ? (replacements[name] ?? name) : name;

const namesAny = (type: ClassModel, names: string[]): boolean =>
  type.origin?.pool.some((entry) => names.some((name) => entry?.text.includes(name))) ?? true;

/** Marks the uses that stay with the old class: those of its statics and of its name. */
function withOldOwners(method: Method, replacements: Replacements, view: View): Method {
  const kept = (ref: MemberRef, isField: boolean): MemberRef => {
    const owner = (isField ? resolveField : resolveMethod)(view, ref.owner, ref)?.owner.name ?? '';
    return Object.hasOwn(replacements, owner) ? { ...ref, owner: owner + STAYS } : ref;
  };
  return mapInstructions(method, (instruction) => {
    if (instruction.kind === 'member' && isStaticOp(instruction.op))
      return use(instruction.op, kept(instruction.ref, isFieldOp(instruction.op)));
    const literal = classLiteralOf(instruction);
    if (Object.hasOwn(replacements, literal) && isUsedForName(method, instruction)) return pushClass(literal + STAYS);
    if (instruction.kind !== 'dynamic') return undefined;
    const { bootstrap } = instruction.site;
    const args = bootstrap.args.map((arg) =>
      arg.kind === 'handle' && STATIC_HANDLES.includes(arg.handleKind)
        ? { ...arg, ref: kept(arg.ref, arg.handleKind !== HandleKind.InvokeStatic) }
        : arg,
    );
    return { ...instruction, site: { ...instruction.site, bootstrap: { ...bootstrap, args } } };
  });
}

/** Renames replaced classes in `type`. `view` is in the source's names. Returns the same object if nothing changes. */
export function inJvmNames(type: ClassModel, replacements: Replacements, view: View): ClassModel {
  if (!namesAny(type, Object.keys(replacements))) return type;
  const marked = mapMethods(type, (method) => withOldOwners(method, replacements, view));
  const className = (name: string): string =>
    name.endsWith(STAYS) ? name.slice(0, -1) : currentName(replacements, name);
  return renameClass(marked, ofClasses(className));
}

/** The new source of the old class: the statics of `type`, under the header that the class was loaded with. */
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

/**
 * The replacement class: the instance members of `type`. For reflection it also has the constants, and static methods
 * that forward to the old class.
 */
export function replacementOf(old: ClassModel, type: ClassModel): ClassModel {
  const withCode = (method: Method, call: Instruction): Method =>
    forwarder(type.name, { ...method, access: method.access & ~(Access.Synchronized | Access.Native) }, call);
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

/** Joins an old class and its replacement class into one class, in the source's names. */
export function asWritten(type: ClassModel, replacement?: ClassModel): ClassModel {
  const whole = replacement && {
    ...replacement,
    fields: [...type.fields, ...replacement.fields.filter((field) => !isStatic(field))],
    methods: [...type.methods, ...replacement.methods.filter((method) => !isStatic(method))],
  };
  return renameClass(whole ?? type, ofClasses(withoutReplacements));
}
