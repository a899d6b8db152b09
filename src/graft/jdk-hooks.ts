// Patches the JDK's reflection so that it asks the runtime about grafted classes. Each patch names the call that it
// belongs beside, so a JDK that works differently is found out here, before anything is sent.
import { entryLocals } from '../classfile/frames';
import { type ClassModel, type Instruction, type MemberRef, type Method, newLabel } from '../classfile/model';
import { classOf, OBJECT_TYPE, parameterTypes, returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { readAround } from '../classfile/read-class';
import { load, loadThis, plain, returnOf } from './emit';
import { METHOD_HANDLE, runtimeCall } from './runtime-calls';

const [CLASS, FIELD] = ['Ljava/lang/Class;', 'Ljava/lang/reflect/Field;'];
const PARAMETERS = '[Ljava/lang/reflect/Parameter;';
const LOOKUP = 'java/lang/invoke/MethodHandles$Lookup';

/** Gives what stands in place of a call. */
type Patch = (call: Instruction, ref: MemberRef) => Instruction[];

const hook = (name: string, takes: string, gives = OBJECT_TYPE): Instruction =>
  runtimeCall('Reflection', name, `(${takes})${gives}`);
const cast = (name: string): Instruction => ({ kind: 'type', op: Op.checkcast, name });
const castResult = (ref: MemberRef): Instruction => cast(classOf(returnType(ref.descriptor)));

// Under the result lie the receiver and the argument, as `dup2` left them.
const members: Patch = (call, ref) => [
  plain(Op.dup2),
  call,
  ...[Op.dup_x2, Op.pop].map(plain),
  hook('members', `${OBJECT_TYPE}${CLASS}Z`),
  castResult(ref),
];
const components: Patch = (call, ref) => [call, loadThis(), hook('components', OBJECT_TYPE + CLASS), castResult(ref)];
const pool: Patch = (call, ref) => [call, loadThis(), hook('pool', OBJECT_TYPE + OBJECT_TYPE), castResult(ref)];
const askMirror: Patch = (call) => [hook('described', CLASS, CLASS), call];
const askTwin: Patch = (call, ref) => [hook('twin', OBJECT_TYPE), cast(ref.owner), call];
const parameters: Patch = (call, ref) => [
  ...askTwin(call, ref),
  loadThis(),
  hook('parameters', `${PARAMETERS}Ljava/lang/reflect/Executable;`, PARAMETERS),
];
const inMemory: Patch = (call) => [hook('inMemory', FIELD, FIELD), call];
const nestMates: Patch = (call) => [plain(Op.dup2), call, hook('nestMates', `${CLASS}${CLASS}Z`, 'Z')];
/** The caller is the first argument in one of the two calls, and the second in the other. */
const asHosts: Patch = (call) => [...[0, 1].flatMap(() => [hook('host', CLASS, CLASS), plain(Op.swap)]), call];

/** By class, and by the name of the method that it calls. */
const PATCHES: Record<string, Record<string, Patch>> = {
  'java/lang/Class': {
    getDeclaredFields0: members,
    getDeclaredMethods0: members,
    getDeclaredConstructors0: members,
    getRecordComponents0: components,
    getGenericSignature0: askMirror,
  },
  'java/lang/reflect/Executable': {
    getConstantPool: pool,
    getParameters0: parameters,
    getTypeAnnotationBytes0: askTwin,
  },
  'java/lang/reflect/Constructor': { getConstantPool: pool, getTypeAnnotationBytes0: askTwin },
  'java/lang/reflect/Field': { getConstantPool: pool, getTypeAnnotationBytes0: askTwin },
  'java/lang/reflect/RecordComponent': { getConstantPool: pool },
  'jdk/internal/reflect/Reflection': { areNestMates: nestMates, isSubclassOf: asHosts },
  'jdk/internal/misc/Unsafe': { objectFieldOffset0: inMemory, staticFieldOffset0: inMemory },
  'java/io/ObjectStreamClass': { getDeclaredFields: () => [hook('loadedFields', CLASS, `[${FIELD}`)] },
};
/** In place of those for `jdk/internal`. Java 8 has no nests, and its Unsafe is native; see `hookedField`. */
const ON_JAVA_8: typeof PATCHES = {
  'sun/reflect/Reflection': { verifyMemberAccess: () => [hook('mayAccess', `${CLASS}${CLASS}${OBJECT_TYPE}I`, 'Z')] },
};
const RECORDS = /[Rr]ecordComponent/;
const SINCE: Record<string, number> = { getRecordComponents0: 16, areNestMates: 11 };
const FINDERS =
  /^(find(Static|Virtual|Special|Constructor|(Static)?[GS]etter)|unreflect(Special|Constructor|[GS]etter)?)$/;
const FINDER_COUNT = 13;

export const hookedClasses = (version: number): string[] =>
  [...Object.keys(PATCHES), ...Object.keys(ON_JAVA_8), LOOKUP].filter(
    (name) => (version >= 16 || !RECORDS.test(name)) && !name.startsWith(version === 8 ? 'jdk/' : 'sun/'),
  );

function withCode(method: Method, instructions: Instruction[]): Method {
  return { ...method, code: method.code && { ...method.code, instructions, maxStack: method.code.maxStack + 5 } };
}

function finder(method: Method): Method {
  const own = newLabel();
  const count = parameterTypes(method.descriptor).length;
  return withCode(method, [
    loadThis(),
    { kind: 'constant', value: { kind: 'string', value: method.name } },
    ...[1, 2, 3].map((slot) => (slot <= count ? load(OBJECT_TYPE, slot) : plain(Op.aconst_null))),
    runtimeCall('Lookup', 'handle', `(L${LOOKUP};Ljava/lang/String;${OBJECT_TYPE.repeat(3)})L${METHOD_HANDLE};`),
    plain(Op.dup),
    { kind: 'jump', op: Op.ifnull, to: own },
    returnOf(OBJECT_TYPE),
    { kind: 'label', label: own },
    { kind: 'frame', locals: entryLocals(LOOKUP, method), stack: [`L${METHOD_HANDLE};`] },
    plain(Op.pop),
    ...(method.code?.instructions ?? []),
  ]);
}

function hookedLookup(type: ClassModel): ClassModel | undefined {
  if (type.methods.filter(({ name }) => FINDERS.test(name)).length !== FINDER_COUNT) return undefined;
  const checked = [load(FIELD, 1), hook('inMemory', FIELD, FIELD), plain(Op.pop)];
  const methods = type.methods.map((method) => {
    if (method.name === 'unreflectVarHandle')
      return withCode(method, [...checked, ...(method.code?.instructions ?? [])]);
    return FINDERS.test(method.name) ? finder(method) : method;
  });
  return { ...type, methods };
}

/** Java 8's Unsafe refuses a field that is static when it should not be, so the runtime has an added one lie about that to the JVM. */
function hookedField(type: ClassModel): ClassModel {
  const methods = type.methods.map((method) => {
    const code = method.name === 'getModifiers' ? method.code?.instructions : undefined;
    return code
      ? withCode(
          method,
          code.toSpliced(code.findIndex((one) => one.kind === 'member') + 1, 0, hook('modifiers', 'I', 'I')),
        )
      : method;
  });
  return { ...type, methods };
}

/** Undefined if the class is not as these patches need it. */
export function hooked(name: string, bytes: Buffer, version: number): ClassModel | undefined {
  if (name === LOOKUP) return hookedLookup(readAround(bytes, (method) => /^(find|unreflect)/.test(method)));
  const patches = new Map(Object.entries(PATCHES[name] ?? ON_JAVA_8[name] ?? {}));
  const isMarked = version === 8 && name === classOf(FIELD);
  const read = readAround(bytes, (method) => patches.has(method) || (isMarked && method === 'getModifiers'));
  const type = isMarked ? hookedField(read) : read;
  const unmet = new Set([...patches.keys()].filter((method) => version >= (SINCE[method] ?? 8)));
  const methods = type.methods.map((method) => {
    const old = method.code?.instructions ?? [];
    const instructions = old.flatMap((instruction) => {
      const patch = instruction.kind === 'member' && patches.get(instruction.ref.name);
      if (!patch) return [instruction];
      unmet.delete(instruction.ref.name);
      return patch(instruction, instruction.ref);
    });
    return instructions.every((instruction, at) => instruction === old[at]) ? method : withCode(method, instructions);
  });
  return unmet.size === 0 ? { ...type, methods } : undefined;
}
