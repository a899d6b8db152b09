// The project's classes in one version: as the program runs them, or as an edit would leave them.
import type { LibraryFacts } from '../classfile/library-facts';
import type { ClassModel, Method } from '../classfile/model';

/** Look-ups by name. A library's class is undefined. */
export interface Snapshot {
  type: (name: string) => ClassModel | undefined;
  /** Cheaper than `type`, since the methods may lack their code. */
  declared: (name: string) => ClassModel | undefined;
  /** The project's subtypes of the class, at any depth. */
  subtypes(name: string): string[];
}

/** A snapshot that can also be searched for the users of something. Closures have their names in the JVM. */
export interface Project extends Snapshot {
  readonly facts: LibraryFacts;
  /** The classes that may use `key`: a class's name, `owner.member`, or `.member` of any owner. */
  users(key: string): ClassModel[];
  /** The classes that have this text among their constants. */
  withText(text: string): ClassModel[];
  /** The names of the classes that have a field or a parameter of this type, or with it as a type argument. */
  declaring(type: string): string[];
}

/** Another version of `base`, which has the classes that `replaced` gives. */
export const overlay = (base: Snapshot, replaced: (name: string) => ClassModel | undefined): Snapshot => ({
  type: (name) => replaced(name) ?? base.type(name),
  declared: (name) => replaced(name) ?? base.declared(name),
  subtypes: (name) => base.subtypes(name),
});

/** A method or constructor, with the class that declares it. */
export interface Routine {
  owner: ClassModel;
  method: Method;
}

export const keyOfRoutine = ({ owner, method }: Routine): string => `${owner.name}.${method.name}${method.descriptor}`;
