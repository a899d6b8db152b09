// The planner's result: what to define and redefine, the steps that follow, and the findings.
import type { ClassModel, Constant, Member } from '../classfile/model';
import * as say from '../diagnostics/catalogue';
import type { Condition, Finding, Spared } from '../diagnostics/diagnostic';
import type { ClassState } from '../graft/class-state';
import type { AddedVirtual } from '../graft/layout';
import type { Stub } from '../graft/reflection-stub';
import type { LoadedProgram } from './inputs';
import type { Place, StaticQuestion } from './statics/question';
import type { RanAhead } from './statics/ran-ahead';

/** The steps that the runtime runs after the redefinition, in order. HotSwapSteps.java carries each out. */
export type Step = { type: string } & (
  | { kind: 'methods'; methods: AddedVirtual[] }
  /** Remembers a static field's value, in case a later step throws. */
  | { kind: 'save'; name: string; descriptor: string }
  /** Puts the remembered value back. */
  | { kind: 'restore'; name: string; descriptor: string }
  /** Ends the threads, files and sockets of the remembered value, apart from those of the `shared` statics. */
  | { kind: 'release'; name: string; descriptor: string; shared: Place[] }
  /** Sets the ordinal of the enum constant in a static field. */
  | { kind: 'renumber'; name: string; descriptor: string; ordinal: number }
  /** Sets the name of the enum constant in a static field. */
  | { kind: 'rename'; name: string; descriptor: string; to: string }
  /** Moves the entries of a switch table to their constants' new ordinals. */
  | { kind: 'moveCases'; name: string; mapping: number[]; size: number }
  /**
   * Runs static initializer code. `lasting` has an entry for each statement whose effect no undo takes back. `writes`
   * are the statics that the statements set or fill, and `calls` the names of the methods that they may reach.
   */
  | { kind: 'run'; name: string; lasting?: (RanAhead | undefined)[]; writes?: string[]; calls?: string[] }
  /** Sets `field` in each object but those in `spared` statics. `below` are subclasses only by their source. */
  | { kind: 'runOnEach'; name: string; instancesOf: string; below: string[]; field: string; spared?: Spared[] }
  /** Runs the method on the object in a static field, if that is an instance of the class. */
  | {
      kind: 'runOnStatic';
      name: string;
      instancesOf: string;
      place: { owner: string; name: string; descriptor: string };
    }
  | { kind: 'stub'; stub: Stub }
  /**
   * Gives existing annotations the defaults of their type's new elements. The annotations that `users` cache are
   * dropped, since no heap walk finds them.
   */
  | { kind: 'addDefaults'; users: string[] }
  | { kind: 'state'; bytes: Buffer }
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
  /** The old code lets the JVM test for a newly emulated type, so it is out of date whatever its fingerprint. */
  isUnlinked: boolean;
  loops: boolean;
  /** The old code jumps back to its first instruction. */
  startsWithLoop: boolean;
  /** The old code writes to the old place of this field, whose value the reload copies. */
  outdates?: { className: string; field: Member };
}

/** The object in a final static has got the value that a fresh start gives to an added field. */
export interface Given {
  holder: string;
  constant: string;
  field: string;
}

/** The two versions of a class, with their closures under the names that they have in the JVM. */
export interface PlannedClass {
  /** Undefined if the class is not loaded. */
  before?: ClassModel;
  after: ClassModel;
  /** False if `before` is another compiler's work. */
  comparable: boolean;
  /** Gives an older version the names that this edit has changed, as `before` has them. */
  applyRenames?: (type: ClassModel) => ClassModel;
  /** The instance fields whose newest initializer each object has got, or is offered. */
  following?: string[];
  /** The values that the whole reload has given to constant objects. Set once it is applied. */
  given?: Given[];
}

export interface Plan {
  /** Supertypes come first. */
  define: { name: string; bytes: Buffer }[];
  /** New types that no code uses yet, each with its classes. They are left for their loaders to load on demand. */
  onDemand: { name: string; classes: { name: string; bytes: Buffer }[] }[];
  /** `undo` is what the class is now, and `through` are the versions that HotSpot has to be given first. */
  redefine: { name: string; bytes: Buffer; undo: Buffer; through?: Buffer[] }[];
  steps: Step[];
  /** Changed compile-time constants. Code has them inline, but reflection reads the field. */
  constants: { owner: string; name: string; descriptor: string; value: Constant }[];
  given: Given[];
  needsRuntime: boolean;
  /** An enum gains, loses or moves constants, so its EnumMaps and EnumSets have to follow. */
  changesEnums: boolean;
  /** By class, the keys of the statements that failed saves have run, and that this plan adopts or discards. */
  caughtUp: Record<string, string[]>;
  /** The plan holds only while these classes are not initialized. */
  uninitialized: string[];
  /** Plan again if any of these conditions is true once the threads are suspended. */
  blockers: Condition[];
  /** The plan holds only while these statics can be replaced with nothing lost. */
  expendable: StaticQuestion[];
  classStates: ClassState[];
  changedMethods: ChangedMethod[];
  /** The classes that the user would say were reloaded. */
  classes: string[];
  planned: PlannedClass[];
  /** The classes that get replacement classes. */
  replaced: string[];
  /** Nests that differ from the disk, and that no loader of this loader scope has taken. */
  unplaced: string[];
  /** The libraries' interfaces that a class gains or loses for the first time. */
  unsearched: string[];
  findings: Finding[];
  /** Warnings to check once the plan is applied, since its initializers may replace the objects that they are about. */
  ifStillHeld: Finding[];
}

export const emptyPlan = (): Plan => ({
  define: [], redefine: [], steps: [], constants: [], needsRuntime: false, uninitialized: [], blockers: [], classStates: [],
  changedMethods: [], classes: [], planned: [], replaced: [], findings: [], ifStillHeld: [], unplaced: [],
  unsearched: [], given: [], expendable: [], changesEnums: false, caughtUp: {}, onDemand: [],
}); // prettier-ignore

export const isRejected = (findings: Finding[]): boolean => findings.some(({ severity }) => severity === 'error');

/** Drops the findings whose condition is not met, and all but one of those that say the same of one place. */
export async function thatHold(findings: Finding[], jvm: LoadedProgram): Promise<Finding[]> {
  const found = new Map<string, Finding>();
  for (const finding of findings) {
    const { className, line, member, code, message, onlyIf, severity } = finding;
    const key = JSON.stringify([className, line, member, member ? code : message]);
    const holds = !found.has(key) && (!onlyIf || (await jvm.holds(onlyIf, severity === 'error')));
    if (holds !== false) found.set(key, holds ? finding : say.unverified(finding));
  }
  return [...found.values()];
}
