import type { ClassModel } from '../classfile/model';
import type { ClassState } from '../graft/class-state';

/** A class of a nest, with what the JVM has of it. */
export interface NestClass {
  source: ClassModel;
  /** Undefined when the class is not loaded. */
  before?: ClassState;
  /** It is not loaded, and the class file that the JVM would load is this very class. */
  onDisk: boolean;
  /** It has taken in the body of an enum constant. */
  isShared?: boolean;
  /** The two versions in the source's names, where the JVM has replacement classes. A replacement class has none of its own. */
  written?: { before?: ClassModel; after: ClassModel };
}
