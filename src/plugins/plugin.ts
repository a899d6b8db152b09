import type { Project } from '../analysis/snapshot';
import { type Problem } from '../diagnostics/diagnostic';
import { type Remote, RemoteError } from '../jvm/remote/remote';
import type { Outdated } from '../stale/inputs';
import type { LibraryFacts } from '../classfile/library-facts';
import type { ClassChange } from './changes';
import type { Place, Statement } from './result';

/** A saved resource. `name` is its path on the class path. The text has a character for each byte, and is undefined once it is deleted. */
export interface ResourceChange {
  path: string;
  name: string;
  text: string | undefined;
  /** As the frameworks last took it up. Undefined for a file that is new, and empty if its text was not kept. */
  before?: string;
}

/** The refresh cannot go on without a step that waits. It is taken back like one that failed, and Apply runs it again. */
export class NeedsConsent extends RemoteError {
  constructor() {
    super('a step waits for consent');
  }
}

/** A failure of `work` is reported on this file. */
export const blaming = <T>(file: ResourceChange | undefined, work: Promise<T>): Promise<T> =>
  work.catch((error: unknown) => {
    throw error instanceof RemoteError && !(error instanceof NeedsConsent)
      ? new RemoteError(error.message, error.frames, file?.path, error.wrappers)
      : error;
  });

/** What a save changed. The program has the new code already. */
export interface Change {
  classes: ClassChange[];
  resources: ResourceChange[];
  outdated: Outdated[];
  project: Project;
  /** The project's resources, changed or not, that have this text in them. */
  resourcesWith: (text: string) => ResourceChange[];
  /** The resources of earlier saves on which a step waits for consent. */
  waiting: string[];
}

/** How a framework tells what came of a refresh. */
export interface Verdict {
  /** Something that the framework cannot take live. */
  needsRestart(where: Place, problem: Problem): void;
  /** Whether the user has chosen Apply for exactly this step. If not, it is offered at these places, and must not run. */
  mayRun(places: Place[], step: Problem): boolean;
  /** Whether this refresh has let a step through. If it then fails, the step is offered again. */
  readonly isApplying: boolean;
  /** The save changes the values of these properties, of which a guard may be made. */
  changedKeys(keys: string[]): void;
  /** For the report. */
  ran(statement: Statement): void;
  /** Every object that exists has been given its value for this added field. */
  filled(className: string, field: string): void;
  /** These annotations of the class are in effect, or have a warning. */
  read(className: string, annotations: RegExp): void;
  /** Whether an earlier framework has said so. */
  hasRead(className: string, annotation: string): boolean;
  /** What this code left behind has been made again, or has a warning. */
  redid(code: Outdated): void;
  /** It has dropped objects that the project's code made, and with them their closures. */
  letGo(): void;
  /** The library's proxies of this interface know its methods. */
  proxied(className: string): void;
  /** The objects of the class that exist are out of use. */
  replaced(className: string): void;
  /** The program uses the resource's new content, wherever its file is. */
  took(resource: ResourceChange): void;
  /** The program will read the resource's file again. */
  forgot(resource: ResourceChange): void;
}

/** Brings one framework's view of the program up to date. To add one, list it in refresh.ts. */
export interface Framework {
  name: string;
  /** It is active while the JVM has loaded one of these classes. */
  markers: string[];
  /** The annotations that its refresh takes up, or warns of, on any class. */
  reads?: RegExp;
  /** What the planner has to know of it. */
  facts?: Partial<LibraryFacts>;
  /** Whether it can run code of the project's again, and so wants to be told of what is outdated. */
  redoes?: boolean;
  /** Whether its refresh starts by finding the library's objects on the heap, which is worth doing ahead. */
  keepsCaches?: boolean;
  /** Decided without the JVM, so that other edits cost nothing. */
  concerns?(change: Change): boolean;
  refresh?(change: Change, program: Remote, verdict: Verdict): Promise<void>;
  /** Does the work that its first refresh would, once the application is up. */
  warmUp?(program: Remote, project: Project, verdict: Verdict): Promise<void>;
  /** Ends what it runs for the application, before a restart inside the JVM. */
  stop?(program: Remote): Promise<void>;
}
