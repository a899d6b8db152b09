// The instructions that call the runtime in src/java/runtime.
import type { CallSite, Instruction, MemberRef } from '../classfile/model';
import { binaryName, isReference, methodDescriptor, OBJECT_TYPE, parameterTypes, typeOf } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { staticHandle } from '../classfile/pool';
import { plain, use } from './emit';
import type { Home } from './class-state';

export const RUNTIME_PREFIX = 'java/lang/HotSwap';
export const ARGUMENTS_CLASS = `${RUNTIME_PREFIX}Arguments`;
export const METHOD_HANDLE = 'java/lang/invoke/MethodHandle';

const runtimeMethod = (suffix: string, name: string, descriptor: string): MemberRef => ({
  owner: RUNTIME_PREFIX + suffix,
  name,
  descriptor,
  isInterface: false,
});

const LINK = staticHandle(
  runtimeMethod(
    'Linker',
    'link',
    `(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;${'Ljava/lang/String;'.repeat(5)})Ljava/lang/invoke/CallSite;`,
  ),
);

/** None checks access. Given a home, the field and invoke operations reach the added member instead of a loaded one. */
export type Operation =
  | 'getField'
  | 'putField'
  /** A constructor's `putField` of an added field, which does not count as the program's write. */
  | 'initField'
  /** These two deal with an object's value of an added field after an edit of its initializer. */
  | 'followField'
  | 'discardField'
  /** Gives an added field of a new object its default value, unless it has one. */
  | 'startField'
  /** Holds a value that is assigned before `super(...)`, until `endEarly`, for what that constructor calls. */
  | 'putEarly'
  | 'endEarly'
  /** These two go by the sources' interfaces. */
  | 'isInstance'
  | 'cast'
  | 'getStatic'
  | 'putStatic'
  | 'invokeStatic'
  /** Has the owner initialized, and does nothing else. */
  | 'startStatic'
  | 'invokeVirtual'
  /** Runs the very method that is named, whatever overrides it. */
  | 'invokeExact'
  /** Chooses among loaded and added methods by the receiver's class; the home serves when none is left. */
  | 'dispatch'
  | 'construct'
  /** Hands its operands to the added constructor whose index is given as the name. */
  | 'passArguments'
  /** Gives the owner's MethodHandles.Lookup. */
  | 'lookup';

/** What stands for an instruction that the JVM would refuse. */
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
  const texts = [
    binaryName(target.owner),
    target.name,
    target.descriptor,
    binaryName(home?.companion ?? ''),
    home?.name ?? '',
  ];
  return {
    kind: 'dynamic',
    site: {
      name: operation,
      descriptor: methodDescriptor(takes, operands.gives),
      bootstrap: { method: LINK, args: texts.map((value) => ({ kind: 'string', value })) },
    },
  };
}

/** What an instruction that `linked` has made stands for. */
export function linkOf({ name, bootstrap }: CallSite): (MemberRef & { operation: Operation }) | undefined {
  const [owner = '', member = '', descriptor = ''] = bootstrap.args.map((arg) =>
    arg.kind === 'string' ? arg.value : '',
  );
  return bootstrap.method.ref.owner === LINK.ref.owner
    ? { operation: name as Operation, owner: owner.replaceAll('.', '/'), name: member, descriptor, isInterface: false }
    : undefined;
}

export const runtimeCall = (suffix: string, name: string, descriptor: string): Instruction =>
  use(Op.invokestatic, runtimeMethod(suffix, name, descriptor));

export const FENCE = runtimeCall('', 'fence', '()V');
export const FORGET_CONSTANTS = runtimeCall('', 'forgetConstants', '(Ljava/lang/Class;)V');
/** Takes a class and the modifiers that the JVM has for it. */
export const SOURCE_MODIFIERS = runtimeCall('Reflection', 'classModifiers', '(Ljava/lang/Class;I)I');
export const CLONED = runtimeCall('Copies', 'cloned', `(${OBJECT_TYPE}${OBJECT_TYPE})${OBJECT_TYPE}`);
export const POURED = runtimeCall('Copies', 'poured', `(${OBJECT_TYPE}${OBJECT_TYPE})${OBJECT_TYPE}`);
export const OR_ELSE = runtimeCall('Copies', 'orElse', `(${OBJECT_TYPE}${OBJECT_TYPE})${OBJECT_TYPE}`);
export const BYPASS = runtimeCall('Dispatch', 'markBypass', `(Ljava/lang/String;${OBJECT_TYPE})V`);
export const REDIRECT = runtimeCall('Dispatch', 'redirect', `(${OBJECT_TYPE}Ljava/lang/String;)L${METHOD_HANDLE};`);
export const TAKE_ARGUMENTS = runtimeCall('Arguments', 'take', `()L${ARGUMENTS_CLASS};`);

/** In place of a constructor's call. The two references that `new` and `dup` left stay until here, as the frames say, and are dropped. */
export const constructed = (ref: MemberRef): Instruction[] => [
  linked('construct', ref, { takes: parameterTypes(ref.descriptor), gives: typeOf(ref.owner) }),
  ...[Op.dup_x2, Op.pop, Op.pop, Op.pop].map(plain),
];
