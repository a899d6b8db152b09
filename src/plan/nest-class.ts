import type { ClassModel } from '../classfile/model';
import type { ClassState } from '../graft/class-state';

/** A class of a nest, with what the JVM has of it. */
export interface NestClass {
  source: ClassModel;
  /** Undefined when the class is not loaded. */
  before?: ClassState;
  /** The class is not loaded, and the class file that the JVM would load is identical to it. */
  onDisk: boolean;
  /** The body of an enum constant has been merged into the class. */
  holdsEnumBody?: boolean;
  /** Both versions in the source's names, if the JVM has replacement classes. Undefined for such a class itself. */
  written?: { before?: ClassModel; after: ClassModel };
}

export const classesOf = (nests: { classes: NestClass[] }[]): NestClass[] => nests.flatMap(({ classes }) => classes);
