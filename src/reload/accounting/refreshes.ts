// Tells the frameworks of each save. What one could not take up is tried again after later saves, without a word.
import type { CodeBase } from '../../compiler/code-base';
import { Edit } from '../../compiler/edit';
import type { Classes } from '../../compiler/javac';
import { type Diagnostic, inFile } from '../../diagnostics/diagnostic';
import { type ClassChange, classChanges, isRedeclared } from '../../frameworks/changes';
import type { ResourceChange } from '../../frameworks/framework';
import { type Refreshed, refreshFrameworks } from '../../frameworks/refresh';
import type { Target } from '../../jvm/target';
import type { Outdated, Project } from '../../stale/inputs';
import { findingDiagnostics } from '../locate';
import type { ResourceLedger } from './resource-ledger';

/** What the frameworks have yet to take up. */
export interface Work {
  /** As they last took them up; undefined for one that they have never met. */
  classes: Map<string, Buffer | undefined>;
  resources: ResourceChange[];
  outdated: Outdated[];
  /** The classes that have made way for successors. */
  replaced: string[];
}

interface Failure extends Work {
  diagnostics: Diagnostic[];
}

/** Each file keeps its oldest `before` and its newest text. */
function joined(works: Work[]): Work {
  const resources = new Map<string, ResourceChange>();
  for (const one of works.flatMap((work) => work.resources))
    resources.set(one.path, { ...one, before: (resources.get(one.path) ?? one).before });
  return {
    classes: new Map(works.toReversed().flatMap(({ classes }) => [...classes])),
    resources: [...resources.values()],
    replaced: works.flatMap(({ replaced }) => replaced),
    outdated: [...new Map(works.flatMap(({ outdated }) => outdated).map((code) => [code.key, code])).values()],
  };
}

export class Refreshes {
  private failures: Failure[] = [];
  /** The failures of the save that is under way, for which nothing new has come. */
  private readonly fresh = new Set<Failure>();

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly project: Project,
    private readonly resources: ResourceLedger,
  ) {}

  get diagnostics(): Diagnostic[] {
    return this.failures.flatMap(({ diagnostics }) => diagnostics);
  }

  clear(): void {
    this.failures = [];
  }

  async run(work: Work): Promise<Refreshed> {
    const overlaps = ({ classes, resources }: Work): boolean =>
      [...classes.keys()].some((name) => work.classes.has(name)) ||
      resources.some(({ path }) => work.resources.some((one) => one.path === path));
    const earlier = this.failures.filter(overlaps);
    this.failures = this.failures.filter((failure) => !earlier.includes(failure));
    const all = joined([...earlier, work]);
    const refreshed = await this.attempt(all);
    // An edit that was never taken up needs nothing to be undone.
    for (const name of earlier.flatMap(({ classes }) => [...classes.keys()])) {
      if (this.changesOf(all).some((change) => change.name === name && isRedeclared(change))) continue;
      refreshed.read(name, /./);
      refreshed.proxied(name);
    }
    return refreshed;
  }

  /** Another file may have brought what was missing, and that may itself be waiting for one of the others. */
  async retry(): Promise<Refreshed[]> {
    const results: Refreshed[] = [];
    const old = this.failures.filter((failure) => !this.fresh.has(failure));
    if (old.length > 0 && this.failures.length > 1) {
      const all = this.failures.splice(0);
      results.push(await this.attempt(joined(all)));
      this.failures = this.failures.length > 0 ? all : [];
    }
    for (const failure of this.failures.filter((one) => old.includes(one))) {
      this.failures = this.failures.filter((other) => other !== failure);
      results.push(await this.attempt(failure));
    }
    this.fresh.clear();
    return results.filter(({ failures }) => failures.length === 0);
  }

  private changesOf({ classes, replaced }: Work): ClassChange[] {
    const present = (bytesOf: (name: string) => Buffer | undefined): Classes =>
      new Map(
        [...classes.keys()].flatMap((name) =>
          [bytesOf(name)].flatMap((bytes) => (bytes ? [[name, bytes] as const] : [])),
        ),
      );
    return classChanges(
      present((name) => classes.get(name)),
      present((name) => this.base.ownerOf(name)?.classes.get(name)),
      replaced,
    );
  }

  private async attempt(work: Work): Promise<Refreshed> {
    const { base, project } = this;
    const { resources, outdated } = work;
    const refreshed = await refreshFrameworks(this.target, () => ({
      classes: this.changesOf(work),
      resources,
      outdated,
      project,
      resourcesWith: (text) => this.resources.withText(text),
    }));
    if (refreshed.failures.length === 0) return refreshed;
    const diagnostics: Diagnostic[] = [];
    for (const finding of refreshed.failures) {
      const { className, severity, code, message } = finding;
      const file = base.builderOf(className)?.path ?? base.project.root;
      if (resources.some(({ path }) => path === className))
        diagnostics.push(inFile(className, { severity, code, message }));
      else diagnostics.push(...(await findingDiagnostics([finding], new Edit(base, new Map()), base, file)));
    }
    const failure = { ...work, diagnostics };
    this.failures.push(failure);
    this.fresh.add(failure);
    return refreshed;
  }
}
