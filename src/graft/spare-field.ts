// A class that we hand to the JVM gets one spare field, in which the runtime keeps the instance fields that edits add.
// Their values then end with the object, even those that refer to it. HotSwapSpareField.java is the other end.
import { ByteWriter } from '../classfile/bytes';
import { Access, type ClassHeader, type ClassModel, type Field, type Instruction, refTo } from '../classfile/model';
import { OBJECT_TYPE } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { Tag } from '../classfile/raw';
import { POOL_START, Skim } from '../classfile/skim';
import { callStatic, load, plain, pushInt, pushString, store, use } from './emit';
import { cast, type InMethod } from './jdk/patching';

/** Being private and transient keeps it out of the default serialVersionUID, and from tools that read class files. */
export const SPARE_FIELD: Field = {
  access: Access.Private | Access.Transient | Access.Volatile | Access.Synthetic,
  name: 'hotSwap$fields',
  descriptor: OBJECT_TYPE,
};

/** Classes with no objects, or only objects that last as long as the class. */
const NEEDS_NONE = Access.Interface | Access.Enum | Access.Synthetic;
const MOST_CONSTANTS = 0xffff;
const FIELDS = '[Ljava/lang/reflect/Field;';

export const isSpareField = ({ name }: { name: string }): boolean => name === SPARE_FIELD.name;
export const hasSpareField = ({ fields }: ClassHeader): boolean => fields.some(isSpareField);

export const withSpareField = (type: ClassModel): ClassModel =>
  type.access & NEEDS_NONE || hasSpareField(type) ? type : { ...type, fields: [SPARE_FIELD, ...type.fields] };

export const withoutSpareField = (type: ClassModel): ClassModel =>
  hasSpareField(type) ? { ...type, fields: type.fields.filter((field) => !isSpareField(field)) } : type;

/** Like `withSpareField`. A launch does this to every class, so the file is spliced and not decoded (JVMS 4.1). */
export function fileWithSpareField(bytes: Buffer): Buffer {
  const skim = new Skim(bytes);
  const { poolEnd, offsets } = skim;
  if (skim.u2(poolEnd) & NEEDS_NONE || offsets.length + 2 > MOST_CONSTANTS) return bytes;
  const fieldCountAt = poolEnd + 8 + 2 * skim.u2(poolEnd + 6);
  const { access, name, descriptor } = SPARE_FIELD;
  const out = new ByteWriter().bytes(bytes.subarray(0, POOL_START - 2)).u2(offsets.length + 2);
  out.bytes(bytes.subarray(POOL_START, poolEnd));
  for (const text of [name, descriptor]) out.u1(Tag.Utf8).u2(text.length).bytes(Buffer.from(text));
  out.bytes(bytes.subarray(poolEnd, fieldCountAt)).u2(skim.u2(fieldCountAt) + 1);
  for (const value of [access, offsets.length, offsets.length + 1, 0]) out.u2(value);
  return out.bytes(bytes.subarray(fieldCountAt + 2)).finish();
}

export const reflectionClass = (version: number): string =>
  version === 8 ? 'sun/reflect/Reflection' : 'jdk/internal/reflect/Reflection';

/** Patches `Reflection.filterFields`, by which the JDK hides fields of its own. The patch needs no runtime. */
export const hidingSpareField: InMethod = (_, instructions, type) => {
  const filter = type.methods.find(({ name }) => name === 'filter');
  if (!filter) return undefined;
  const name = pushString(SPARE_FIELD.name);
  const newArray: Instruction = { kind: 'type', op: Op.anewarray, name: 'java/lang/String' };
  // The names are an array up to Java 11.
  const names = filter.descriptor.includes('Ljava/util/Set;')
    ? [name, callStatic('java/util/Collections', 'singleton', `(${OBJECT_TYPE})Ljava/util/Set;`)]
    : [pushInt(1), newArray, plain(Op.dup), pushInt(0), name, plain(Op.aastore)];
  const call = use(Op.invokestatic, refTo(type, filter));
  return [load(FIELDS, 1), ...names, call, cast(FIELDS), store(FIELDS, 1), ...instructions];
};
