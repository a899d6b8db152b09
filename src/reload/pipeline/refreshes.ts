// Tells the frameworks of each save. What one could not take up is tried again after later saves, without a word.
// What waits for consent is kept in the same way, and is run again by Apply.
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Project } from '../../analysis/snapshot';
import { fingerprint } from '../../classfile/fingerprint';
import { selectorOf } from '../../classfile/model';
import { readOnDemand } from '../../classfile/read-class';
import type { CodeBase } from '../../compiler/code-base';
import { Edit } from '../../compiler/edit';
import type { Classes } from '../../compiler/javac';
import { waitsForConsent } from '../../diagnostics/codes';
import * as say from '../../diagnostics/catalogue';
import { type Diagnostic, inFile } from '../../diagnostics/diagnostic';
import {
  allPartsOf,
  type Change,
  type ClassChange,
  classChanges,
  isHeldBackByFailure,
  isRedeclared,
  type Paths,
  refreshPlugins,
  type RefreshResult,
  type ResourceChange,
  type Statement,
} from '../../plugins';
import type { Target } from '../../jvm/target';
import type { Outdated } from '../../stale/inputs';
import { findingDiagnostics } from '../problems/locate';
import type { MissingGuard } from './requests';
import type { ResourceLedger } from '../problems/resource-warnings';

/** What the frameworks have yet to take up. */
export interface Work {
  /** As they last took them up; undefined for one that they have never met. */
  classes: Map<string, Buffer | undefined>;
  resources: ResourceChange[];
  outdated: Outdated[];
  /** The classes that have made way for replacement classes. */
  replaced: string[];
  /** The files that each get a warning while the work is not taken up, wherever the fault is. */
  toWarn?: string[];
}

interface Failure extends Work {
  diagnostics: Diagnostic[];
  /** The paths whose edited guards it keeps out. */
  unguarded: Paths[];
}

/** Each file keeps its oldest `before` and its newest text. */
function joined(works: Work[]): Work {
  const resources = new Map<string, ResourceChange>();
  for (const resource of works.flatMap((work) => work.resources))
    resources.set(resource.path, { ...resource, before: (resources.get(resource.path) ?? resource).before });
  return {
    classes: new Map(works.toReversed().flatMap(({ classes }) => [...classes])),
    resources: [...resources.values()],
    replaced: works.flatMap(({ replaced }) => replaced),
    toWarn: [...new Set(works.flatMap(({ toWarn = [] }) => toWarn))],
    outdated: [...new Map(works.flatMap(({ outdated }) => outdated).map((code) => [code.key, code])).values()],
  };
}

