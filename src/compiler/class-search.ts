// Questions about many class files at once. A byte search narrows them down, so few are ever parsed.
import { encodeModifiedUtf8 } from '../classfile/bytes';
import { type ClassModel, supertypeNames } from '../classfile/model';
import { readDeclarations } from '../classfile/read-class';

const parsed = new WeakMap<Buffer, ClassModel>();

export function declarationsOf(bytes: Buffer): ClassModel {
  const type = parsed.get(bytes) ?? readDeclarations(bytes);
  parsed.set(bytes, type);
  return type;
}

export type AllClasses = () => Iterable<[string, Buffer]>;

/** The classes whose constants hold `name`, and one of `members` if any are given. It may find too many, never too few. */
export function usersOf(all: AllClasses, name: string, members?: string[]): string[] {
  const wanted = encodeModifiedUtf8(name);
  const any = members && [...new Set(members)].map(encodeModifiedUtf8);
  const found: string[] = [];
  for (const [user, bytes] of all()) {
    if (bytes.includes(wanted) && (!any || any.some((member) => bytes.includes(member)))) found.push(user);
  }
  return found;
}

/** At any depth. */
export function subtypesOf(all: AllClasses, name: string): string[] {
  const found = new Set([name]);
  for (const parent of found) {
    const wanted = encodeModifiedUtf8(parent);
    for (const [candidate, bytes] of all()) {
      if (bytes.includes(wanted) && supertypeNames(declarationsOf(bytes)).includes(parent)) found.add(candidate);
    }
  }
  return [...found].slice(1);
}

/** The top-level class of a class, given the others from its source file. */
export function topLevelAmong(name: string, siblings: Map<string, Buffer>): string {
  const bytes = siblings.get(name);
  const type = bytes && declarationsOf(bytes);
  const outer = type?.enclosing?.owner ?? type?.innerClasses.find((inner) => inner.name === name)?.outer;
  return outer && outer !== name && siblings.has(outer) ? topLevelAmong(outer, siblings) : name;
}
