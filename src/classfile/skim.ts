// Reads single facts from a class file without decoding the rest, for questions that go to thousands of classes.
import { ByteReader, ClassFormatError, decodeModifiedUtf8, encodeModifiedUtf8 } from './bytes';
import type { Member, MemberRef } from './model';
import { readAttributes, Tag, takesTwoSlots } from './raw';

/** The size of a constant in bytes, by its tag (JVMS 4.4). A Utf8 constant has its text in addition. */
const SIZES = [0, 3, 0, 5, 5, 9, 9, 3, 3, 5, 5, 5, 5, 0, 0, 4, 3, 5, 5, 3, 3];
export const POOL_START = 10;

export const isMemberTag = (tag: number): boolean => tag >= Tag.Fieldref && tag <= Tag.InterfaceMethodref;

export interface SkimmedMember extends Member {
  bytecodes?: Buffer;
  namesParameters?: boolean;
}

export class Skim {
  /** Where each constant starts; 0 for an index that has none. */
  readonly offsets = [0];
  readonly poolEnd: number;

  constructor(readonly bytes: Buffer) {
    let at = POOL_START;
    for (const count = this.u2(8); this.offsets.length < count;) {
      const tag = bytes[at] ?? 0;
      const size = SIZES[tag];
      if (!size) throw new ClassFormatError(`The constant pool has the unknown tag ${tag} at offset ${at}.`);
      this.offsets.push(at);
      if (takesTwoSlots(tag)) this.offsets.push(0);
      at += tag === Tag.Utf8 ? size + this.u2(at + 1) : size;
    }
    this.poolEnd = at;
    if (at + 8 > bytes.length) throw new ClassFormatError('The class file is cut short.');
  }

  u2(at: number): number {
    return ((this.bytes[at] ?? 0) << 8) | (this.bytes[at + 1] ?? 0);
  }

  private u4(at: number): number {
    return this.u2(at) * 0x10000 + this.u2(at + 2);
  }

  tag(index: number): number {
    return this.bytes[this.offsets[index] ?? 0] ?? 0;
  }

  first(index: number): number {
    return this.u2((this.offsets[index] ?? 0) + 1);
  }

  second(index: number): number {
    return this.u2((this.offsets[index] ?? 0) + 3);
  }

  text(index: number): string {
    const start = (this.offsets[index] ?? 0) + 3;
    return decodeModifiedUtf8(this.bytes, start, start + this.first(index));
  }

  get name(): string {
    return this.text(this.first(this.u2(this.poolEnd + 2)));
  }

  /** The pool indexes of the superclass and the interfaces. */
  get parents(): number[] {
    const interfaces = Array.from({ length: this.u2(this.poolEnd + 6) }, (_, at) => this.u2(this.poolEnd + 8 + 2 * at));
    return [this.u2(this.poolEnd + 4), ...interfaces].filter(Boolean);
  }

  get parentNames(): string[] {
    return this.parents.map((index) => this.text(this.first(index)));
  }

  /** Goes through the fields and the methods, and gives the offset after them. */
  private walk(onAttribute?: (at: number) => void, onMember?: (at: number, isMethod: boolean) => void): number {
    let at = this.poolEnd + 8 + 2 * this.u2(this.poolEnd + 6);
    for (const isMethod of [false, true]) {
      let members = this.u2(at);
      for (at += 2; members > 0; members--) {
        onMember?.(at, isMethod);
        let attributes = this.u2(at + 6);
        for (at += 8; attributes > 0; attributes--, at += 6 + this.u4(at + 2)) onAttribute?.(at);
      }
    }
    return at;
  }

  members(): Record<'fields' | 'methods', SkimmedMember[]> {
    const found: ReturnType<Skim['members']> = { fields: [], methods: [] };
    this.walk(
      (at) => {
        const method = found.methods.at(-1);
        const name = method && this.text(this.u2(at));
        if (method && name === 'Code') method.bytecodes = this.bytes.subarray(at + 14, at + 14 + this.u4(at + 10));
        else if (method && name === 'MethodParameters') method.namesParameters = true;
      },
      (at, isMethod) =>
        found[isMethod ? 'methods' : 'fields'].push({
          access: this.u2(at),
          name: this.text(this.u2(at + 2)),
          descriptor: this.text(this.u2(at + 4)),
        }),
    );
    return found;
  }

  /** Throws for a file that is not whole. */
  get sourceFile(): string | undefined {
    const at = this.walk();
    const found = readAttributes(new ByteReader(this.bytes.subarray(at))).find(
      ({ name }) => this.text(name) === 'SourceFile',
    );
    return found && this.text(found.data.readUInt16BE());
  }

  /** The members of this name that the class uses. */
  refs(name: string): MemberRef[] {
    const { length } = encodeModifiedUtf8(name);
    const found: MemberRef[] = [];
    for (let index = 1; index < this.offsets.length; index++) {
      const tag = this.tag(index);
      const both = isMemberTag(tag) ? this.second(index) : 0;
      if (!both || this.first(this.first(both)) !== length || this.text(this.first(both)) !== name) continue;
      const [owner, descriptor] = [this.text(this.first(this.first(index))), this.text(this.second(both))];
      found.push({ owner, name, descriptor, isInterface: tag === Tag.InterfaceMethodref });
    }
    return found;
  }
}
