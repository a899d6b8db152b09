// Accounts for every part of an edit that has gone in: something makes it take effect, or it gets a warning.
import { type CodeBase, merged } from '../../compiler/code-base';
import type { Unit } from '../../compiler/unit';
import { isLasting } from '../../diagnostics/codes';
import type { Diagnostic, Finding, Problem } from '../../diagnostics/diagnostic';
import {
  classFindings,
  endsFinding,
  handles,
  isLeftToOthers,
  type RefreshResult,
  rerunsCode,
  type ResourceChange,
  type Statement,
  unguardedBy,
  warmUpPlugins,
} from '../../plugins';
import type { Swap } from '../../jvm/swap/swap';
import type { Target } from '../../jvm/target';
import type { Outdated } from '../../stale/inputs';
import { RanOnce } from '../../stale/ran-once';
import { staleResource } from '../../stale/resources';
import { isHandledByHook } from '../hooks';
import type { Mark } from '../report';
import type { Stopwatch } from './stopwatch';
import { JvmEvidence } from '../evidence/jvm-evidence';
import { FirstRuns } from '../evidence/first-runs';
import { Ledger } from '../problems/code-warnings';
import { Requests } from './requests';
import { Refreshes, type Work } from './refreshes';
import { ResourceLedger } from '../problems/resource-warnings';
import { RunningProject } from '../evidence/running-project';
import { StartWatch } from '../evidence/start-watch';

export interface Listener {
  marked(marks: Mark[]): void;
  ran(mark: Mark): void;
}

/** The resources of the save that is under way, which the frameworks take up together with its classes. */
export interface Alongside {
  readonly paths: string[];
  /** Gives them once, when they have reached the program. */
  take(): Promise<ResourceChange[]>;
  readonly refreshed: RefreshResult[];
}

