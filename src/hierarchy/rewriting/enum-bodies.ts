// The JVM may refuse the class of a new enum constant body. The constant is then an object of another class of that
// enum, its host, whose methods branch on the constant's name.
import { entryLocals } from '../../classfile/frames';
import {
  Access,
  type ClassModel,
  detached,
  findMember,
  type Instruction,
  isConstructor,
  isVirtual,
  type Method,
  newLabel,
  refTo,
  selectorOf,
} from '../../classfile/model';
import { OBJECT, OBJECT_TYPE, parameterTypes } from '../../classfile/names';
import { isMarker, Op, opOf } from '../../classfile/opcodes';
import { renameClass, type Renaming } from '../../classfile/rename';
import { callVirtual, forwarder, jumpTarget, loadThis, mergedCode, plain, pushString, use } from '../../graft/emit';
import { instructionsOf, mapInstructions, mapMethods, memberOf, membersUsedBy } from '../../graft/instructions';

export interface Body {
  constant: string;
  type: ClassModel;
}

const NAME = callVirtual('java/lang/Enum', 'name', '()Ljava/lang/String;');
const EQUALS = callVirtual(OBJECT, 'equals', `(${OBJECT_TYPE})Z`);

/** Whether the constructor does no more than call the enum's with the same arguments. */
export function isPlain(constructor: Method): boolean {
  const real = instructionsOf(constructor).filter((instruction) => !isMarker(instruction));
  const operands = 1 + parameterTypes(constructor.descriptor).length;
  // Before Java 11, a private constructor is reached through one that takes a null more.
  return real.length <= operands + 3 && membersUsedBy(constructor).length === 1;
}

/** The host's version of the method `like`, with a branch in front for each body that needs one. */
function branching(host: ClassModel, bodies: Body[], like: Method): Method {
  const own = findMember(host.methods, like);
  const inherited = { ...refTo(host, like), owner: host.superName ?? OBJECT };
  const toSuper = forwarder(host.name, like, use(Op.invokespecial, inherited)).code;
  const isSibling = host.superName !== 'java/lang/Enum';
  const branches = bodies.flatMap(({ constant, type }) => {
    const code = findMember(type.methods, like)?.code ?? (isSibling && own ? toSuper : undefined);
    return code ? [{ constant, code, label: newLabel() }] : [];
  });
  const codes = [own?.code ?? toSuper, ...branches.map(({ code }) => code)];
  const instructions = [
    ...branches.flatMap(({ constant, label }): Instruction[] => [
      loadThis(),
      NAME,
      pushString(constant),
      EQUALS,
      { kind: 'jump', op: Op.ifne, to: label },
    ]),
    ...(codes[0]?.instructions ?? []),
    ...branches.flatMap(({ code, label }) => [
      ...jumpTarget(label, entryLocals(host.name, like)),
      plain(Op.nop),
      ...code.instructions,
    ]),
  ];
  const code = mergedCode(codes, instructions, 2);
  return { ...(own ?? detached(like)), access: (own ?? like).access & ~Access.Abstract, code };
}

/** Merges the bodies into the host, which is the enum itself or the class of another constant. */
export function folded(host: ClassModel, given: Body[]): ClassModel {
  const copies: Method[] = [];
  /** In the enum itself, a body's `super.m()` has to get past the branches. */
  const pastBranches = (instruction: Instruction): Instruction | undefined => {
    const target = opOf(instruction) === Op.invokespecial ? memberOf(instruction) : undefined;
    if (target?.owner !== host.name || isConstructor(target)) return undefined;
    const own = findMember(host.methods, target);
    if (!own) return use(Op.invokespecial, { ...target, owner: host.superName ?? OBJECT });
    const copy = { ...detached(own), access: Access.Private | Access.Synthetic, name: `lambda$${own.name}$super` };
    if (!findMember(copies, copy)) copies.push(copy);
    return use(Op.invokespecial, refTo(host, copy));
  };
  const bodies = given.map(({ constant, type }): Body => {
    const isApart = (name: string, descriptor: string): boolean => {
      const method = findMember(type.methods, { name, descriptor });
      return !!method && !isConstructor(method) && !isVirtual(method);
    };
    const renaming: Renaming = {
      className: (name) => (name === type.name ? host.name : name),
      methodName: (owner, name, descriptor) =>
        owner === type.name && isApart(name, descriptor) ? `${name}$${constant}` : name,
    };
    const redirected = mapMethods(type, (method) => mapInstructions(method, pastBranches));
    return { constant, type: renameClass(redirected, renaming) };
  });
  const theirs = bodies.flatMap(({ type }) => type.methods);
  const isShared = (method: Method): boolean =>
    isVirtual(method) && (host.superName !== 'java/lang/Enum' || !!findMember(theirs, method));
  const missing = theirs.filter((method) => !findMember(host.methods, method));
  const added = [...new Map(missing.map((method) => [selectorOf(method), method])).values()];
  const methods = [...host.methods, ...added.map(detached)].map((method) =>
    isShared(method) ? branching(host, bodies, method) : method,
  );
  return { ...host, access: host.access & ~Access.Abstract, methods: [...methods, ...copies] };
}
