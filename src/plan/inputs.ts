// What the planner asks of its surroundings. It does no I/O of its own.
import { overlay, type Snapshot } from '../analysis/snapshot';
import type { ClassHeader, Member } from '../classfile/model';
import type { LibraryFacts, Reader } from '../classfile/library-facts';
import type { Loss } from '../diagnostics/catalogue';
import { type Condition } from '../diagnostics/diagnostic';
import { type Emulation } from '../graft/hierarchy';
import type { ClassState } from '../graft/class-state';
import type { StaticQuestion } from './statics/question';
import type { RanAhead } from './statics/ran-ahead';

export type LoadStatus = 'loaded' | 'initialized' | 'failed';

/** One loader scope of the JVM: it has at most one class of each name. */
export interface LoadedProgram {
  isLoaded(name: string): boolean;
  /** The loaded classes whose names start with `prefix`, without those that are generated at run time. */
  loadedNames(prefix: string): string[];
  /** What earlier reloads left. */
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
  /** What a loader has been given for one of them, or for a class in it. */
  offeredFile(name: string): Buffer | undefined;
  /** Whether the loader that would take this new class can be left to load it on demand. */
  canLoadOnDemand(name: string): Promise<boolean>;
  /** Whether a class has had other modifiers than it was loaded with. */
  hasNewModifiers(): boolean;
  /** `drifts` are the supertypes that these classes have or lack just now, without the JVM's knowing. */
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
  /** The same for `Thread`. */
  canRedefineThread(): Promise<boolean>;
  /** Whether a class that has no objects can make way for a replacement class. */
  canReplace(): Promise<boolean>;
  /** Whether the interface is an agent's own, which it adds to classes as they load. */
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
   * The classes that the loader scope could load which may use one of these types, or call a method of one of these names.
   * `packages` narrows the search, unless it is empty. It takes seconds.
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
  /** Whether it runs with code other than its own and the JDK's. */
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

/** The project with the source of each class state in place of the class file. Its closures have their names in the JVM. */
export function withClassStates(project: CompiledProject, stateOf: (name: string) => ClassState | undefined): Snapshot {
  const isOwn = (name: string): boolean =>
    !!project.topLevelOf(name.replace(/\$\d.*/, '')) || project.gone().includes(name);
  return overlay(project, (name) => (isOwn(name) ? stateOf(name)?.source : undefined));
}
