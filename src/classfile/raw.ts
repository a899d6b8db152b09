// A class file as it is laid out (JVMS 4.1), with pool indexes and opaque attributes. It round-trips byte for byte.
import { ByteReader, ByteWriter, ClassFormatError, encodeModifiedUtf8 } from './bytes';

/** JVMS 4.4. */
export const Tag = {
  Utf8: 1, Integer: 3, Float: 4, Long: 5, Double: 6, Class: 7, String: 8, Fieldref: 9, Methodref: 10,
  InterfaceMethodref: 11, NameAndType: 12, MethodHandle: 15, MethodType: 16, Dynamic: 17, InvokeDynamic: 18,
  Module: 19, Package: 20,
} as const; // prettier-ignore

/** `text` holds a Utf8's content or a number's bits in hex; `a` and `b` hold the operands of the other tags. */
export interface PoolEntry {
  tag: number;
  text: string;
  a: number;
  b: number;
}
/** Index 0 and the slot after a long or double are empty. */
export type RawPool = (PoolEntry | undefined)[];

export interface RawAttribute {
  name: number;
  data: Buffer;
}
export interface RawMember {
  access: number;
  name: number;
  descriptor: number;
  attributes: RawAttribute[];
}
export interface RawClass {
  minor: number;
  major: number;
  pool: RawPool;
  access: number;
  thisClass: number;
  superClass: number;
  interfaces: number[];
  fields: RawMember[];
  methods: RawMember[];
  attributes: RawAttribute[];
}

const MAGIC = 0xcafebabe | 0;
const ONE_OPERAND = new Set<number>([Tag.Class, Tag.String, Tag.MethodType, Tag.Module, Tag.Package]);
export const takesTwoSlots = (tag: number): boolean => tag === Tag.Long || tag === Tag.Double;

function readEntry(input: ByteReader): PoolEntry {
  const tag = input.u1();
  if (tag === Tag.Utf8) return { tag, text: input.text(input.u2()), a: 0, b: 0 };
  if (tag >= Tag.Integer && tag <= Tag.Double) {
    return { tag, text: input.bytes(takesTwoSlots(tag) ? 8 : 4).toString('hex'), a: 0, b: 0 };
  }
  if (ONE_OPERAND.has(tag)) return { tag, text: '', a: input.u2(), b: 0 };
  if (tag === Tag.MethodHandle) return { tag, text: '', a: input.u1(), b: input.u2() };
  if ((tag >= Tag.Fieldref && tag <= Tag.NameAndType) || tag === Tag.Dynamic || tag === Tag.InvokeDynamic) {
    return { tag, text: '', a: input.u2(), b: input.u2() };
  }
  throw new ClassFormatError(`The constant pool has the unknown tag ${tag} at offset ${input.offset - 1}.`);
}

function writeEntry(out: ByteWriter, { tag, text, a, b }: PoolEntry): void {
  out.u1(tag);
  if (tag === Tag.Utf8) {
    const bytes = encodeModifiedUtf8(text);
    out.u2(bytes.length).bytes(bytes);
  } else if (tag <= Tag.Double) out.bytes(Buffer.from(text, 'hex'));
  else if (ONE_OPERAND.has(tag)) out.u2(a);
  else if (tag === Tag.MethodHandle) out.u1(a).u2(b);
  else out.u2(a).u2(b);
}

export function readPool(input: ByteReader, count: number): RawPool {
  const pool: RawPool = [undefined];
  while (pool.length < count) {
    const entry = readEntry(input);
    pool.push(entry);
    if (takesTwoSlots(entry.tag)) pool.push(undefined);
  }
  return pool;
}

export function readAttributes(input: ByteReader): RawAttribute[] {
  return input.list(() => ({ name: input.u2(), data: input.bytes(input.s4()) }));
}

export function writeAttributes(out: ByteWriter, attributes: RawAttribute[]): void {
  out.list(attributes, ({ name, data }) => out.u2(name).s4(data.length).bytes(data));
}

export function readRawClass(bytes: Buffer): RawClass {
  const input = new ByteReader(bytes);
  if (input.s4() !== MAGIC) throw new ClassFormatError('This is not a class file: it does not start with CAFEBABE.');
  const member = (): RawMember => ({
    access: input.u2(),
    name: input.u2(),
    descriptor: input.u2(),
    attributes: readAttributes(input),
  });
  const raw: RawClass = {
    minor: input.u2(),
    major: input.u2(),
    pool: readPool(input, input.u2()),
    access: input.u2(),
    thisClass: input.u2(),
    superClass: input.u2(),
    interfaces: input.list(() => input.u2()),
    fields: input.list(member),
    methods: input.list(member),
    attributes: readAttributes(input),
  };
  if (input.remaining > 0) throw new ClassFormatError(`The class file has ${input.remaining} bytes after its end.`);
  return raw;
}

export function writeRawClass(raw: RawClass): Buffer {
  const out = new ByteWriter().s4(MAGIC).u2(raw.minor).u2(raw.major).u2(raw.pool.length);
  for (const entry of raw.pool) if (entry) writeEntry(out, entry);
  out.u2(raw.access).u2(raw.thisClass).u2(raw.superClass);
  out.list(raw.interfaces, (index) => out.u2(index));
  for (const members of [raw.fields, raw.methods]) {
    out.list(members, (m) => writeAttributes(out.u2(m.access).u2(m.name).u2(m.descriptor), m.attributes));
  }
  writeAttributes(out, raw.attributes);
  return out.finish();
}
