// How erased types relate, the project's and its libraries' alike. Where a class cannot be found, nothing is claimed.
import {
  Access,
  type ClassModel,
  findMember,
  has,
  type MemberRef,
  type Method,
  supertypeNames,
} from '../../classfile/model';
import { classOf, isReference, OBJECT, OBJECT_TYPE } from '../../classfile/names';

const BOXES = ['Boolean', 'Byte', 'Character', 'Short', 'Integer', 'Long', 'Float', 'Double'].map(
  (name) => `Ljava/lang/${name};`,
);
const ABOVE_ARRAYS = [OBJECT_TYPE, 'Ljava/lang/Cloneable;', 'Ljava/io/Serializable;'];
const isArray = (type: string): boolean => type.startsWith('[');

export class Types {
  private readonly lines = new Map<string, Promise<ClassModel[] | undefined>>();

  constructor(readonly declared: (name: string) => Promise<ClassModel | undefined>) {}

  /** The class and all that it extends or implements, superclasses first. Undefined if one of them is not known. */
  ancestry(name: string): Promise<ClassModel[] | undefined> {
    const known = this.lines.get(name) ?? this.gather(isArray(name) ? OBJECT : name);
    this.lines.set(name, known);
    return known;
  }

  private async gather(name: string): Promise<ClassModel[] | undefined> {
    const found: ClassModel[] = [];
    const names = new Set([name]);
    for (const one of names) {
      const type = await this.declared(one);
      if (!type) return undefined;
      found.push(type);
      for (const parent of supertypeNames(type)) names.add(parent);
    }
    const rank = (type: ClassModel): number => Number(type.name !== name && has(type, Access.Interface));
    return found.sort((a, b) => rank(a) - rank(b));
  }

  async resolve(ref: MemberRef): Promise<{ owner: ClassModel; method: Method } | undefined> {
    for (const owner of (await this.ancestry(ref.owner)) ?? []) {
      const method = findMember(owner.methods, ref);
      if (method) return { owner, method };
    }
    return undefined;
  }

  /** Of two descriptors. */
  async isSubtype(one: string, other: string): Promise<boolean | undefined> {
    if (one === other || !isReference(one) || !isReference(other)) return one === other;
    if (isArray(other)) return isArray(one) && this.isSubtype(one.slice(1), other.slice(1));
    if (isArray(one)) return ABOVE_ARRAYS.includes(other);
    return (await this.ancestry(classOf(one)))?.some(({ name }) => name === classOf(other));
  }

  /** Whether no value that has a type of its own can be passed both as the one and as the other. */
  async exclude(one: string, other: string): Promise<boolean> {
    if (!isReference(other)) return isReference(one) ? this.exclude(other, one) : (one === 'Z') !== (other === 'Z');
    if (!isReference(one)) {
      for (const box of BOXES) if ((await this.isSubtype(box, other)) !== false) return false;
      return true;
    }
    if (isArray(one) && isArray(other)) {
      const [a, b] = [one.slice(1), other.slice(1)];
      return isReference(a) && isReference(b) ? this.exclude(a, b) : a !== b;
    }
    if ((await this.isSubtype(one, other)) !== false || (await this.isSubtype(other, one)) !== false) return false;
    if (isArray(one) || isArray(other)) return true;
    const both = [await this.declared(classOf(one)), await this.declared(classOf(other))];
    return (
      both.some((type) => type && has(type, Access.Final)) || both.every((type) => type && !has(type, Access.Interface))
    );
  }
}
