import type { Constant, Member } from '../classfile/model';
import type { Finding } from '../graft/findings';
import type { AddedVirtual } from '../graft/layout';
import type { ClassRecord } from '../graft/record';

/** What the runtime does after the redefinition, in order. HotSwapCommit.java carries each out. */
export type Step = { type: string } & (
  | { kind: 'methods'; methods: AddedVirtual[] }
  /** Remembers a static field's value, in case a later step throws. */
  | { kind: 'save'; name: string; descriptor: string }
  | { kind: 'growTable'; name: string; size: number }
  | { kind: 'run'; name: string }
  | { kind: 'runOnEach'; name: string; instancesOf: string }
  | { kind: 'resizeCollections' }
  | { kind: 'record'; record: ClassRecord }
);

/** A method whose code changes, so that a call in progress falls behind the source. */
export interface ChangedMethod {
  className: string;
  method: Member;
  line?: number;
  /** Where its old code is in the JVM. */
  runsAs: { owner: string; name: string; descriptor: string };
  oldFingerprint: string;
  fingerprint: string;
  loops: boolean;
}

export interface Plan {
  /** Supertypes come first. */
  define: { name: string; bytes: Buffer }[];
  /** `undo` is what the class is now. */
  redefine: { name: string; bytes: Buffer; undo: Buffer }[];
  steps: Step[];
  /** Code reads these inline, but reflection reads the field. */
  constants: { owner: string; name: string; descriptor: string; value: Constant }[];
  needsRuntime: boolean;
  /** The plan holds only while these classes are not initialized. */
  uninitialized: string[];
  records: ClassRecord[];
  changedMethods: ChangedMethod[];
  /** The classes that the user would say were reloaded. */
  classes: string[];
  findings: Finding[];
}

export const isRejected = (findings: Finding[]): boolean => findings.some(({ severity }) => severity === 'error');
