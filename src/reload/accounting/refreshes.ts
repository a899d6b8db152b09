// Tells the frameworks of each reload. What one could not take up is tried again after later saves, without a word.
import type { CodeBase } from '../../compiler/code-base';
import { Edit } from '../../compiler/edit';
import type { Classes } from '../../compiler/javac';
import type { Diagnostic } from '../../diagnostics/diagnostic';
import { classChanges } from '../../frameworks/changes';
import { type Refreshed, refreshFrameworks } from '../../frameworks/refresh';
import type { Target } from '../../jvm/target';
import { findingDiagnostics } from '../locate';

/** Classes as the frameworks last took them up; undefined for one that they have never met. */
type Known = Map<string, Buffer | undefined>;

interface Failure {
  classes: Known;
  diagnostics: Diagnostic[];
}

export class Refreshes {
  private failures: Failure[] = [];

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
  ) {}

  get diagnostics(): Diagnostic[] {
    return this.failures.flatMap(({ diagnostics }) => diagnostics);
  }

  clear(): void {
    this.failures = [];
  }

  /** `before` are the classes of the files that the code base has just accepted anew, and `names` those of both versions. */
  run(before: Classes, names: string[]): Promise<Refreshed> {
    const joined = this.failures.filter(({ classes }) => names.some((name) => classes.has(name)));
    this.failures = this.failures.filter((failure) => !joined.includes(failure));
    const own = names.map((name) => [name, before.get(name)] as const);
    return this.attempt(new Map([...own, ...joined.flatMap(({ classes }) => [...classes])]));
  }

  /** Another file may have brought what was missing. */
  async retry(): Promise<Refreshed[]> {
    const results: Refreshed[] = [];
    for (const { classes } of this.failures.splice(0)) results.push(await this.attempt(classes));
    return results;
  }

  private async attempt(known: Known): Promise<Refreshed> {
    const { base } = this;
    const present = (bytesOf: (name: string) => Buffer | undefined): Classes =>
      new Map(
        [...known.keys()].flatMap((name) =>
          [bytesOf(name)].flatMap((bytes) => (bytes ? [[name, bytes] as const] : [])),
        ),
      );
    const refreshed = await refreshFrameworks(this.target, () => ({
      classes: classChanges(
        present((name) => known.get(name)),
        present((name) => base.ownerOf(name)?.classes.get(name)),
      ),
      resources: [],
      classesWith: base.classesWith,
    }));
    if (refreshed.failures.length > 0) {
      const file = base.builderOf(refreshed.failures[0]?.className ?? '')?.path ?? base.project.root;
      this.failures.push({
        classes: known,
        diagnostics: await findingDiagnostics(refreshed.failures, new Edit(base, new Map()), base, file),
      });
    }
    return refreshed;
  }
}
