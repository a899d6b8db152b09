// Converts between pool indexes and the values that they stand for (JVMS 4.4).
import { ClassFormatError } from './bytes';
import { type CallSite, type Constant, type Handle, HandleKind, type MemberRef } from './model';
import { isMethodDescriptor } from './names';
import { type PoolEntry, type RawPool, Tag, takesTwoSlots } from './raw';

const NUMBER_KINDS = ['int', 'float', 'long', 'double'] as const;
/** Dynamic constants may nest, but a damaged file can make them a cycle. */
const MAX_NESTING = 8;

export class PoolReader {
  /** `bootstraps` is the BootstrapMethods attribute: for each, the index of the handle and then of its arguments. */
  constructor(
    readonly pool: RawPool,
    public bootstraps: number[][] = [],
  ) {}

  private entry(index: number, ...tags: number[]): PoolEntry {
    const entry = this.pool[index];
    if (!entry || (tags.length > 0 && !tags.includes(entry.tag))) {
      throw new ClassFormatError(`Constant ${index} is missing or of the wrong kind.`);
    }
    return entry;
  }

  utf8(index: number): string {
    return this.entry(index, Tag.Utf8).text;
  }

  className(index: number): string {
    return this.utf8(this.entry(index, Tag.Class).a);
  }

  nameAndType(index: number): { name: string; descriptor: string } {
    const { a, b } = this.entry(index, Tag.NameAndType);
    return { name: this.utf8(a), descriptor: this.utf8(b) };
  }

  member(index: number): MemberRef {
    const { tag, a, b } = this.entry(index, Tag.Fieldref, Tag.Methodref, Tag.InterfaceMethodref);
    return { owner: this.className(a), ...this.nameAndType(b), isInterface: tag === Tag.InterfaceMethodref };
  }

  private handle(index: number): Handle {
    const { a, b } = this.entry(index, Tag.MethodHandle);
    return { kind: 'handle', handleKind: a, ref: this.member(b) };
  }

  callSite(index: number, depth = 0): CallSite {
    const { a, b } = this.entry(index, Tag.InvokeDynamic, Tag.Dynamic);
    const [method, ...args] = this.bootstraps[a] ?? [];
    if (method === undefined || depth > MAX_NESTING) throw new ClassFormatError(`Bootstrap method ${a} is not valid.`);
    const bootstrap = { method: this.handle(method), args: args.map((arg) => this.constant(arg, depth + 1)) };
    return { ...this.nameAndType(b), bootstrap };
  }

  constant(index: number, depth = 0): Constant {
    const { tag, text, a } = this.entry(index);
    const numberKind = NUMBER_KINDS[tag - Tag.Integer];
    if (numberKind) return { kind: numberKind, hex: text };
    if (tag === Tag.String) return { kind: 'string', value: this.utf8(a) };
    if (tag === Tag.Class) return { kind: 'class', name: this.utf8(a) };
    if (tag === Tag.MethodType) return { kind: 'methodType', descriptor: this.utf8(a) };
    if (tag === Tag.Dynamic) return { kind: 'dynamic', site: this.callSite(index, depth) };
    return this.handle(index);
  }
}

/** Finds or appends entries. The entries of the pool that it starts from keep their indexes. */
export class PoolWriter {
  readonly pool: RawPool;
  readonly bootstraps: number[][];
  private readonly indexes = new Map<string, number>();
  private readonly bootstrapIndexes = new Map<string, number>();

  constructor(origin: { pool: RawPool; bootstraps: number[][] } = { pool: [undefined], bootstraps: [] }) {
    this.pool = [...origin.pool];
    this.bootstraps = [...origin.bootstraps];
    this.pool.forEach((entry, index) => entry && this.indexes.set(keyOf(entry), index));
    this.bootstraps.forEach((bootstrap, index) => this.bootstrapIndexes.set(bootstrap.join(), index));
  }

  private add(tag: number, a: number, b = 0, text = ''): number {
    const entry = { tag, text, a, b };
    const key = keyOf(entry);
    let index = this.indexes.get(key);
    if (index === undefined) {
      index = this.pool.push(entry) - 1;
      if (takesTwoSlots(tag)) this.pool.push(undefined);
      this.indexes.set(key, index);
    }
    return index;
  }

  utf8(text: string): number {
    return this.add(Tag.Utf8, 0, 0, text);
  }

  className(name: string): number {
    return this.add(Tag.Class, this.utf8(name));
  }

  nameAndType({ name, descriptor }: { name: string; descriptor: string }): number {
    return this.add(Tag.NameAndType, this.utf8(name), this.utf8(descriptor));
  }

  member(ref: MemberRef): number {
    const methodTag = ref.isInterface ? Tag.InterfaceMethodref : Tag.Methodref;
    const tag = isMethodDescriptor(ref.descriptor) ? methodTag : Tag.Fieldref;
    return this.add(tag, this.className(ref.owner), this.nameAndType(ref));
  }

  callSite(site: CallSite, tag: number = Tag.InvokeDynamic): number {
    const bootstrap = [site.bootstrap.method, ...site.bootstrap.args].map((value) => this.constant(value));
    let index = this.bootstrapIndexes.get(bootstrap.join());
    if (index === undefined) this.bootstrapIndexes.set(bootstrap.join(), (index = this.bootstraps.push(bootstrap) - 1));
    return this.add(tag, index, this.nameAndType(site));
  }

  constant(value: Constant): number {
    switch (value.kind) {
      case 'string':
        return this.add(Tag.String, this.utf8(value.value));
      case 'class':
        return this.className(value.name);
      case 'methodType':
        return this.add(Tag.MethodType, this.utf8(value.descriptor));
      case 'dynamic':
        return this.callSite(value.site, Tag.Dynamic);
      case 'handle':
        return this.add(Tag.MethodHandle, value.handleKind, this.member(value.ref));
      default:
        return this.add(Tag.Integer + NUMBER_KINDS.indexOf(value.kind), 0, 0, value.hex);
    }
  }
}

const keyOf = ({ tag, text, a, b }: PoolEntry): string => `${tag} ${a} ${b} ${text}`;

export const staticHandle = (ref: MemberRef): Handle => ({ kind: 'handle', handleKind: HandleKind.InvokeStatic, ref });
