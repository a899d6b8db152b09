// The planner's inputs. It does no I/O of its own.
import { overlay, type Snapshot } from '../analysis/snapshot';
import type { LibraryFacts, Reader } from '../classfile/library-facts';
import type { ClassHeader, Member } from '../classfile/model';
import type { Loss } from '../diagnostics/catalogue';
import type { Condition } from '../diagnostics/diagnostic';
import type { ClassState } from '../graft/class-state';
import type { Emulation, Program } from '../graft/program';
import type { StaticQuestion } from './statics/question';
import type { RanAhead } from './statics/ran-ahead';

export type LoadStatus = 'loaded' | 'initialized' | 'failed';

/** A loader scope of the JVM, which has at most one class of each name. */
export interface LoadedProgram {
  isLoaded(name: string): boolean;
  /** The loaded classes whose names start with `prefix`, without those that are generated at run time. */
  loadedNames(prefix: string): string[];
  /** Undefined for a class that no reload has touched. */
  classState(name: string): ClassState | undefined;
  /** The enums that have a constant whose body is in another's class. */
  sharingEnums(): string[];
  /** A class outside the project that keeps arrays of this emulated interface. */
  arrayHolder(type: string): string | undefined;
  /** The classes with a static that has kept its storage in another class. */
  borrowers(): string[];
  /** Whether `other` has the loader of the loaded class `name`, or will get it. */
  shareLoader(name: string, other: string): Promise<boolean>;
  /** The new types that have been left for the JVM to load on demand, and that it has not loaded yet. */
  onDemand(): string[];
  /** The class file that a loader has been given for such a type, or for a class in it. */
  offeredFile(name: string): Buffer | undefined;
  /** Whether the loader that would take this new class can be left to load it on demand. */
  canLoadOnDemand(name: string): Promise<boolean>;
  /** Whether a class has had other modifiers than it was loaded with. */
  hasNewModifiers(): boolean;
  /** `differences` has, by class, the supertypes that only its source or only its loaded shape has. */
  emulation(): Emulation & { differences: Record<string, string[]> };
  /** The class as the JVM holds it; undefined if it is not loaded, or is a proxy that the JVM cannot give back. */
  classFile(name: string): Promise<Buffer | undefined>;
  /** A library class, which is loaded for the purpose only if `load` is set. */
  header(name: string, load: boolean): Promise<ClassHeader | undefined>;
  state(name: string): Promise<LoadStatus>;
  /** Whether a loader of this loader scope would load the top-level class, or can take it if it is new. */
  canDefine(name: string): Promise<boolean>;
  /** Whether the JVM itself may take new members and interfaces for this class. */
  canWiden(name: string): Promise<boolean>;
  /** Whether the JVM survives a redefinition of `Object`. */
  canRedefineObject(): Promise<boolean>;
  /** Whether the JVM survives a redefinition of `Thread`. */
  canRedefineThread(): Promise<boolean>;
  /** Whether a class that has no objects can be replaced by one of another name. */
  canReplace(): Promise<boolean>;
  /** Whether a Java agent adds the interface to classes as they load. */
  isAgentInterface(name: string): Promise<boolean>;
  /** Whether reflection can be made to show a class's source in place of its loaded shape. */
  canStub(): Promise<boolean>;
  /** Whether reflection leaves out the spare field, so that a new class can have one. */
  hidesSpareFields(): boolean;
  /** The statements of the class's static initializer that failed saves have run. */
  ranAhead(name: string): RanAhead[];
  facts(): LibraryFacts;
  /** The readers among the facts that are in use. */
  readers(): Reader[];
  /**
   * Searches all classes that the loader scope could load for those that may use one of the types, or call a method of
   * one of the names. `packages` narrows the search, unless it is empty. Takes seconds.
   */
  libraryUsers(names: string[], packages: string[]): Promise<string[]>;
  loadedSubtypes(name: string): Promise<string[]>;
  /** Unless `certain` is set, the answer is undefined where finding out would stop the program for long. */
  holds(condition: Condition, certain: boolean): Promise<boolean | undefined>;
  /** Undefined if it is shown that the static's value can be replaced with nothing lost. */
  lossOf(question: StaticQuestion): Promise<Loss | undefined>;
}

/** A top-level class with all that it contains. */
export interface Nest {
  newest: Buffer[];
  /** The text that the program was built from, through our compiler. Undefined if that text is not known. */
  original(): Promise<Buffer[] | undefined>;
  /** The build's class files, by name, as they were when we attached. */
  built: Map<string, Buffer>;
}

/** The user has agreed that the changed initializer of this static runs, whatever its value holds. */
export interface Consent {
  className: string;
  field: string;
}

/** The project, with the edit that is being planned. */
export interface CompiledProject extends Snapshot {
  /** Whether the program has code other than the project's and the JDK's. */
  hasLibraries: boolean;
  consents?: Consent[];
  /** The text of the class's source file. */
  textOf(name: string): string | undefined;
  /** Undefined for a class that is not the project's. */
  topLevelOf(name: string): string | undefined;
  /** Whether an annotation processor or a compiler plug-in wrote the class. */
  isGenerated(name: string): boolean;
  nest(topLevel: string): Promise<Nest>;
  /** The class and all above it, up to the first that are a library's. */
  supertypes(name: string): Set<string>;
  /** The classes that name `name`, and one of `members` if any are given. */
  users(name: string, members?: string[]): string[];
  /** The classes that use the member through one of `owners`, or through any class. */
  referrers(member: Member, owners?: Set<string>): string[];
  classFile(name: string): Buffer | undefined;
  /** The classes that the edit takes away. */
  gone(): string[];
  /** Whether the edit brings the class, perhaps for the second time. */
  brings(name: string): boolean;
}

export const isInitialized = async (jvm: LoadedProgram, name: string): Promise<boolean> =>
  jvm.isLoaded(name) && (await jvm.state(name)) === 'initialized';

/** The project with each class state's source in place of the class file, so closures have their JVM names. */
export function withClassStates(project: CompiledProject, stateOf: (name: string) => ClassState | undefined): Snapshot {
  const isOwn = (name: string): boolean =>
    !!project.topLevelOf(name.replace(/\$\d.*/, '')) || project.gone().includes(name);
  return overlay(project, (name) => (isOwn(name) ? stateOf(name)?.source : undefined));
}

export interface Inputs {
  project: CompiledProject;
  jvm: LoadedProgram;
}

/** The inputs, with the classes as the plan in the making would leave them. */
export interface PlanContext extends Inputs {
  program: Program;
}

/** `prefix` with the first number, from `number` on, that gives the name of no loaded class. */
export const unusedName = (jvm: LoadedProgram, prefix: string, number: number): string =>
  jvm.isLoaded(prefix + number) ? unusedName(jvm, prefix, number + 1) : prefix + number;
