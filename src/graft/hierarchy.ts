// Member resolution (JVMS 5.4.3) over a view of the program: as the source reads, or as the JVM has it loaded.
import {
  Access,
  type ClassHeader,
  type Field,
  findMember,
  has,
  isVirtual,
  type Member,
  type Method,
  supertypeNames,
} from '../classfile/model';
import type { ClassState } from './class-state';

/** Undefined for a class that is not known, such as most library classes. */
export type View = (name: string) => ClassHeader | undefined;

/** It only grows, since objects and code from before an undo are still there. */
export interface Emulation {
  /** Supertypes that some class has or lacks, or has had or lacked, without the JVM's knowing. */
  types: string[];
  /** Some class has had a `hashCode` that overrides the JVM's own. */
  hashes: boolean;
  /** Some class has had another name in the JVM than in the source. */
  renames: boolean;
  /** The classes that are public by their source, and not to the JVM. */
  madePublic: string[];
  /** Some class extends its sealed superclass by way of that one's gate. */
  permittedStubs: boolean;
  /** The libraries that find objects by their types ask the runtime for those. */
  tests: boolean;
  /** For each class that has made way for another, the one that stands for it now. */
  replacements: Record<string, string>;
}

export interface Program {
  source: View;
  loaded: View;
  classState(name: string): ClassState | undefined;
  /** The project's, at any depth. */
  subtypes(name: string): string[];
  /** Whether some class has other modifiers than it was loaded with. */
  hasNewModifiers(): boolean;
  /** What the JVM would get wrong: see `Emulation`. */
  readonly emulated: Emulation;
}

export interface Resolved<T extends Member> {
  owner: ClassHeader;
  member: T;
}
type Wanted = { name: string; descriptor: string };

/** The class itself, then its superclasses. */
export function superclasses(view: View, name: string | undefined): ClassHeader[] {
  const type = name === undefined ? undefined : view(name);
  return type ? [type, ...superclasses(view, type.superName)] : [];
}

/** The names of the class and of all that it extends or implements. */
export function supertypes(view: View, name: string, found = new Set<string>()): Set<string> {
  if (found.has(name)) return found;
  found.add(name);
  const type = view(name);
  for (const parent of type ? supertypeNames(type) : []) supertypes(view, parent, found);
  return found;
}

/** The names that only one of the two has. */
export const apart = (a: Iterable<string>, b: Iterable<string>): string[] => {
  const [inA, inB] = [new Set(a), new Set(b)];
  return [...inA, ...inB].filter((name) => inA.has(name) !== inB.has(name));
};

export function resolveField(view: View, className: string, wanted: Wanted): Resolved<Field> | undefined {
  const owner = view(className);
  if (!owner) return undefined;
  const member = findMember(owner.fields, wanted);
  if (member) return { owner, member };
  for (const parent of [...owner.interfaces, ...(owner.superName ? [owner.superName] : [])]) {
    const found = resolveField(view, parent, wanted);
    if (found) return found;
  }
  return undefined;
}

/** The most specific method among the interfaces of a class, one with a body if possible. */
function interfaceMethod(view: View, className: string, wanted: Wanted): Resolved<Method> | undefined {
  const candidates = [...supertypes(view, className)].flatMap((name) => {
    const owner = name === className ? undefined : view(name);
    const member = owner && has(owner, Access.Interface) && findMember(owner.methods, wanted);
    return member && isVirtual(member) ? [{ owner, member }] : [];
  });
  const specific = candidates.filter(
    (a) => !candidates.some((b) => b !== a && supertypes(view, b.owner.name).has(a.owner.name)),
  );
  return specific.find(({ member }) => !has(member, Access.Abstract)) ?? specific[0];
}

export function resolveMethod(view: View, className: string, wanted: Wanted): Resolved<Method> | undefined {
  for (const owner of superclasses(view, className)) {
    const member = findMember(owner.methods, wanted);
    if (member) return { owner, member };
  }
  return interfaceMethod(view, className, wanted);
}

/** The virtual method that a class would have if it declared none of its own. */
export function inheritedMethod(view: View, type: ClassHeader, wanted: Wanted): Resolved<Method> | undefined {
  for (const owner of has(type, Access.Interface) ? [] : superclasses(view, type.superName)) {
    const member = findMember(owner.methods, wanted);
    if (member && isVirtual(member)) return { owner, member };
  }
  return interfaceMethod((name) => (name === type.name ? type : view(name)), type.name, wanted);
}

/** The virtual method that a call on an object of this class runs. */
export function selectedMethod(view: View, type: ClassHeader, wanted: Wanted): Resolved<Method> | undefined {
  const member = findMember(type.methods, wanted);
  return member && isVirtual(member) ? { owner: type, member } : inheritedMethod(view, type, wanted);
}
