// The contract between a reload and the plug-in for one library. To add a plug-in, list it in registry.ts.
import type { Project } from '../analysis/snapshot';
import type { LibraryFacts } from '../classfile/library-facts';
import type { ClassModel } from '../classfile/model';
import type { Remote } from '../jvm/remote/remote';
import type { Outdated } from '../stale/inputs';
import type { CacheLocation } from './caches';
import type { ClassChange } from './changes';
import type { Journal } from './journal';
import type { Part, Paths, Place, PlacedProblem } from './result';

export interface ResourceChange {
  path: string;
  /** The path on the class path. */
  name: string;
  /** The content, with a character for each byte. Undefined for a deleted file. */
  text: string | undefined;
  /** The content at the last refresh. Undefined for a new file, and empty if the content was not kept. */
  before?: string;
}

/** The changes of a save. The program has the new code and the new resources already. */
export interface Change {
  classes: ClassChange[];
  resources: ResourceChange[];
  outdated: Outdated[];
  project: Project;
  /** The project's resources, changed or not, that contain this text. */
  resourcesWith: (text: string) => ResourceChange[];
  /** The paths of earlier saves' resources on which a step waits for consent. */
  waiting: string[];
}

export interface Plugin {
  /** The library's name, as messages and `after` spell it. */
  id: string;
  /** Binary names. The plug-in is active while the JVM has loaded one of these classes. */
  detect?: string[];
  /** Versions of the jar that has the detected class. `2.11` stands for every 2.11.x. */
  testedVersions?: string[];
  /** The plug-ins that have to refresh before this one. */
  after?: string[];
  facts?: Partial<LibraryFacts> & {
    /** The annotations that a refresh puts into effect, or warns of, on any class. */
    handledAnnotations?: RegExp;
    /** Emptied at each refresh, before the prepared steps. */
    caches?: CacheLocation[];
  };
  /** Decided without the JVM, so that other saves cost nothing and hold no request. */
  concerns?(change: Change): boolean;
  /** Only reads. `handledEarlier` are the parts that the plug-ins before this one have handled. */
  prepare?(change: Change, program: Remote, handledEarlier: Part[]): Prepared | Promise<Prepared>;
  /** The plug-in can run the project's start-up code again, and so needs `Change.outdated`. */
  rerunsCode?: boolean;
  /** When the refresh fails for one file of a save, the edits of the other files do not take effect either. */
  isAllOrNothing?: boolean;
  /** The refresh searches the heap, and is run once with no change when the application is up, to do that ahead. */
  searchesAhead?: boolean;
  /** Does other slow work of the first refresh once the application is up. */
  warmUp?(program: Remote, nothing: Change): Promise<void>;
  /** Whether the library has shut down the application of this class loader, so that nothing there needs a refresh. */
  hasAbandoned?(program: Remote): Promise<boolean>;
  /** Ends what the library runs for the application, before a restart inside the JVM. */
  stop?(program: Remote, isRunning: () => Promise<boolean>): Promise<void>;
  /** A guard is code that decides who may make a request. */
  guards?: {
    existIn(project: Project, type: ClassModel): boolean;
    /** The paths that are protected by the guards that were built with this code. */
    pathsDependingOn(project: Project, code: Outdated): Paths[];
  };
}

export interface Prepared {
  /** The parts that count as handled once all the steps have run. */
  handled?: Part[];
  problems?: PlacedProblem[];
  steps?: Step[];
}

export interface Step {
  /** Completes "Apply will …". The user consents to this text, so it has to say exactly what would happen. */
  describe: string;
  /** Where the step is offered. By default, that is the first file of the save. */
  place?: Place;
  /** A step that learns more only as it acts writes that into the journal. */
  run(journal: Journal): Promise<unknown>;
  /**
   * Called if this step or a later one fails. `unneeded` is for a step that only drops what the library rebuilds, or
   * that rolls itself back. With no `undo`, the step waits for consent, and the plug-in's other steps wait with it.
   */
  undo?: (() => Promise<unknown>) | 'unneeded';
}
