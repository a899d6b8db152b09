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

/** A finding that is true only while the program has certain objects. */
export type Condition = { kind: 'instances'; type: string } | { kind: 'lambda'; owner: string; method: string };

export interface Where {
  className: string;
  member?: Member;
  line?: number;
  onlyIf?: Condition;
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
