// The types of a problem for the user, located in a class or on a line of a file.
import type { Code } from './codes';

/**
 * Tells apart problems that have the same code and place, whatever their wording: a name for the reason, and the
 * property key, bean or other thing that it is about.
 */
export type Cause = [reason: string, subject?: string];

export interface Problem {
  /** An error keeps the save out of the program. */
  severity: 'error' | 'warning';
  code: Code;
  message: string;
  cause?: Cause;
}

export const isSameCause = (a: Problem, b: Problem): boolean =>
  a.code === b.code && a.cause?.join() === b.cause?.join();

/** This shape is public. Lines and columns count from 1; `endColumn` is on the same line and is exclusive. */
export interface Diagnostic extends Omit<Problem, 'cause'> {
  file: string;
  line: number;
  column?: number;
  endColumn?: number;
}

export interface Member {
  name: string;
  descriptor: string;
}

/** A static field whose object is not counted as an instance. If `isReplaced`, nothing else may hold the object. */
export interface Spared {
  owner: string;
  name: string;
  isReplaced: boolean;
}

/** A state of the running program on which a finding depends. */
export type Condition =
  | { kind: 'initialized' | 'mocked'; type: string }
  | { kind: 'instances'; type: string; spared?: Spared[] }
  /** Objects of its subclasses do not count. */
  | { kind: 'ownInstances'; type: string; spared?: Spared[] }
  /** The program holds an array that was made for this type. */
  | { kind: 'arrays'; type: string }
  /** The program holds an object of the lambda; or it has ever made one. */
  | { kind: 'lambda' | 'lambdaMade'; owner: string; method: string }
  /** The field is not zero or null; or it holds something that is not an empty collection. */
  | { kind: 'set' | 'filled'; type: string; field: string }
  /** Some object has its initial value of the field already. An added field gets that value at its first use. */
  | { kind: 'settled'; type: string; field: string }
  /** Some object kept its value when an added field's initializer changed. The names are the companion's. */
  | { kind: 'leftBehind'; type: string; field: string }
  /** A collection hashes or sorts objects of the type, or uses the type or one of its lambdas as its comparator. */
  | { kind: 'keys'; type: string; filed: 'hashed' | 'sorted'; lambda?: string }
  /** The type has direct instances, other than those that only one of these static fields holds. */
  | { kind: 'otherInstances'; type: string; statics: { owner: string; name: string }[] }
  /** A thread is in the method. */
  | { kind: 'running'; type: string; method: Member & { access: number } }
  /** A call of a method's old code has not returned. The target chooses the text that stands for the method. */
  | { kind: 'oldFrame'; method: string };

export interface Where {
  className: string;
  member?: Member;
  line?: number;
  onlyIf?: Condition;
  /** The finding ends once the member's new code has run. */
  endsWhenRun?: boolean;
  /** The finding ends with an undo, although the undo's own plan would report it again. */
  endsWithUndo?: boolean;
  /** The finding offers to run the member's changed initializer. Each plan for the class repeats it until then. */
  isInitializer?: boolean;
  /** The edit could be applied if replacement classes took the place of these loaded classes. */
  obstacles?: string[];
  /** The new superclasses of a loaded class. If they are loaded already, their replacements can be inserted. */
  between?: string[];
}

/** A problem found in class files. It becomes a diagnostic once its source line is looked up. */
export type Finding = Problem & Where;

export const at = (className: string, member?: Member, line?: number): Where => ({
  className,
  member: member && { name: member.name, descriptor: member.descriptor },
  line,
});

export const error = (code: Code, message: string): Problem => ({ severity: 'error', code, message });
export const warning = (code: Code, message: string, cause?: Cause): Problem => ({
  severity: 'warning',
  code,
  message,
  ...(cause && { cause }),
});
export const warningAt = (code: Code, where: Where, message: string, cause?: Cause): Finding => ({
  ...warning(code, message, cause),
  ...where,
});
export const inFile = (file: string, { severity, code, message }: Problem, line = 1): Diagnostic => ({
  file,
  line,
  severity,
  code,
  message,
});
