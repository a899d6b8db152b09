// Makes the JDK's reflection ask the runtime about grafted classes. HotSwapReflection.java is the other end.
import type { Instruction, MemberRef } from '../../classfile/model';
import { classOf, OBJECT_TYPE, parameterTypes, returnType } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { SOURCE_NAME } from '../../hierarchy/rewriting/jdk-patches';
import { classTest, isClassWalk } from '../../hierarchy/rewriting/type-tests';
import { load, loadThis, plain, pushString, returnOf, store } from '../emit';
import { METHOD_HANDLE, runtimeCall, SOURCE_MODIFIERS } from '../runtime-calls';
import { hidingSpareField } from '../spare-field';
import { atReturns, type AtUse, cast, type ClassPatch, type InMethod, unless } from './patching';

const [CLASS, FIELD, STRING] = ['Ljava/lang/Class;', 'Ljava/lang/reflect/Field;', 'Ljava/lang/String;'];
const PARAMETERS = '[Ljava/lang/reflect/Parameter;';
const LOOKUP = 'java/lang/invoke/MethodHandles$Lookup';

const hook = (name: string, takes: string, gives = OBJECT_TYPE): Instruction =>
  runtimeCall('Reflection', name, `(${takes})${gives}`);
const castResult = (ref: MemberRef): Instruction => cast(classOf(returnType(ref.descriptor)));

// Under the result lie the receiver and the argument, as `dup2` left them.
const members: AtUse = (call, ref) => [
  plain(Op.dup2),
  call,
  ...[Op.dup_x2, Op.pop].map(plain),
  hook('members', `${OBJECT_TYPE}${CLASS}Z`),
  castResult(ref),
];
const components: AtUse = (call, ref) => [call, loadThis(), hook('components', OBJECT_TYPE + CLASS), castResult(ref)];
const pool: AtUse = (call, ref) => [call, loadThis(), hook('pool', OBJECT_TYPE + OBJECT_TYPE), castResult(ref)];
const askStub: AtUse = (call) => [hook('described', CLASS, CLASS), call];
const askStubMember: AtUse = (call, ref) => [hook('stubMember', OBJECT_TYPE), cast(ref.owner), call];
const parameters: AtUse = (call, ref) => [
  ...askStubMember(call, ref),
  loadThis(),
  hook('parameters', `${PARAMETERS}Ljava/lang/reflect/Executable;`, PARAMETERS),
];
const inMemory: AtUse = (call) => [hook('inMemory', FIELD, FIELD), call];
const nestMates: AtUse = (call) => [plain(Op.dup2), call, hook('nestMates', `${CLASS}${CLASS}Z`, 'Z')];
/** The caller is the first argument in one of the two calls, and the second in the other. */
const asHosts: AtUse = (call) => [...[0, 1].flatMap(() => [hook('host', CLASS, CLASS), plain(Op.swap)]), call];

const accessFlags: AtUse = (call) => [plain(Op.dup), call, hook('accessFlags', `${CLASS}I`, 'I')];

const nested: AtUse = (call) => [call, loadThis(), hook('nested', `[${CLASS}${CLASS}`, `[${CLASS}`)];
const asSource =
  (name: string): AtUse =>
  (call) => [call, loadThis(), runtimeCall('Types', name, `([${CLASS}${CLASS})[${CLASS}`)];
const mates: AtUse = (call) => [call, hook('mates', `[${CLASS}`, `[${CLASS}`)];
const nestHost: AtUse = (call) => [call, hook('nestHost', CLASS, CLASS)];
const TYPE = 'Ljava/lang/reflect/Type;';
const genericParent = atReturns(() => [
  loadThis(),
  runtimeCall('Superclasses', 'skipInserted', `(${TYPE}${CLASS})${TYPE}`),
]);
/** A permitted class is only listed if it is directly below the sealed one. */
const bySourceParent: InMethod = (_, instructions) =>
  instructions.map((instruction) =>
    instruction.kind === 'member' && isClassWalk(instruction.ref) ? classTest(instruction.ref) : instruction,
  );
const ownModifiers = atReturns(() => [loadThis(), plain(Op.swap), SOURCE_MODIFIERS]);

const askRuntime: InMethod = (method, instructions, type) => [
  loadThis(),
  pushString(method.name),
  ...[1, 2, 3].map((slot) =>
    slot <= parameterTypes(method.descriptor).length ? load(OBJECT_TYPE, slot) : plain(Op.aconst_null),
  ),
  runtimeCall('Lookup', 'handle', `(L${LOOKUP};${STRING}${OBJECT_TYPE.repeat(3)})L${METHOD_HANDLE};`),
  plain(Op.dup),
  ...unless(type, method, Op.ifnull, [returnOf(OBJECT_TYPE)], [`L${METHOD_HANDLE};`]),
  plain(Op.pop),
  ...instructions,
];
const LOADED_NAME = [
  ...[0, 1, 2].map((slot) => load(OBJECT_TYPE, slot)),
  runtimeCall('Lookup', 'loadedName', `(L${LOOKUP};${CLASS}${STRING})${STRING}`),
  store(STRING, 2),
];
const findField: InMethod = (method, instructions, type) => askRuntime(method, [...LOADED_NAME, ...instructions], type);
const findVariable: InMethod = (_, instructions) => [...LOADED_NAME, ...instructions];
const checkField: InMethod = (_, instructions) => [
  load(FIELD, 1),
  hook('inMemory', FIELD, FIELD),
  plain(Op.pop),
  ...instructions,
];

