/** The bytes are not a class file, or the model does not fit into one. */
export class ClassFormatError extends Error {}

/** Reads big-endian values, and never past the end. */
export class ByteReader {
  offset = 0;

  constructor(private readonly buffer: Buffer) {}

  get remaining(): number {
    return this.buffer.length - this.offset;
  }

  private advance(count: number): number {
    if (count < 0 || count > this.remaining) {
      throw new ClassFormatError(`The class file is cut short: ${count} bytes are needed at offset ${this.offset}.`);
    }
    this.offset += count;
    return this.offset - count;
  }

  u1(): number {
    return this.buffer.readUInt8(this.advance(1));
  }
  s1(): number {
    return this.buffer.readInt8(this.advance(1));
  }
  u2(): number {
    return this.buffer.readUInt16BE(this.advance(2));
  }
  s2(): number {
    return this.buffer.readInt16BE(this.advance(2));
  }
  s4(): number {
    return this.buffer.readInt32BE(this.advance(4));
  }
  bytes(count: number): Buffer {
    return this.buffer.subarray(this.advance(count), this.offset);
  }

  text(count: number): string {
    return decodeModifiedUtf8(this.buffer, this.advance(count), this.offset);
  }

  /** Every item takes at least a byte, so a false count fails before it allocates. */
  list<T>(item: () => T, count: number = this.u2()): T[] {
    const items: T[] = [];
    while (items.length < count) items.push(item());
    return items;
  }
}

export class ByteWriter {
  private buffer = Buffer.allocUnsafe(256);
  length = 0;

  private advance(count: number): number {
    if (this.length + count > this.buffer.length) {
      this.buffer = Buffer.concat([this.buffer], Math.max(this.length + count, this.buffer.length * 2));
    }
    this.length += count;
    return this.length - count;
  }

  u1(value: number): this {
    const at = this.advance(1);
    this.buffer[at] = value;
    return this;
  }
  u2(value: number): this {
    if (value > 0xffff) throw new ClassFormatError(`The class is too large: ${value} does not fit into two bytes.`);
    return this.u1(value >> 8).u1(value);
  }
  s4(value: number): this {
    return this.u2(value >>> 16).u2(value & 0xffff);
  }
  bytes(bytes: Buffer): this {
    const at = this.advance(bytes.length);
    bytes.copy(this.buffer, at);
    return this;
  }
  list<T>(items: readonly T[], write: (item: T) => void): this {
    this.u2(items.length);
    for (const item of items) write(item);
    return this;
  }
  /** Fills in a value that was not known when its place was written. */
  patch(at: number, value: number, size: 2 | 4): void {
    this.buffer.writeIntBE(value, at, size);
  }
  finish(): Buffer {
    return this.buffer.subarray(0, this.length);
  }
}

/** JVMS 4.4.7: UTF-16 units in one to three bytes each, with NUL in two. */
export function decodeModifiedUtf8(bytes: Buffer, start = 0, end = bytes.length): string {
  let bits = 0;
  for (let at = start; at < end; at++) bits |= bytes[at] ?? 0;
  if (bits < 0x80) return bytes.toString('latin1', start, end);
  const input = new ByteReader(bytes.subarray(start, end));
  let text = '';
  while (input.remaining > 0) {
    const first = input.u1();
    if (first < 0x80) text += String.fromCharCode(first);
    else if (first < 0xe0) text += String.fromCharCode(((first & 0x1f) << 6) | (input.u1() & 0x3f));
    else text += String.fromCharCode(((first & 0x0f) << 12) | ((input.u1() & 0x3f) << 6) | (input.u1() & 0x3f));
  }
  return text;
}

export function encodeModifiedUtf8(text: string): Buffer {
  if (/^[ -~]*$/.test(text)) return Buffer.from(text, 'latin1');
  const out = new ByteWriter();
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    if (unit > 0 && unit < 0x80) out.u1(unit);
    else if (unit < 0x800) out.u1(0xc0 | (unit >> 6)).u1(0x80 | (unit & 0x3f));
    else
      out
        .u1(0xe0 | (unit >> 12))
        .u1(0x80 | ((unit >> 6) & 0x3f))
        .u1(0x80 | (unit & 0x3f));
  }
  return out.finish();
}
