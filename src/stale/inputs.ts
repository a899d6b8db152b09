// What the search for stale parts asks of its surroundings. It does no I/O of its own.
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
  /** The instance fields whose newest initializer each object has got, or is offered. */
  following?: string[];
  /** The added fields that the objects in final statics have got a value for. */
  given?: { holder: string; constant: string; field: string }[];
}

/** Code that has run, and that would leave something else behind since an edit. A framework may run it again. */
export interface Outdated extends Routine {
  /** Of the edit and this routine together. */
  key: string;
  reason: Usage['reason'];
  /** The fields that would differ. Undefined stands for an effect on anything else. */
  fields: (string | undefined)[];
}

/** How libraries have called a method: only while `main` set the program up, once elsewhere, more often, or not at all. */
export type Calls = 'atStart' | 'once' | 'again' | 'never';

/** What the running program can tell. Where it cannot, the answer is undefined. */
export interface Evidence {
  mainClass: string | undefined;
  holds(condition: Condition): Promise<boolean | undefined>;
  /** False only for a closure whose objects were made, and are all gone. */
  isHeld(closure: Condition): Promise<boolean | undefined>;
  /** The objects of just this class. */
  count(className: string): Promise<number | undefined>;
  /** The added instance fields that have no place in their objects. */
  fieldsInTable(): { className: string; field: Field }[];
  callsOf(routine: Routine): Promise<Calls | undefined>;
  /** Whether a thread is in a class whose name matches. */
  isInside(classes: RegExp): Promise<boolean>;
  /** The line at which a thread is in the method; `nowhere` if none is. */
  positionIn(routine: Routine): Promise<number | 'nowhere' | undefined>;
}
