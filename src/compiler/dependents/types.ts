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
    for (const typeName of names) {
      const type = await this.declared(typeName);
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

  /** Takes two descriptors. */
  async isSubtype(subtype: string, other: string): Promise<boolean | undefined> {
    if (subtype === other || !isReference(subtype) || !isReference(other)) return subtype === other;
    if (isArray(other)) return isArray(subtype) && this.isSubtype(subtype.slice(1), other.slice(1));
    if (isArray(subtype)) return ABOVE_ARRAYS.includes(other);
    return (await this.ancestry(classOf(subtype)))?.some(({ name }) => name === classOf(other));
  }

  /** Whether no standalone expression (JLS 15.2) can be passed as both types. */
  async exclude(left: string, other: string): Promise<boolean> {
    if (!isReference(other)) return isReference(left) ? this.exclude(other, left) : (left === 'Z') !== (other === 'Z');
    if (!isReference(left)) {
      for (const box of BOXES) if ((await this.isSubtype(box, other)) !== false) return false;
      return true;
    }
    if (isArray(left) && isArray(other)) {
      const [a, b] = [left.slice(1), other.slice(1)];
      return isReference(a) && isReference(b) ? this.exclude(a, b) : a !== b;
    }
    if ((await this.isSubtype(left, other)) !== false || (await this.isSubtype(other, left)) !== false) return false;
    if (isArray(left) || isArray(other)) return true;
    const both = [await this.declared(classOf(left)), await this.declared(classOf(other))];
    return (
      both.some((type) => type && has(type, Access.Final)) || both.every((type) => type && !has(type, Access.Interface))
    );
  }
}
