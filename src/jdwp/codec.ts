// The data types of JDWP packets.
import { ConnectionError } from './errors';

/** Names an object, type, method, field or frame in the JVM. 0 is null. */
export type Id = bigint;
export const NULL: Id = 0n;

export type IdKind = 'field' | 'method' | 'object' | 'type' | 'frame';
export type IdSizes = Record<IdKind, number>;

export interface Location {
  typeTag: number;
  type: Id;
  method: Id;
  index: bigint;
}

/** The JVM ignores the type tag of a location that it is sent, so the tag for a class serves for interfaces too. */
export const codeLocation = (type: Id, method: Id, index = 0n): Location => ({ typeTag: 1, type, method, index });

/** `tag` is the first letter of a descriptor, or one of JDWP's letters for objects. `bits` is the value or its id. */
export interface Value {
  tag: string;
  bits: bigint;
}
export const objectValue = (id: Id): Value => ({ tag: 'L', bits: id });
export const intValue = (value: number): Value => ({ tag: 'I', bits: BigInt(value) });
export const booleanValue = (value: boolean): Value => ({ tag: 'Z', bits: BigInt(value) });

const PRIMITIVE_SIZES: Record<string, number> = { V: 0, Z: 1, B: 1, C: 2, S: 2, I: 4, F: 4, J: 8, D: 8 };

export class DataReader {
  private offset = 0;

  constructor(
    private readonly data: Buffer,
    private readonly sizes: IdSizes,
  ) {}

  bytes(count: number = this.int()): Buffer {
    if (count < 0 || this.offset + count > this.data.length) {
      throw new ConnectionError('not-jdwp', 'The JVM sent a packet that is shorter than its contents.');
    }
    return this.data.subarray(this.offset, (this.offset += count));
  }
  private unsigned(size: number): bigint {
    const bytes = this.bytes(size);
    return size === 8 ? bytes.readBigUInt64BE() : bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  }
  byte(): number {
    return this.bytes(1).readUInt8();
  }
  int(): number {
    return this.bytes(4).readInt32BE();
  }
  long(): bigint {
    return this.bytes(8).readBigInt64BE();
  }
  string(): string {
    return this.bytes().toString('utf8');
  }
  id(kind: IdKind): Id {
    return this.unsigned(this.sizes[kind]);
  }
  location(): Location {
    return { typeTag: this.byte(), type: this.id('type'), method: this.id('method'), index: this.long() };
  }
  untagged(tag: string): Value {
    return { tag, bits: this.unsigned(PRIMITIVE_SIZES[tag] ?? this.sizes.object) };
  }
  value(): Value {
    return this.untagged(String.fromCharCode(this.byte()));
  }
  rest(): Buffer {
    return this.bytes(this.data.length - this.offset);
  }
  /** The bytes that `read` consumes. */
  spanOf(read: () => void): Buffer {
    const start = this.offset;
    read();
    return this.data.subarray(start, this.offset);
  }
  list<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let count = this.int(); count > 0; count--) items.push(item());
    return items;
  }
}

export class DataWriter {
  private readonly parts: Buffer[] = [];

  constructor(private readonly sizes: IdSizes) {}

  private unsigned(value: bigint, size: number): this {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeBigUInt64BE(BigInt.asUintN(64, value));
    this.parts.push(bytes.subarray(8 - size));
    return this;
  }
  byte(value: number): this {
    return this.unsigned(BigInt(value), 1);
  }
  int(value: number): this {
    return this.unsigned(BigInt(value), 4);
  }
  raw(bytes: Buffer): this {
    this.parts.push(bytes);
    return this;
  }
  /** Writes the length, then the bytes. */
  bytes(bytes: Buffer): this {
    return this.int(bytes.length).raw(bytes);
  }
  string(text: string): this {
    return this.bytes(Buffer.from(text, 'utf8'));
  }
  id(kind: IdKind, id: Id): this {
    return this.unsigned(id, this.sizes[kind]);
  }
  location({ typeTag, type, method, index }: Location): this {
    return this.byte(typeTag).id('type', type).id('method', method).unsigned(index, 8);
  }
  untagged({ tag, bits }: Value): this {
    return this.unsigned(bits, PRIMITIVE_SIZES[tag] ?? this.sizes.object);
  }
  value(value: Value): this {
    return this.byte(value.tag.charCodeAt(0)).untagged(value);
  }
  list<T>(items: readonly T[], write: (item: T) => void): this {
    this.int(items.length);
    for (const item of items) write(item);
    return this;
  }
  finish(): Buffer {
    return Buffer.concat(this.parts);
  }
}
