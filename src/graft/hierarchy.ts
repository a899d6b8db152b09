// The program that a graft works on: its classes as the source reads, and as the JVM has them loaded.
import type { View } from '../analysis/resolution';
import type { ClassState } from './class-state';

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

/** The names that only one of the two has. */
export const apart = (a: Iterable<string>, b: Iterable<string>): string[] => {
  const [inA, inB] = [new Set(a), new Set(b)];
  return [...inA, ...inB].filter((name) => inA.has(name) !== inB.has(name));
};
