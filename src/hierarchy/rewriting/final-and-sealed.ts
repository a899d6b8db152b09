// A class that we hand to the JVM is left open to subclasses that an edit may bring, in ways that reflection does not show.
// A final one lacks that flag, and keeps it in its entry in InnerClasses, from where reflection takes a class's modifiers.
// A sealed one permits one class more, its gate. Reflection leaves out a permitted class that cannot be loaded, and the
// gate is only defined with the first new member, which extends it.
import { annotationsIn } from '../../classfile/annotations';
import { Access, type ClassModel, has, isConstructor } from '../../classfile/model';
import { withoutPackage } from '../../classfile/names';
import { readAround } from '../../classfile/read-class';
import { Skim } from '../../classfile/skim';
import { writeClass } from '../../classfile/write-class';
import { COMPANION_MARK } from '../../graft/class-state';
import { passingSubclass } from './inserted-classes';

const GATE = `${COMPANION_MARK}Gate`;
const NEVER_OPENED = Access.Enum | Access.Interface | Access.Synthetic;

export const permittedStubName = (name: string): string => name + GATE;
export const isPermittedStub = (name: string): boolean => name.endsWith(GATE);

/** A library that finds classes by their annotations reads the files, and would see what reflection does not. */
export const canOpen = (type: ClassModel): boolean =>
  !has(type, NEVER_OPENED) &&
  (has(type, Access.Final) || !!type.permitted) &&
  !type.components &&
  !type.enclosing &&
  [type, ...type.fields, ...type.methods].every(({ attributes }) =>
    annotationsIn(type, attributes).every((text) => text.startsWith('@Ljava/lang/')),
  );

/** Of a class as it was loaded. */
export const wasFinal = (type: ClassModel): boolean =>
  !has(type, Access.Final) && type.innerClasses.some((inner) => inner.name === type.name && has(inner, Access.Final));

/** Whether a class can only extend this loaded one by way of its gate. */
export const needsPermittedStub = (name: string, parent: ClassModel | undefined): boolean =>
  !!parent?.permitted?.includes(permittedStubName(parent.name)) && !parent.permitted.includes(name);

export function permittedStubOf(sealed: ClassModel): ClassModel {
  const constructors = sealed.methods.filter((method) => isConstructor(method) && !has(method, Access.Private));
  const gate = passingSubclass(sealed, permittedStubName(sealed.name), constructors);
  return { ...gate, access: gate.access | Access.Abstract | Access.Synthetic };
}

/** Of a class as it was compiled. */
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

/** Most classes are told from their bytes to need nothing. */
export function openedFile(bytes: Buffer): Buffer {
  const skim = new Skim(bytes);
  const access = skim.u2(skim.poolEnd);
  const mayOpen = !(access & NEVER_OPENED) && (access & Access.Final || bytes.includes('PermittedSubclasses'));
  const type = mayOpen && readAround(bytes, () => false);
  return type && canOpen(type) ? writeClass(opened(type)) : bytes;
}
