// Searches many class files at once. The index narrows the candidates down, so few are ever parsed.
import { encodeModifiedUtf8 } from '../classfile/bytes';
import type { ClassModel, MemberRef } from '../classfile/model';
import { readDeclarations } from '../classfile/read-class';
import { Skim } from '../classfile/skim';
import type { UseIndex } from './use-index';

/** A model is several times the size of its class file, so it is kept only until the collector wants the room. */
const parsed = new WeakMap<Buffer, WeakRef<ClassModel>>();

export function declarationsOf(bytes: Buffer): ClassModel {
  const known = parsed.get(bytes)?.deref();
  const type = known ?? readDeclarations(bytes);
  if (!known) parsed.set(bytes, new WeakRef(type));
  return type;
}

const parents = new WeakMap<Buffer, string[]>();

export function parentsOf(bytes: Buffer): string[] {
  const names = parents.get(bytes) ?? new Skim(bytes).parentNames;
  parents.set(bytes, names);
  return names;
}

/** Whether a class file names just this class, be it in a descriptor or a signature. */
export const namesClass = (bytes: Buffer, name: string): boolean =>
  bytes.includes(encodeModifiedUtf8(name)) &&
  !!declarationsOf(bytes).origin?.pool.some(
    (entry) => entry && (entry.text === name || entry.text.includes(`L${name};`) || entry.text.includes(`L${name}<`)),
  );

/** The subtypes at any depth. The index may name too many, so each is checked against its `parents`. */
export function subtypesIn(index: UseIndex, name: string, parents: (name: string) => string[]): string[] {
  const found = new Set([name]);
  for (const parent of found)
    for (const child of index.extending(parent)) if (parents(child).includes(parent)) found.add(child);
  return [...found].slice(1);
}

/** Searches one version of the project. The index must have been given all its classes. */
export class ClassSearch {
  private readonly families = new Map<string, string[]>();

  constructor(
    private readonly index: UseIndex,
    private readonly classFile: (name: string) => Buffer | undefined,
  ) {}

  /** The classes that name `name` and contain one of `texts`, if given. May find too many, never too few. */
  users(name: string, texts?: string[]): string[] {
    const wanted = encodeModifiedUtf8(name);
    const any = texts && [...new Set(texts)].map(encodeModifiedUtf8);
    return this.index.naming(name).filter((user) => {
      const bytes = this.classFile(user);
      return bytes?.includes(wanted) && (!any || any.some((text) => bytes.includes(text)));
    });
  }

  /** The classes that use `member` through one of `owners`, or through any class, with all their uses of the name. */
  uses(
    member: string,
    owners?: Iterable<string>,
    isWanted: (user: string) => boolean = () => true,
  ): [user: string, refs: MemberRef[]][] {
    const users = owners ? [...owners].flatMap((owner) => this.index.using(member, owner)) : this.index.using(member);
    return [...new Set(users)].flatMap((user): [string, MemberRef[]][] => {
      const bytes = isWanted(user) && this.classFile(user);
      return bytes ? [[user, new Skim(bytes).refs(member)]] : [];
    });
  }

  subtypes(name: string): string[] {
    const subtypes =
      this.families.get(name) ??
      subtypesIn(this.index, name, (child) => {
        const bytes = this.classFile(child);
        return bytes ? parentsOf(bytes) : [];
      });
    this.families.set(name, subtypes);
    return subtypes;
  }
}

/** The top-level class of a class, given the others from its source file. */
export function topLevelAmong(name: string, siblings: Map<string, Buffer>): string {
  const bytes = siblings.get(name);
  const type = bytes && declarationsOf(bytes);
  const outer = type?.enclosing?.owner ?? type?.innerClasses.find((inner) => inner.name === name)?.outer;
  return outer && outer !== name && siblings.has(outer) ? topLevelAmong(outer, siblings) : name;
}
