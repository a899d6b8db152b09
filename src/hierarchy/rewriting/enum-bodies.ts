// The JVM may not admit the class of an enum constant's body. The constant is then an object of another class of that
// enum, whose methods go by its name.
import { entryLocals } from '../../classfile/frames';
import {
  Access,
  type ClassModel,
  detached,
  findMember,
  type Instruction,
  isConstructor,
  isVirtual,
  type Member,
  type Method,
  newLabel,
  refTo,
  selectorOf,
} from '../../classfile/model';
import { OBJECT, OBJECT_TYPE, parameterTypes, returnType } from '../../classfile/names';
import { isMarker, Op } from '../../classfile/opcodes';
import { renameClass } from '../../classfile/rename';
import { loadAll, loadThis, returnOf, simpleCode, use } from '../../graft/emit';

export interface Body {
  constant: string;
  type: ClassModel;
}

const NAME = use(Op.invokevirtual, {
  owner: 'java/lang/Enum',
  name: 'name',
  descriptor: '()Ljava/lang/String;',
  isInterface: false,
});
const EQUALS = use(Op.invokevirtual, {
  owner: OBJECT,
  name: 'equals',
  descriptor: `(${OBJECT_TYPE})Z`,
  isInterface: false,
});
const passedOn = ({ descriptor }: Member): Instruction[] => [loadThis(), ...loadAll(parameterTypes(descriptor), 1)];

/** Whether the constructor does no more than call the enum's with the same arguments. */
export function isPlain(constructor: Method): boolean {
  const real = constructor.code?.instructions.filter((instruction) => !isMarker(instruction)) ?? [];
  // Before Java 11, a private constructor is reached through one that takes a null more.
  return real.length <= passedOn(constructor).length + 3 && real.filter(({ kind }) => kind === 'member').length === 1;
}

/** The host's methods for its own constants, each with the bodies' in front. */
function branching(host: ClassModel, bodies: Body[], like: Method): Method {
  const own = findMember(host.methods, like);
  const inherited = { ...refTo(host, like), owner: host.superName ?? OBJECT };
  const toSuper = simpleCode(host.name, like, [
    ...passedOn(like),
    use(Op.invokespecial, inherited),
    returnOf(returnType(like.descriptor)),
  ]);
  const isSibling = host.superName !== 'java/lang/Enum';
  const branches = bodies.flatMap(({ constant, type }) => {
    const code = findMember(type.methods, like)?.code ?? (isSibling && own ? toSuper : undefined);
    return code ? [{ constant, code, label: newLabel() }] : [];
  });
  const codes = [own?.code ?? toSuper, ...branches.map(({ code }) => code)];
  const frame: Instruction = { kind: 'frame', locals: entryLocals(host.name, like), stack: [] };
  const instructions = [
    ...branches.flatMap(({ constant, label }): Instruction[] => [
      loadThis(),
      NAME,
      { kind: 'constant', value: { kind: 'string', value: constant } },
      EQUALS,
      { kind: 'jump', op: Op.ifne, to: label },
    ]),
    ...(codes[0]?.instructions ?? []),
    ...branches.flatMap(({ code, label }): Instruction[] => [
      { kind: 'label', label },
      frame,
      { kind: 'plain', op: Op.nop },
      ...code.instructions,
    ]),
  ];
  const code = {
    maxStack: Math.max(2, ...codes.map(({ maxStack }) => maxStack)),
    maxLocals: Math.max(...codes.map(({ maxLocals }) => maxLocals)),
    instructions,
    handlers: codes.flatMap(({ handlers }) => handlers),
    variables: codes.flatMap(({ variables }) => variables),
  };
  return { ...(own ?? detached(like)), access: (own ?? like).access & ~Access.Abstract, code };
}

/** The host with the bodies in it. It is the enum itself, or the class of another constant. */
export function folded(host: ClassModel, given: Body[]): ClassModel {
  const copies: Method[] = [];
  /** In the enum itself, a body's `super.m()` has to get past the branches. */
  const pastBranches = (instruction: Instruction): Instruction => {
    const target =
      instruction.kind === 'member' &&
      instruction.op === Op.invokespecial &&
      instruction.ref.owner === host.name &&
      !isConstructor(instruction.ref) &&
      instruction.ref;
    if (!target) return instruction;
    const own = findMember(host.methods, target);
    if (!own) return { ...instruction, ref: { ...target, owner: host.superName ?? OBJECT } };
    const copy = { ...detached(own), access: Access.Private | Access.Synthetic, name: `lambda$${own.name}$super` };
    if (!findMember(copies, copy)) copies.push(copy);
    return use(Op.invokespecial, refTo(host, copy));
  };
  const bodies = given.map(({ constant, type }): Body => {
    const methods = type.methods.map((method) => ({
      ...method,
      code: method.code && { ...method.code, instructions: method.code.instructions.map(pastBranches) },
    }));
    const isApart = (name: string, descriptor: string): boolean => {
      const method = findMember(type.methods, { name, descriptor });
      return !!method && !isConstructor(method) && !isVirtual(method);
    };
    return {
      constant,
      type: renameClass(
        { ...type, methods },
        {
          className: (name) => (name === type.name ? host.name : name),
          methodName: (owner, name, descriptor) =>
            owner === type.name && isApart(name, descriptor) ? `${name}$${constant}` : name,
        },
      ),
    };
  });
  const theirs = bodies.flatMap(({ type }) => type.methods);
  const isShared = (method: Method): boolean =>
    isVirtual(method) && (host.superName !== 'java/lang/Enum' || !!findMember(theirs, method));
  const added = [
    ...new Map(
      theirs.filter((method) => !findMember(host.methods, method)).map((method) => [selectorOf(method), method]),
    ).values(),
  ];
  const methods = [...host.methods, ...added.map(detached)].map((method) =>
    isShared(method) ? branching(host, bodies, method) : method,
  );
  return { ...host, access: host.access & ~Access.Abstract, methods: [...methods, ...copies] };
}
