// The program that a graft works on: its classes as the source reads, and as the JVM has them loaded.
import type { View } from '../analysis/resolution';
import type { ClassState } from './class-state';

/** The hierarchy changes that the runtime emulates. None is removed, since old objects and code outlast an undo. */
export interface Emulation {
  /** The emulated types: supertypes that some class has gained or lost, now or earlier, without the JVM's knowing. */
  types: string[];
  /** Some class has had a `hashCode` that overrides the JVM's own. */
  hashes: boolean;
  /** Some class has had another name in the JVM than in the source. */
  renames: boolean;
  /** The classes that are public by their source, and not to the JVM. */
  madePublic: string[];
  /** Some class extends its sealed superclass through the permitted stub. */
  permittedStubs: boolean;
  /** Libraries that find objects by type have been patched to ask the runtime. */
  tests: boolean;
  /** The current replacement class of each replaced class. */
  replacements: Record<string, string>;
}

export interface Program {
  source: View;
  loaded: View;
  classState(name: string): ClassState | undefined;
  /** The project's subtypes of the class, at any depth. */
  subtypes(name: string): string[];
  /** Whether some class has other modifiers than it was loaded with. */
  hasNewModifiers(): boolean;
  readonly emulated: Emulation;
}

/** The names that only one of the two has. */
export const apart = (a: Iterable<string>, b: Iterable<string>): string[] => {
  const [inA, inB] = [new Set(a), new Set(b)];
  return [...inA, ...inB].filter((name) => inA.has(name) !== inB.has(name));
};

export const unique = <T>(items: T[]): T[] => [...new Set(items)];
