// A program that we start gets its final classes without that flag, so that an edit can extend one that has objects.
// Reflection takes a class's modifiers from its entry in InnerClasses if it has one, so that keeps the flag.
import { annotationsIn } from '../../classfile/annotations';
import { Access, type ClassModel, has } from '../../classfile/model';
import { withoutPackage } from '../../classfile/names';
import { readAround } from '../../classfile/read-class';
import { Skim } from '../../classfile/skim';
import { writeClass } from '../../classfile/write-class';

const isPlainFinal = (access: number): boolean =>
  (access & (Access.Final | Access.Enum | Access.Synthetic)) === Access.Final;

/** A library that finds classes by their annotations reads the files, and would take that entry for a nested class's. */
export const canOpen = (type: ClassModel): boolean =>
  isPlainFinal(type.access) &&
  !type.components &&
  !type.enclosing &&
  [type, ...type.fields, ...type.methods].every(({ attributes }) =>
    annotationsIn(type, attributes).every((text) => text.startsWith('@Ljava/lang/')),
  );

/** Of a class as it was loaded. */
export const wasOpened = (type: ClassModel): boolean =>
  !has(type, Access.Final) && type.innerClasses.some((inner) => inner.name === type.name && has(inner, Access.Final));

/** The same bytes for any other class. */
export function opened(bytes: Buffer): Buffer {
  const skim = new Skim(bytes);
  const type = isPlainFinal(skim.u2(skim.poolEnd)) && readAround(bytes, () => false);
  if (!type || !canOpen(type)) return bytes;
  const { name, access, innerClasses } = type;
  const own = { name, simpleName: withoutPackage(name), access: access & ~Access.Super };
  return writeClass({
    ...type,
    access: access & ~Access.Final,
    innerClasses: innerClasses.some((inner) => inner.name === name) ? innerClasses : [...innerClasses, own],
  });
}
