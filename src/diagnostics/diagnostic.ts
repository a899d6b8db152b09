// What we say to the user: a problem, placed in a class or on a line of a file.
import type { Code } from './codes';

export interface Problem {
  /** An error keeps the save out of the program. */
  severity: 'error' | 'warning';
  code: Code;
  message: string;
}

/** This shape is public. Lines and columns count from 1; `endColumn` is on the same line and is exclusive. */
export interface Diagnostic extends Problem {
  file: string;
  line: number;
  column?: number;
  endColumn?: number;
}

export interface Member {
  name: string;
  descriptor: string;
}

/** A static field whose object does not count. If the edit replaces that, only so long as nothing else holds it. */
export interface Spared {
  owner: string;
  name: string;
  isReplaced: boolean;
}

/** A finding that is true only while the program is in a certain state. */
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
  /** The field's first value cannot change any more for some object. It can for one that has yet to use an added field. */
  | { kind: 'settled'; type: string; field: string }
  /** Some object has kept its value through an edit of an added field's initializer. The names are those of its home. */
  | { kind: 'leftBehind'; type: string; field: string }
  /** A collection has filed objects of the type, or has filed its own by one, or by a lambda of it. */
  | { kind: 'keys'; type: string; filed: 'hashed' | 'sorted'; lambda?: string }
  /** It has objects of its own, apart from those that only one of these static fields holds. */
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
  /** It is over once the member's new code has run. */
  endsWhenRun?: boolean;
  /** The edit's undo would give it again, though the program is then as the source says. */
  endsWithUndo?: boolean;
  /** It offers to run the member's changed initializer. Each plan for the class says so again while that waits. */
  isInitializer?: boolean;
  /** The edit could go in if these loaded classes made way for new ones. */
  obstacles?: string[];
  /** The classes that are to go above a loaded one. Their replacement classes could, where they were loaded too soon for that. */
  between?: string[];
}

/** A problem that was found in class files. It becomes a diagnostic once its place in the source is looked up. */
export type Finding = Problem & Where;

export const at = (className: string, member?: Member, line?: number): Where => ({
  className,
  member: member && { name: member.name, descriptor: member.descriptor },
  line,
});

export const error = (code: Code, message: string): Problem => ({ severity: 'error', code, message });
export const warning = (code: Code, message: string): Problem => ({ severity: 'warning', code, message });
export const warningAt = (code: Code, where: Where, message: string): Finding => ({
  ...warning(code, message),
  ...where,
});
export const inFile = (file: string, problem: Problem, line = 1): Diagnostic => ({ file, line, ...problem });