export class Accounting {
  alongside: Alongside | undefined;
  readonly resources: ResourceLedger;
  readonly firstRuns: FirstRuns;
  readonly ledger: Ledger;
  readonly requests: Requests;
  private readonly project: RunningProject;
  private readonly watch: StartWatch;
  private readonly evidence: JvmEvidence;
  private readonly refreshes: Refreshes;
  /** Since the last report: the files that went in, and the methods whose new code has run. */
  private readonly touched = new Set<string>();
  private readonly haveRun = new Set<string>();

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    private readonly stopwatch: Stopwatch,
    listener: Listener,
  ) {
    const project = (this.project = new RunningProject(base, target));
    this.watch = new StartWatch(base, target, project);
    this.evidence = new JvmEvidence(target, this.watch);
    this.ledger = new Ledger(base, project, this.evidence, (name, annotation) => this.isUnread(name, annotation));
    this.resources = new ResourceLedger(base.project);
    this.refreshes = new Refreshes(base, target, project, this.resources, () => this.requests.hold());
    this.requests = new Requests(base, target, project, () => [
      ...this.refreshes.missingGuards,
      ...this.ledger.standing.map(([cause, finding]) => ({ causes: [cause], paths: unguardedBy(project, finding) })),
    ]);
    this.firstRuns = new FirstRuns(
      target,
      project,
      this.evidence,
      (marks) => listener.marked(marks),
      (mark, key, isByRefresh) => {
        this.evidence.noteRun(mark.class.replaceAll('.', '/'), mark.method, isByRefresh);
        // What a refresh runs again is start-up code still, and the framework answers for it.
        if (!isByRefresh) {
          this.haveRun.add(key);
          this.watch.ranAgain(key);
          this.withdrawRun();
        }
        listener.ran(mark);
      },
    );
  }

  get diagnostics(): Diagnostic[] {
    return this.requests.explained([
      ...this.ledger.diagnosticsIn(),
      ...this.refreshes.diagnostics,
      ...this.resources.diagnostics,
    ]);
  }

  /** The program runs the code base as it stands. If we start it, that has yet to happen, and is watched. */
  async begin(mainClass: string | undefined, isStarting: boolean): Promise<void> {
    const name = mainClass?.replace(/^.*\//, '').replaceAll('.', '/') ?? '';
    for (const part of [this.project, this.evidence, this.ledger, this.refreshes, this.firstRuns]) part.clear();
    this.evidence.mainClass = this.base.ownerOf(name) ? name : undefined;
    this.resources.startOver();
    await this.requests.admit();

    if (isStarting) await this.watch.begin();
  }

  private isUnread(className: string, annotation: string): boolean {
    const { target, base } = this;
    if (isHandledByHook(base.project, className, annotation) || isLeftToOthers(target)) return true;
    const library = `${annotation.split('/', 2).join('/')}/`;
    return !base.ownerOf(annotation) && ![...target.jvm.classes.all()].some(({ name }) => name.startsWith(library));
  }

  private withdrawRun(): void {
    this.ledger.withdraw(
      ({ endsWhenRun, className, member }) =>
        !!endsWhenRun && this.haveRun.has(`${className}.${member?.name}${member?.descriptor}`),
    );
  }

  /** Holds the application's requests, if these units or the save's resources are likely to need a refresh. */
  async beforeSwap(units: Unit[]): Promise<void> {
    if (this.requests.shouldHold(units, this.alongside?.paths ?? []))
      await this.stopwatch.time('frameworks', () => this.requests.hold());
  }

  /** `old` are the units that the code base had before. Gives the findings that are about this save alone. */
  async afterSwap(
    units: Unit[],
    old: Map<string, Unit | undefined>,
    swap: Swap,
    hasChanged: boolean,
  ): Promise<Finding[]> {
    const { stopwatch, project } = this;
    const files = project.accept(units, old, swap.planned);
    for (const file of files.keys()) this.touched.add(file);
    this.haveRun.clear();
    this.evidence.forget();
    // The JVM sets the marks while we search.
    const marking = this.firstRuns.follow(files);
    const before = merged(old.values());
    const names = [...new Set([...before.keys(), ...merged(units).keys()])];
    const isRedone = hasChanged && rerunsCode(this.target);
    const stale = isRedone ? await stopwatch.time('plan', () => this.ledger.outdatedBy(files)) : undefined;
    // A refresh may be the first to run the new code.
    if (isRedone) await stopwatch.time('swap', () => marking);
    const classes = new Map(names.map((name) => [name, before.get(name)]));
    for (const name of swap.replaced.flatMap((className) => this.base.index.naming(className)))
      if (!classes.has(name)) classes.set(name, this.base.ownerOf(name)?.classes.get(name));
    const outdated = stale?.flatMap((finding) => finding.outdated ?? []);
    const refreshed = hasChanged ? await this.refresh(classes, outdated, swap.replaced) : undefined;
    const told = [...(await this.stillTrue(swap.findings, refreshed)), ...this.ofClasses(refreshed)];
    await stopwatch
      .time('plan', () => this.ledger.settle(files, told.filter(isLasting), refreshed?.handled ?? [], stale))
      .finally(() => this.target.helper.release());
    await stopwatch.time('swap', () => marking);
    return told.filter((finding) => !isLasting(finding));
  }

  /** Tells the frameworks of these classes, and of the save's resources unless they have been told. */
  async refresh(
    classes: Work['classes'] = new Map(),
    outdated: Outdated[] = [],
    replaced: string[] = [],
  ): Promise<RefreshResult | undefined> {
    const { alongside } = this;
    await this.beforeSwap([]);
    const resources = (await alongside?.take()) ?? [];
    if (classes.size + resources.length === 0) return undefined;
    const refreshed = await this.stopwatch.time('frameworks', () =>
      this.refreshes.run({ classes, resources, outdated, replaced }),
    );
    if (resources.length > 0) alongside?.refreshed.push(refreshed);
    for (const { path } of resources) this.touched.add(path);
    if (classes.size === 0) await this.note(this.ofClasses(refreshed));
    return refreshed;
  }

  /** A bean that was removed or made again has let go of its old closures. */
  private async stillTrue(findings: Finding[], refreshed: RefreshResult | undefined): Promise<Finding[]> {
    const left: Finding[] = [];
    const handled = refreshed?.handled ?? [];
    for (const finding of findings.filter((finding) => !endsFinding(handled, finding))) {
      const { code, onlyIf } = finding;
      const isOver =
        code === 'held-closure' &&
        onlyIf &&
        handles(handled, { kind: 'closures' }) &&
        (await this.evidence.ask(onlyIf)) === false;
      if (!isOver) left.push(finding);
    }
    return left;
  }

  private ofClasses(refreshed: RefreshResult | undefined): Finding[] {
    return classFindings(refreshed?.problems ?? []);
  }

  /** Findings in files that this save need not have changed. */
  private async note(findings: Finding[]): Promise<void> {
    if (findings.length > 0) await this.ledger.settle(new Map(), findings, []);
    for (const { className } of findings) this.touched.add(this.project.fileOf(className) ?? '');
  }

  /** Withdraws what has stopped being true without a reload. */
  async review(): Promise<void> {
    await this.recheck(this.ledger.passing);
    await this.requests.admit();
  }

  /** Gives whether any of these warnings has ended. */
  recheck(findings = this.ledger.watched): Promise<boolean> {
    this.evidence.forget();
    this.target.frames.forgetStacks();
    return this.ledger.recheck(findings).finally(() => this.target.helper.release());
  }

  async warmUp(): Promise<void> {
    await warmUpPlugins(this.target, this.project);
    await this.requests.prepare();
  }

  /** For a resource that has reached the program, and that nothing has taken up. */
  resourceProblem(name: string): Promise<Problem | undefined> {
    this.evidence.forget();
    this.target.frames.forgetStacks();
    return staleResource(this.project, new RanOnce(this.project, this.evidence, []), name);
  }

  /** Once the whole save is in, its resources too. */
  async retryRefreshes(): Promise<void> {
    if (this.refreshes.diagnostics.length === 0) return;
    await this.noteLate(await this.stopwatch.time('frameworks', () => this.refreshes.retry()));
  }

  /** Runs the frameworks' steps among these, and gives whether anything came of it. */
  async applyRefreshes(chosen: Diagnostic[]): Promise<boolean> {
    const messages = chosen.map(({ message }) => message);
    const results = await this.stopwatch.time('frameworks', () => this.refreshes.apply(messages));
    for (const { file } of this.refreshes.diagnostics) this.touched.add(file);
    await this.noteLate(results.filter(({ isTakenBack }) => !isTakenBack));
    return results.some(
      ({ isTakenBack, waiting, statements }) => (!isTakenBack && waiting.length === 0) || statements.length > 0,
    );
  }

  takeStatements(): Statement[] {
    return this.refreshes.takeStatements();
  }

  /** For refreshes that went in after their save. */
  private async noteLate(results: RefreshResult[]): Promise<void> {
    this.ledger.withdraw((finding) => results.some(({ handled }) => endsFinding(handled, finding)));
    await this.note(results.flatMap((refreshed) => this.ofClasses(refreshed)));
    for (const { place, severity, code, message } of results.flatMap(({ problems }) => problems))
      if ('path' in place) this.resources.add(place.path, { severity, code, message });
  }

  /** What stands in the files that have gone in since the last call. */
  takeNews(): Diagnostic[] {
    const files = [...this.touched];
    this.touched.clear();
    this.withdrawRun();
    return this.requests.explained([
      ...this.ledger.diagnosticsIn(files),
      ...this.refreshes.diagnostics.filter(({ file }) => files.includes(file)),
    ]);
  }
}