export class Refreshes {
  private failures: Failure[] = [];
  /** The failures of the save that is under way, for which nothing new has come. */
  private readonly fresh = new Set<Failure>();
  /** Whether the save that is under way has resources, which may change what a waiting migration would run. */
  private hasResources = false;
  private statements: Statement[] = [];

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly project: Project,
    private readonly resources: ResourceLedger,
    private readonly holdRequests: () => Promise<void>,
  ) {}

  get diagnostics(): Diagnostic[] {
    const all = this.failures.flatMap(({ diagnostics }) => diagnostics);
    return [...new Map(all.map((diagnostic) => [JSON.stringify(diagnostic), diagnostic])).values()];
  }

  get missingGuards(): MissingGuard[] {
    return this.failures.map(({ diagnostics, unguarded }) => ({ causes: diagnostics, paths: unguarded }));
  }

  /** The statements that have run since the last call. */
  takeStatements(): Statement[] {
    return this.statements.splice(0);
  }

  /** Runs again what waits with one of these messages, and lets those steps through. Empty if nothing does. */
  async apply(consented: string[]): Promise<RefreshResult[]> {
    const chosen = this.failures.filter(({ diagnostics }) =>
      diagnostics.some(({ message }) => consented.includes(message)),
    );
    const results: RefreshResult[] = [];
    this.fresh.clear();
    this.hasResources ||= chosen.length > 0;
    // Each goes in by itself, so that one which fails does not take back another whose statements have run.
    for (const work of chosen) {
      this.failures = this.failures.filter((failure) => failure !== work);
      results.push(await this.attempt(work, consented));
    }
    return results;
  }

  clear(): void {
    this.failures = [];
  }

  async run(work: Work): Promise<RefreshResult> {
    const overlaps = ({ classes, resources }: Work): boolean =>
      [...classes.keys()].some((name) => work.classes.has(name)) ||
      resources.some(({ path }) => work.resources.some((resource) => resource.path === path));
    const earlier = this.failures.filter(overlaps);
    const hasFailures = this.failures.length > 0;
    this.failures = this.failures.filter((failure) => !earlier.includes(failure));
    const all = joined([...earlier, work]);
    const undone = earlier.length > 0 ? all.outdated.filter((code) => this.isUndone(all, code)) : [];
    all.outdated = all.outdated.filter((code) => !undone.includes(code));
    this.hasResources ||= work.resources.length > 0;
    // The warning of an earlier save does not tell the user that this one is not live either.
    if (hasFailures) all.toWarn?.push(...this.filesOf(work));
    const refreshed = await this.attempt(all);
    // An edit that was never taken up needs nothing to be undone.
    const restored = earlier
      .flatMap(({ classes }) => [...classes.keys()])
      .filter((name) => !this.changesOf(all).some((change) => change.name === name && isRedeclared(change)));
    return { ...refreshed, handled: [...refreshed.handled, ...allPartsOf(restored, undone)] };
  }

  /** Another file may have brought what was missing, and that may itself be waiting for one of the others. */
  async retry(): Promise<RefreshResult[]> {
    const results: RefreshResult[] = [];
    const isDue = ({ diagnostics, resources }: Failure): boolean =>
      (this.hasResources && resources.length > 0) || !diagnostics.every(waitsForConsent);
    const old = this.failures.filter((failure) => !this.fresh.has(failure) && isDue(failure));
    if (old.length > 0 && this.failures.length > 1) {
      const all = this.failures.splice(0);
      results.push(await this.attempt(joined(all)));
      this.failures = this.failures.length > 0 ? all : [];
    }
    for (const failure of this.failures.filter((failure) => old.includes(failure))) {
      this.failures = this.failures.filter((other) => other !== failure);
      results.push(await this.attempt(failure));
    }
    this.fresh.clear();
    this.hasResources = false;
    return results.filter(({ isTakenBack }) => !isTakenBack);
  }

  /** Whether the edited method is again as the frameworks last took it up, so that what they made of it is right. */
  private isUndone({ classes }: Work, { key }: Outdated): boolean {
    const [, name = '', selector = ''] = /^([^.]*)\.(\S*) in /.exec(key) ?? [];
    const [old, current] = [classes.get(name), this.base.ownerOf(name)?.classes.get(name)];
    if (!old || !current) return false;
    // A lambda may have another name in the JVM, and a static field is set elsewhere, so for those all the code counts.
    const isNamed = selector.includes('(') && !selector.startsWith('lambda$');
    const codeOf = (bytes: Buffer): string[] =>
      readOnDemand(bytes)
        .methods.filter((method) => !isNamed || selectorOf(method) === selector)
        .map((method) => `${selectorOf(method)} ${fingerprint(method)}`);
    const before = codeOf(old);
    return before.length > 0 && isDeepStrictEqual(before, codeOf(current));
  }

  private filesOf({ classes, resources }: Work): string[] {
    const sources = [...classes.keys()].flatMap(
      (name) => (this.base.ownerOf(name) ?? this.base.builderOf(name))?.path ?? [],
    );
    return [...new Set([...sources, ...resources.map(({ path }) => path)])];
  }

  /** Whether the work has something in this file that shows only after a refresh. */
  private needsRefresh(work: Work, file: string): boolean {
    const { base } = this;
    const isInFile = (name: string): boolean => (base.ownerOf(name) ?? base.builderOf(name))?.path === file;
    const own: Work = {
      classes: new Map([...work.classes].filter(([name]) => isInFile(name))),
      resources: work.resources.filter(({ path }) => path === file),
      // A key starts with the member that was edited.
      outdated: work.outdated.filter(({ key }) => isInFile(key.replace(/(\$\d+)*\..*/, ''))),
      replaced: work.replaced,
    };
    return isHeldBackByFailure(this.changeOf(own));
  }

  /** For the files that have to be warned, and have none of these. */
  private heldUp(work: Work, diagnostics: Diagnostic[]): Diagnostic[] {
    const [cause] = diagnostics;
    const isWarned = (file: string): boolean => diagnostics.some((diagnostic) => diagnostic.file === file);
    const files = this.filesOf(work);
    const due = new Set(files.some(isWarned) ? work.toWarn : files);
    return [...due].flatMap((file) => {
      if (!cause || isWarned(file) || !this.needsRefresh(work, file)) return [];
      const { severity, code, message } = cause;
      return inFile(
        file,
        waitsForConsent(cause) ? { severity, code, message } : say.heldUpBy(basename(cause.file), cause),
      );
    });
  }

  private changeOf(work: Work): Change {
    return {
      classes: this.changesOf(work),
      resources: work.resources,
      outdated: work.outdated,
      project: this.project,
      resourcesWith: (text) => this.resources.withText(text),
      waiting: this.diagnostics
        .filter(waitsForConsent)
        .map(({ file }) => file)
        .filter((file) => !this.base.units.has(file)),
    };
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

  private async attempt(work: Work, consented: string[] = []): Promise<RefreshResult> {
    const { base } = this;
    const { resources } = work;
    const refreshed = await refreshPlugins(this.target, () => this.changeOf(work), consented, this.holdRequests);
    this.statements.push(...refreshed.statements);
    if (!refreshed.isTakenBack && refreshed.waiting.length === 0) return refreshed;
    const diagnostics: Diagnostic[] = [];
    for (const { place, severity, code, message } of [...refreshed.waiting, ...refreshed.failures]) {
      const problem = { severity, code, message };
      if ('path' in place) diagnostics.push(inFile(place.path, problem, place.line));
      else {
        const file = base.builderOf(place.className)?.path ?? base.project.root;
        diagnostics.push(
          ...(await findingDiagnostics([{ ...place, ...problem }], new Edit(base, new Map()), base, file)),
        );
      }
    }
    // Unless the refresh was taken back, all is in but the scripts that wait.
    const scripts = resources.filter(({ path }) => diagnostics.some(({ file }) => file === path));
    const left = refreshed.isTakenBack ? work : { classes: new Map(), resources: scripts, outdated: [], replaced: [] };
    if (refreshed.isTakenBack) diagnostics.push(...this.heldUp(work, diagnostics));
    const failure = { ...left, diagnostics, unguarded: refreshed.unguarded };
    this.failures.push(failure);
    this.fresh.add(failure);
    return refreshed;
  }
}
