// Supertypes and member resolution (JVMS 5.4.3), over any look-up of classes by name.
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

/** Gives undefined for a class that is not known, such as most library classes. */
export type View<C extends ClassHeader = ClassHeader> = (name: string) => C | undefined;

export interface Resolved<M extends Member, C extends ClassHeader = ClassHeader> {
  owner: C;
  member: M;
}
type Wanted = { name: string; descriptor: string };

/** The class itself, then its superclasses. */
export function superclasses<C extends ClassHeader>(view: View<C>, name: string | undefined): C[] {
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
function interfaceMethod<C extends ClassHeader>(
  view: View<C>,
  className: string,
  wanted: Wanted,
): Resolved<Method, C> | undefined {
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

export function resolveMethod<C extends ClassHeader>(
  view: View<C>,
  className: string,
  wanted: Wanted,
): Resolved<Method, C> | undefined {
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
