// Every problem that stands on a line of a saved file, filed under its cause. The cause decides when a problem ends.
import type { Diagnostic } from '../../diagnostics/diagnostic';
import type { LoadedType } from '../../jvm/class-index';
import type { CodeWarning, History } from './code-warnings';
import type { FailedRefresh } from './failed-refresh';
import type { ResourceWarning } from './resource-warnings';

/** The kinds of cause, each with the data that is needed to tell when a problem of that kind has ended. */
interface Causes {
  /** An error that keeps saved sources out of the program. Ends when they are tried again. */
  pending: object;
  /** A note on one save. Ends with the file's next save. */
  save: object;
  /** Reloaded code that cannot take full effect. Ends with an undo, or when the program's state no longer differs. */
  code: CodeWarning & { history: History };
  /** A plug-in's refresh failed or waits for consent. Ends when a later save or Apply gets it through. */
  refresh: { refresh: FailedRefresh };
  /** A resource that the program does not use as saved. Ends when the edited lines are as they were. */
  resource: ResourceWarning;
  /** Another language's sources were not built, or their classes not reloaded. Ends with the next build. */
  build: object;
  /** The build could not generate sources. Ends with its next run. */
  generator: object;
  /** Any other file could not be reloaded. Ends with its next save. */
  file: { path: string };
  /** Ends when the hook is called again, with at least the classes or files that the problem is `about`. */
  hook: { call: string; about: string[] };
  /** A class was loaded from a file that another tool wrote. Ends when a reload reaches the class. */
  outOfSync: { type: LoadedType };
  /** A class's static initializer ran into a compile error. Only a restart ends this. */
  unusable: { type: LoadedType };
}

export type Kind = keyof Causes;
export type Stored<K extends Kind> = Causes[K] & { diagnostic: Diagnostic };

export const distinct = (diagnostics: Diagnostic[]): Diagnostic[] => [
  ...new Map(diagnostics.map((diagnostic) => [JSON.stringify(diagnostic), diagnostic])).values(),
];

export class ProblemStore {
  private readonly byKind: { [K in Kind]: Stored<K>[] } = {
    pending: [],
    save: [],
    code: [],
    refresh: [],
    resource: [],
    build: [],
    generator: [],
    file: [],
    hook: [],
    outOfSync: [],
    unusable: [],
  };
  private readonly kinds = Object.keys(this.byKind) as Kind[];

  of<K extends Kind>(kind: K): Stored<K>[] {
    return [...this.byKind[kind]];
  }

  /** Of these kinds, or of all. */
  diagnostics(kinds: Kind[] = this.kinds): Diagnostic[] {
    return distinct(kinds.flatMap((kind) => this.of(kind).map(({ diagnostic }) => diagnostic)));
  }

  /** Stores diagnostics that have one cause. */
  add<K extends Kind>(kind: K, cause: Causes[K], diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics) this.byKind[kind].push({ ...cause, diagnostic });
  }

  /** Returns whether any problem ended. */
  end<K extends Kind>(kind: K, isOver: (problem: Stored<K>) => boolean = () => true): boolean {
    const problems = this.byKind[kind];
    const left = problems.filter((problem) => !isOver(problem));
    return problems.splice(0, problems.length, ...left).length > left.length;
  }

  /** A restart inside the JVM ends every problem, except that it does not build other languages. */
  endByRestart(): void {
    for (const kind of this.kinds) if (kind !== 'build') this.end(kind);
  }
}
