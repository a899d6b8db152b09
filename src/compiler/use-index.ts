// Indexes the classes by the classes and members that they name, and by their supertypes. Constant pools are hashed in
// place, with no text decoded, so a large project takes a fraction of a second and a few megabytes.
import { encodeModifiedUtf8 } from '../classfile/bytes';
import { Tag } from '../classfile/raw';
import { isMemberTag, Skim } from '../classfile/skim';

const [ANY_OWNER, AS_PARENT, IN_DESCRIPTOR] = [1, 2, 3];
const BUCKETS = 1 << 18;
const [L, SEMICOLON, ANGLE, SLASH] = Buffer.from('L;</');

function hash(bytes: Buffer, start = 0, end = bytes.length): number {
  let value = 0;
  for (let at = start; at < end; at++) value = Math.imul(value ^ (bytes[at] ?? 0), 0x01000193);
  return value;
}
const hashOf = (text: string): number => hash(encodeModifiedUtf8(text));
const pair = (hash: number, other: number): number => Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) ^ other;

/** Each `Lname;` in a descriptor or signature, and some texts that only look like one. */
function addTypesIn(bytes: Buffer, start: number, end: number, keys: Set<number>): void {
  let stop = 0;
  for (let at = end - 1; at >= start; at--) {
    const byte = bytes[at];
    if (byte === SEMICOLON || byte === ANGLE) stop = at;
    else if (byte === L && stop > at && !isWithinName(bytes, start, at))
      keys.add(pair(IN_DESCRIPTOR, hash(bytes, at + 1, stop)));
  }
}

function isWithinName(bytes: Buffer, start: number, at: number): boolean {
  const before = at > start ? (bytes[at - 1] ?? 0) : 0;
  return before === SLASH || before >= 0x61;
}

function keysOf(bytes: Buffer): Set<number> {
  const skim = new Skim(bytes);
  const { offsets } = skim;
  const keys = new Set<number>();
  const hashes: number[] = [];
  const textAt = (index: number): number => {
    const start = (offsets[index] ?? 0) + 3;
    return (hashes[index] ??= hash(bytes, start, start + skim.first(index)));
  };
  for (let index = 1; index < offsets.length; index++) {
    const tag = skim.tag(index);
    if (tag === Tag.Class) keys.add(textAt(skim.first(index)));
    else if (tag === Tag.Utf8) {
      const start = (offsets[index] ?? 0) + 3;
      addTypesIn(bytes, start, start + skim.first(index), keys);
    } else if (isMemberTag(tag)) {
      const member = textAt(skim.first(skim.second(index)));
      keys.add(pair(textAt(skim.first(skim.first(index))), member)).add(pair(ANY_OWNER, member));
    }
  }
  for (const parent of skim.parents) keys.add(pair(AS_PARENT, textAt(skim.first(parent))));
  return keys;
}

/** Keeps every version of every class that it is given, so a query may name too many classes, never too few. */
export class UseIndex {
  private readonly unread: [string, Buffer][] = [];
  private readonly names: string[] = [];
  private readonly newest = new Map<string, { number: number; bytes: Buffer }>();
  /** A chained hash table. A row is a key, a class's number and the previous row of its bucket. */
  private readonly buckets = new Int32Array(BUCKETS);
  private rows = new Int32Array(3 * 1024);
  private end = 3;

  /** The classes are read at the next query. */
  add(classes: Iterable<[string, Buffer]>): void {
    for (const entry of classes) this.unread.push(entry);
  }

  /** Reads up to `count` classes ahead of any question. False once none are left. */
  readSome(count: number): boolean {
    for (const [name, bytes] of this.unread.splice(0, count)) {
      const known = this.newest.get(name);
      if (known?.bytes.equals(bytes)) continue;
      const [number, old] = known ? [known.number, keysOf(known.bytes)] : [this.names.push(name) - 1];
      this.newest.set(name, { number, bytes });
      for (const key of keysOf(bytes)) if (!old?.has(key)) this.put(key, number);
    }
    return this.unread.length > 0;
  }

  private put(key: number, number: number): void {
    if (this.end === this.rows.length) {
      const larger = new Int32Array(2 * this.end);
      larger.set(this.rows);
      this.rows = larger;
    }
    const { rows, end } = this;
    rows[end] = key;
    rows[end + 1] = number;
    rows[end + 2] = this.buckets[key >>> 14] ?? 0;
    this.buckets[key >>> 14] = end;
    this.end += 3;
  }

  private find(key: number): string[] {
    this.readSome(Infinity);
    const { rows } = this;
    const found = new Set<string>();
    for (let row = this.buckets[key >>> 14]; row; row = rows[row + 2])
      if (rows[row] === key) found.add(this.names[rows[row + 1] ?? 0] ?? '');
    return [...found].reverse();
  }

  /** The classes that have `type` as a class constant. */
  referring(type: string): string[] {
    return this.find(hashOf(type));
  }

  /** Adds the classes that name `type` only in a descriptor or signature. */
  naming(type: string): string[] {
    return [...new Set([...this.referring(type), ...this.find(pair(IN_DESCRIPTOR, hashOf(type)))])];
  }

  /** The classes that use the member. Without an owner, any member of that name counts. */
  using(member: string, owner?: string): string[] {
    return this.find(pair(owner === undefined ? ANY_OWNER : hashOf(owner), hashOf(member)));
  }

  extending(type: string): string[] {
    return this.find(pair(AS_PARENT, hashOf(type)));
  }
}
