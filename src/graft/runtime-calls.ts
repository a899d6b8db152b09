// The instructions that call the runtime in src/java/runtime.
import type { Bootstrap, CallSite, Handle, Instruction, MemberRef } from '../classfile/model';
import { binaryName, isReference, methodDescriptor, OBJECT_TYPE, parameterTypes, typeOf } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { staticHandle } from '../classfile/pool';
import type { Home } from './class-state';
import { callStatic, plain } from './emit';

export const RUNTIME_PREFIX = 'java/lang/HotSwap';
export const ARGUMENTS_CLASS = `${RUNTIME_PREFIX}Arguments`;
export const METHOD_HANDLE = 'java/lang/invoke/MethodHandle';

const LOOKUP_AND_NAME = 'Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;';

/** A bootstrap method of the runtime. `rest` is its descriptor after the `Lookup` and the name. */
export const runtimeBootstrap = (suffix: string, name: string, rest: string): Handle =>
  staticHandle({ owner: RUNTIME_PREFIX + suffix, name, descriptor: `(${LOOKUP_AND_NAME}${rest}`, isInterface: false });

/** The call site, linked by the runtime's method that has the name and descriptor of the JDK's bootstrap method. */
export function withRuntimeBootstrap(suffix: string, site: CallSite): Instruction {
  const { method, args } = site.bootstrap;
  const own = { ...method, ref: { ...method.ref, owner: RUNTIME_PREFIX + suffix } };
  return { kind: 'dynamic', site: { ...site, bootstrap: { method: own, args } } };
}

const LINK = runtimeBootstrap(
  'Linker',
  'link',
  `Ljava/lang/invoke/MethodType;${'Ljava/lang/String;'.repeat(5)})Ljava/lang/invoke/CallSite;`,
);

/**
 * The operations of HotSwapLinker.java, none of which checks access. Given a `Home`, the field and invoke operations
 * reach the added member instead of a loaded one.
 */
export type Operation =
  | 'getField'
  | 'putField'
  /** A constructor's `putField` of an added field, which does not count as the program's write. */
  | 'initField'
  /** `followField` and `discardField` update an object's added field after an edit of its initializer. */
  | 'followField'
  | 'discardField'
  /** Gives an added field of a new object its default value, unless it has one. */
  | 'startField'
  /** Keeps a value that is assigned before `super(...)` readable for that constructor, until `endEarly`. */
  | 'putEarly'
  | 'endEarly'
  /** `isInstance` and `cast` use the interfaces that the sources declare. */
  | 'isInstance'
  | 'cast'
  | 'getStatic'
  | 'putStatic'
  | 'invokeStatic'
  /** Initializes the owner, and does nothing else. */
  | 'startStatic'
  | 'invokeVirtual'
  /** Calls the named method without virtual dispatch. */
  | 'invokeExact'
  /** Virtual dispatch over loaded and added methods. If the receiver has neither, the `Home` is called. */
  | 'dispatch'
  | 'construct'
  /** Hands its operands to the added constructor whose index is given as the name. */
  | 'passArguments'
  /** Gives the owner's MethodHandles.Lookup. */
  | 'lookup';

/** By opcode, the operation that replaces an instruction which the JVM would refuse. */
export const OPERATIONS: Record<number, Operation> = {
  [Op.getstatic]: 'getStatic',
  [Op.putstatic]: 'putStatic',
  [Op.getfield]: 'getField',
  [Op.putfield]: 'putField',
  [Op.invokestatic]: 'invokeStatic',
  [Op.invokevirtual]: 'invokeVirtual',
  [Op.invokeinterface]: 'invokeVirtual',
};

export function linked(
  operation: Operation,
  target: { owner: string; name: string; descriptor: string },
  operands: { takes: string[]; gives: string },
  home?: Home,
): Instruction {
  // The JVM checks access to each class in a call site's descriptor, so it names as few as the verifier allows.
  const takes = operands.takes.map((type) => (isReference(type) ? OBJECT_TYPE : type));
  const { owner, name, descriptor } = target;
  const texts = [binaryName(owner), name, descriptor, binaryName(home?.companion ?? ''), home?.name ?? ''];
  const bootstrap: Bootstrap = { method: LINK, args: texts.map((value) => ({ kind: 'string', value })) };
  return { kind: 'dynamic', site: { name: operation, descriptor: methodDescriptor(takes, operands.gives), bootstrap } };
}

/** The operation and the target of a call site that `linked` has made. */
export function linkOf({ name, bootstrap }: CallSite): (MemberRef & { operation: Operation }) | undefined {
  const [owner = '', member = '', descriptor = ''] = bootstrap.args.map((arg) =>
    arg.kind === 'string' ? arg.value : '',
  );
  return bootstrap.method.ref.owner === LINK.ref.owner
    ? { operation: name as Operation, owner: owner.replaceAll('.', '/'), name: member, descriptor, isInterface: false }
    : undefined;
}

export const runtimeCall = (suffix: string, name: string, descriptor: string): Instruction =>
  callStatic(RUNTIME_PREFIX + suffix, name, descriptor);

export const FENCE = runtimeCall('', 'fence', '()V');
export const FORGET_CONSTANTS = runtimeCall('', 'forgetConstants', '(Ljava/lang/Class;)V');
/** Takes a class and the modifiers that the JVM has for it. */
export const SOURCE_MODIFIERS = runtimeCall('Reflection', 'classModifiers', '(Ljava/lang/Class;I)I');
export const CLONED = runtimeCall('Copies', 'cloned', `(${OBJECT_TYPE}${OBJECT_TYPE})${OBJECT_TYPE}`);
export const COPY_CONTENTS = runtimeCall('Copies', 'copyContents', `(${OBJECT_TYPE}${OBJECT_TYPE})${OBJECT_TYPE}`);
export const OR_ELSE = runtimeCall('Copies', 'orElse', `(${OBJECT_TYPE}${OBJECT_TYPE})${OBJECT_TYPE}`);
export const BYPASS = runtimeCall('Dispatch', 'markBypass', `(Ljava/lang/String;${OBJECT_TYPE})V`);
export const REDIRECT = runtimeCall('Dispatch', 'redirect', `(${OBJECT_TYPE}Ljava/lang/String;)L${METHOD_HANDLE};`);
export const TAKE_ARGUMENTS = runtimeCall('Arguments', 'take', `()L${ARGUMENTS_CLASS};`);

/** Replaces a constructor call. The results of `new` and `dup` are dropped only here, to keep the frames valid. */
export const constructed = (ref: MemberRef): Instruction[] => [
  linked('construct', ref, { takes: parameterTypes(ref.descriptor), gives: typeOf(ref.owner) }),
  ...[Op.dup_x2, Op.pop, Op.pop, Op.pop].map(plain),
];
