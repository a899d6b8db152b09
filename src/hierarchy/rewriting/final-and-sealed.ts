// A class that we hand to the JVM is left open to subclasses that an edit may add, in ways that reflection does not
// show. A final class loses that flag, but keeps it in its InnerClasses entry, from which reflection takes the
// modifiers. A sealed class permits one more subclass, the permitted stub, which new subclasses extend. The stub is
// defined only with the first of them; until then reflection leaves it out, as it does any permitted class that cannot
// be loaded.
import { Access, type ClassModel, has, isConstructor } from '../../classfile/model';
import { withoutPackage } from '../../classfile/names';
import { readAround } from '../../classfile/read-class';
import { Skim } from '../../classfile/skim';
import { writeClass } from '../../classfile/write-class';
import { COMPANION_MARK } from '../../graft/class-state';
import { hasLibraryAnnotations } from '../../graft/instructions';
import { passingSubclass } from './inserted-classes';

const STUB_SUFFIX = `${COMPANION_MARK}Gate`;
const NEVER_OPENED = Access.Enum | Access.Interface | Access.Synthetic;

export const permittedStubName = (name: string): string => name + STUB_SUFFIX;
export const isPermittedStub = (name: string): boolean => name.endsWith(STUB_SUFFIX);

/** A library that finds classes by their annotations reads the files, and would see what reflection does not. */
export const canOpen = (type: ClassModel): boolean =>
  !has(type, NEVER_OPENED) &&
  (has(type, Access.Final) || !!type.permitted) &&
  !type.components &&
  !type.enclosing &&
  !hasLibraryAnnotations(type);

/** Whether a loaded class was final before we opened it. */
export const wasFinal = (type: ClassModel): boolean =>
  !has(type, Access.Final) && type.innerClasses.some((inner) => inner.name === type.name && has(inner, Access.Final));

/** Whether the class `name` can extend the loaded `parent` only through its permitted stub. */
export const needsPermittedStub = (name: string, parent: ClassModel | undefined): boolean =>
  !!parent?.permitted?.includes(permittedStubName(parent.name)) && !parent.permitted.includes(name);

export function permittedStubOf(sealed: ClassModel): ClassModel {
  const constructors = sealed.methods.filter((method) => isConstructor(method) && !has(method, Access.Private));
  const stub = passingSubclass(sealed, permittedStubName(sealed.name), constructors);
  return { ...stub, access: stub.access | Access.Abstract | Access.Synthetic };
}

/** Opens a newly compiled class to subclasses, if it can be opened. */
export function opened(type: ClassModel): ClassModel {
  if (!canOpen(type)) return type;
  const { name, access, innerClasses, permitted } = type;
  if (permitted) return { ...type, permitted: [...permitted, permittedStubName(name)] };
  const own = { name, simpleName: withoutPackage(name), access: access & ~Access.Super };
  return {
    ...type,
    access: access & ~Access.Final,
    innerClasses: innerClasses.some((inner) => inner.name === name) ? innerClasses : [...innerClasses, own],
  };
}

/** Like `opened`, for a class file. Most need no change, which is seen without decoding them. */
export function openedFile(bytes: Buffer): Buffer {
  const skim = new Skim(bytes);
  const access = skim.u2(skim.poolEnd);
  const mayOpen = !(access & NEVER_OPENED) && (access & Access.Final || bytes.includes('PermittedSubclasses'));
  const type = mayOpen && readAround(bytes, () => false);
  return type && canOpen(type) ? writeClass(opened(type)) : bytes;
}
