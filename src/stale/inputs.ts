// The inputs of the staleness checks, which do no I/O of their own.
import type { Routine } from '../analysis/snapshot';
import type { ClassModel, Field } from '../classfile/model';
import type { Usage } from '../diagnostics/catalogue';
import type { Condition } from '../diagnostics/diagnostic';

/** The JDK's methods that read a resource. */
export const READERS = ['getResource', 'getResourceAsStream', 'getBundle'];

export interface ClassEdit {
  name: string;
  /** Undefined for a class that is new. */
  before?: ClassModel;
  /** Undefined for a class that is gone. */
  after?: ClassModel;
  /** False if `before` is another compiler's work, and so differs without any edit. */
  comparable: boolean;
  isLoaded: boolean;
  /** Gives an older version the names that this edit has changed, as `before` has them. */
  applyRenames?: (type: ClassModel) => ClassModel;
  /** The added instance fields whose changed initializer has been applied to existing objects, or waits for consent. */
  following?: string[];
  /** The added fields that the dry run has given a value, each in the object of a final static. */
  given?: { holder: string; constant: string; field: string }[];
}

/** Code that has run, and whose effects an edit has changed. A plug-in may run it again. */
export interface Outdated extends Routine {
  /** Identifies the edit and this routine together. */
  key: string;
  reason: Usage['reason'];
  /** The fields that would differ. Undefined stands for an effect on anything else. */
  fields: (string | undefined)[];
}

/** How libraries have called a method: only during the set-up in `main`, once elsewhere, more often, or never. */
export type Calls = 'atStart' | 'once' | 'again' | 'never';

/** Questions to the running program. The answer is undefined where the program cannot tell. */
export interface Evidence {
  mainClass: string | undefined;
  holds(condition: Condition): Promise<boolean | undefined>;
  /** False only for a closure whose objects were made, and are all gone. */
  isHeld(closure: Condition): Promise<boolean | undefined>;
  /** The number of objects of this class, without its subclasses. */
  count(className: string): Promise<number | undefined>;
  /** The added instance fields that are stored in the weak table, since their objects have no spare field. */
  fieldsInTable(): { className: string; field: Field }[];
  callsOf(routine: Routine): Promise<Calls | undefined>;
  /** Whether a thread is in a class whose name matches. */
  isInside(classes: RegExp): Promise<boolean>;
  /** The line at which a thread is in the method; `nowhere` if none is. */
  positionIn(routine: Routine): Promise<number | 'nowhere' | undefined>;
}