/** Lets the runtime put another accessor in place of the one that lies under the call's operands. */
const withAccessor: AtUse = (call, { owner, descriptor }) => {
  const count = owner.endsWith('Accessor') ? parameterTypes(descriptor).length : 0;
  const choice = [loadThis(), hook('accessor', OBJECT_TYPE.repeat(4)), cast(owner)];
  if (count === 1) return [...[Op.dup_x1, Op.aconst_null, Op.swap].map(plain), ...choice, plain(Op.swap), call];
  return count === 2 ? [plain(Op.dup2_x1), ...choice, ...[Op.dup_x2, Op.pop].map(plain), call] : [call];
};
/** Java 26 has a second such call, in a static method. */
const setting: InMethod = (_, instructions) =>
  instructions.flatMap((instruction) =>
    instruction.kind === 'member' && instruction.ref.name === 'set'
      ? withAccessor(instruction, instruction.ref)
      : instruction,
  );

/** On Java 8, an added field's stored modifiers have `static` inverted, so that Unsafe refuses it. This undoes that. */
const trueModifiers = atReturns(() => [hook('modifiers', 'I', 'I')]);
const mayAccess: AtUse = () => [hook('mayAccess', `${CLASS}${CLASS}${OBJECT_TYPE}I`, 'Z')];

export function reflectionPatches(version: number): ClassPatch[] {
  const since = <T>(first: number, value: T): T | undefined => (version >= first ? value : undefined);
  const each = (names: string, change: InMethod): Record<string, InMethod> =>
    Object.fromEntries(names.split(' ').map((name) => [name, change]));
  const annotated = { getConstantPool: pool, getTypeAnnotationBytes0: askStubMember };
  const patches: (ClassPatch | undefined)[] = [
    {
      name: 'java/lang/Class',
      calls: {
        getDeclaredFields0: members,
        getDeclaredMethods0: members,
        getDeclaredConstructors0: members,
        getDeclaredClasses0: nested,
        getGenericSignature0: askStub,
        getInterfaces0: asSource('interfaces'),
        ...since(17, { getPermittedSubclasses0: asSource('permitted') }),
        ...since(11, { getNestMembers0: mates, getNestHost0: nestHost }),
        ...since(16, { getRecordComponents0: components }),
      },
      methods: {
        getGenericSuperclass: genericParent,
        ...since(17, { isDirectSubType: bySourceParent }),
        // Not `getName`, by which the JDK and libraries write code that uses the class.
        ...each(
          'getSimpleName getCanonicalName getTypeName toString toGenericString',
          atReturns(() => [SOURCE_NAME]),
        ),
        // `getModifiers` is native before Java 25, so there the project's calls of it are linked to the runtime.
        ...since(25, { getModifiers: ownModifiers }),
      },
    },
    { name: 'java/lang/reflect/Executable', calls: { ...annotated, getParameters0: parameters } },
    { name: 'java/lang/reflect/Constructor', calls: { ...annotated, newInstance: withAccessor } },
    { name: 'java/lang/reflect/Method', calls: { getConstantPool: pool, invoke: withAccessor } },
    {
      name: classOf(FIELD),
      calls: annotated,
      methods: { set: setting, ...(version === 8 && { getModifiers: trueModifiers }) },
    },
    since(16, { name: 'java/lang/reflect/RecordComponent', calls: { getConstantPool: pool } }),
    version === 8
      ? {
          name: 'sun/reflect/Reflection',
          calls: { verifyMemberAccess: mayAccess, getClassAccessFlags: accessFlags },
          methods: { filterFields: hidingSpareField },
        }
      : {
          name: 'jdk/internal/reflect/Reflection',
          calls: { isSubclassOf: asHosts, getClassAccessFlags: accessFlags, ...since(11, { areNestMates: nestMates }) },
          methods: { filterFields: hidingSpareField },
        },
    since(9, {
      name: 'jdk/internal/misc/Unsafe',
      calls: { objectFieldOffset0: inMemory, staticFieldOffset0: inMemory },
    }),
    {
      name: LOOKUP,
      methods: {
        ...each('findStatic findVirtual findSpecial findConstructor', askRuntime),
        ...each('unreflect unreflectSpecial unreflectConstructor unreflectGetter unreflectSetter', askRuntime),
        ...each('findGetter findSetter findStaticGetter findStaticSetter', findField),
        ...since(9, { ...each('findVarHandle findStaticVarHandle', findVariable), unreflectVarHandle: checkField }),
      },
    },
  ];
  return patches.filter((patch) => patch !== undefined);
}
