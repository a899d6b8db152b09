// Keeps one running program in step with its sources. One reload runs at a time, and the last text wins.
import { EventEmitter } from 'node:events';
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import type { CodeBase } from '../compiler/code-base';
import { waitsForConsent } from '../diagnostics/codes';
import type { Diagnostic } from '../diagnostics/diagnostic';
import type { Target } from '../jvm/target';
import { kindOf, watchedPaths } from '../project/file-kinds';
import { messageOf } from '../project/setup-error';
import { isSourceFile } from '../project/source-scan';
import { watchFiles } from '../project/watch';
import { Accounting } from './pipeline/after-swap';
import { Rechecks } from './problems/rechecks';
import { type Attempt, combine, failure, NOTHING, wentIn } from './pipeline/attempt';
import { Backlog, classesUsedIn, type Saves } from './intake/backlog';
import { CatchUp } from './out-of-sync/catch-up';
import { applyChosen } from './pipeline/consent';
import { Differences } from './intake/differences';
import { Drafts } from './intake/drafts';
import { ownPath } from './intake/editor-paths';
import { Hooks } from './hooks';
import { Inbox, type ReloadOnSave, type SaveKind } from './intake/inbox';
import { OtherFiles } from './pipeline/other-files';
import { RewrittenClasses } from './out-of-sync/rewritten-classes';
import { Queue } from './queue';
import { type Mark, type Progress, type ReloadReport, SLOW_MS } from './report';
import { Save } from './intake/save';
import { Stopwatch } from './pipeline/stopwatch';
import { Strays } from './out-of-sync/build-check';
import { Swapper } from './pipeline/sources';

type Cause = 'save' | 'attach' | 'request';

const SETTLE_POLL_MS = 10;
/** How long requests stay held for the rest of a save, once a part of it is in. */
const REST_OF_SAVE_MS = 1000;

export interface ReloadEvents {
  start: [files: number];
  /** Each second of a reload that takes longer. */
  progress: [Progress];
  report: [ReloadReport];
  /** The pending files or the diagnostics changed, with or without a reload. */
  change: [];
  marked: [Mark[]];
  /** A marked method's new code has run. */
  ran: [Mark];
  warning: [message: string];
  closed: [];
}

export class Reloader extends EventEmitter<ReloadEvents> {
  readonly queue = new Queue();
  readonly drafts: Drafts;
  readonly accounting: Accounting;
  readonly rechecks: Rechecks;
  readonly strays: Strays;
  private readonly backlog: Backlog;
  private readonly stopwatch = new Stopwatch();
  private readonly inbox: Inbox;
  private readonly differences: Differences;
  private readonly catchUp: CatchUp;
  private readonly rewritten: RewrittenClasses;
  private readonly swapper: Swapper;
  private readonly others: OtherFiles;
  private readonly hooks: Hooks;
  private unwatch: (() => void) | undefined;
  /** The save that has been taken up, and has no report yet. */
  private save: Save | undefined;
  private closed = false;

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    states: Saves,
    /** The program's name, if it is the user who has to restart it. */
    attachedTo?: string,
  ) {
    super();
    this.backlog = new Backlog(classesUsedIn(base));
    const { queue, backlog } = this;
    const changed = (): void => void this.emit('change');
    this.inbox = new Inbox(base.project, states, () => void queue.run(() => this.reload('save')), changed);
    this.differences = new Differences(base);
    this.drafts = new Drafts(base, target, this.differences, queue, backlog, changed);
    this.catchUp = new CatchUp(base, target, queue, {
      isRejected: (path) =>
        backlog.files.includes(path) && !backlog.diagnostics.some(({ code }) => code === 'compile-error'),
      unconfirm: (path) => void this.differences.unconfirmed.add(path),
      failed: (attempt, isKept) => {
        if (!isKept) backlog.note(attempt.diagnostics);
        this.emit('report', this.reportOf(attempt));
        changed();
      },
    });
    this.accounting = new Accounting(base, target, this.stopwatch, {
      marked: (marks) => this.emit('marked', marks),
      ran: (mark) => this.emit('ran', mark),
    });
    this.rewritten = new RewrittenClasses(base, target, queue, this.catchUp, changed);
    this.rechecks = new Rechecks(this.accounting, queue, changed);
    this.on('report', () => this.rechecks.soon());
    this.strays = new Strays(base, target);
    this.swapper = new Swapper(base, target, this.stopwatch, attachedTo, this.catchUp, this.accounting, this.strays);
    this.others = new OtherFiles(base, target, this.swapper, this.accounting);
    this.hooks = new Hooks(base, target);
  }

  get mode(): ReloadOnSave {
    return this.inbox.mode;
  }

  set mode(mode: ReloadOnSave) {
    this.inbox.switchTo(mode);
  }

  get pending(): string[] {
    const held = [...this.inbox.held].filter(([path, state]) => this.differences.differs(path, state));
    return [...new Set([...this.backlog.files, ...held.map(([path]) => path)])];
  }

  get diagnostics(): Diagnostic[] {
    const stores = [this.backlog, this.accounting, this.others, this.hooks, this.catchUp, this.rewritten];
    return [...stores.flatMap(({ diagnostics }) => diagnostics), ...this.swapper.leftovers(this.backlog.files)];
  }

  note(diagnostics: Diagnostic[]): void {
    this.backlog.note(diagnostics);
  }

  /** Every saved source that the program does not run, whatever has kept it out. */
  get unapplied(): Saves {
    const { differences, backlog, save, inbox } = this;
    const all = [...differences.excluded, ...backlog.saves, ...(save?.open ?? []), ...inbox.held, ...inbox.peek()];
    return new Map(all.filter(([path]) => isSourceFile(this.base.project, path)));
  }

  /** The application starts again with these, so nothing is pending or stale. */
  startOver(saves: Saves): void {
    this.inbox.markSeen(saves);
    this.save = undefined;
    for (const part of [this.differences, this.backlog, this.catchUp, this.others, this.strays]) part.clear();
  }

  /** No further reload starts. */
  retire(): void {
    this.closed = true;
    this.drafts.isOn = this.catchUp.isOn = false;
    this.inbox.close();
    this.rechecks.close();
  }

  watch(): void {
    const onError = (error: unknown): void =>
      void this.emit(
        'warning',
        `Files cannot be watched (${messageOf(error)}); use Reload Now, or set jvmHotswap.pollInterval or --poll-interval.`,
      );
    const { project } = this.base;
    const concerns = (path: string): boolean => !!kindOf(project, path);
    const onChange = (path: string): void => this.inbox.notice(path);
    this.unwatch = watchFiles(project, { paths: watchedPaths(project), concerns, onChange, onError });
    this.rewritten.watch(onError);
  }

  /** Takes up what was edited before we attached, or while we did. */
  async bringIn(unconfirmed: Saves): Promise<void> {
    const { inbox } = this;
    for (const path of unconfirmed.keys()) this.differences.unconfirmed.add(path);
    if (inbox.mode === 'never') {
      for (const [path, state] of unconfirmed) if (!inbox.held.has(path)) inbox.held.set(path, state);
      for (const path of await inbox.allFiles()) inbox.notice(path);
      this.emit('change');
      return;
    }
    await this.queue.run(async () => {
      await inbox.sweep();
      inbox.recheck(unconfirmed.keys(), true);
      return this.reload('attach', unconfirmed);
    });
  }

  /** Does a long task in short steps between reloads, until `step` says that none are left. */
  async whenIdle(step: () => boolean | Promise<boolean>): Promise<void> {
    while (await this.queue.runWhenFree(async () => !this.closed && step())) await nextTurn();
  }

  warmUpPlugins(): Promise<void> {
    return this.queue.run(async () => void (this.closed || (await this.accounting.warmUp())));
  }

  /** Looks at every file, whatever the watcher and the setting say. */
  reloadNow(): Promise<ReloadReport> {
    return this.queue.run(async () => {
      await this.strays.checkSome(Infinity);
      for (const path of this.strays.take()) {
        this.differences.unconfirmed.add(path);
        this.inbox.recheck([path], true);
      }
      this.inbox.releaseHeld();
      this.inbox.recheck(this.others.failed, true);
      this.inbox.recheck(await this.inbox.allFiles());
      return (await this.reload('request')) ?? this.reportOf(NOTHING);
    });
  }

  /** Resolves once all that is on disk has been dealt with as the mode says: it is in, or pending. */
  async settle(): Promise<void> {
    const { inbox, queue } = this;
    for (const path of await inbox.unseen()) inbox.notice(path);
    while (await queue.run(() => Promise.resolve(!this.closed && inbox.isFilling()))) await delay(SETTLE_POLL_MS);
    await queue.runWhenFree(async () => void (this.closed || (await this.accounting.review())));
    this.emit('change');
  }

  /** Runs the chosen steps among those that wait now. One that a save changes meanwhile goes on waiting. */
  async apply(isChosen: (step: Diagnostic) => boolean): Promise<ReloadReport> {
    const { base, target, accounting, swapper } = this;
    const seen = this.diagnostics.filter(waitsForConsent).filter(isChosen);
    await this.settle();
    return this.queue.run(async () => {
      const chosen = this.diagnostics.filter((step) =>
        seen.some(({ file, message }) => file === step.file && message === step.message),
      );
      const [first] = chosen;
      if (!first || this.closed) return this.reportOf(NOTHING);
      const startedAt = performance.now();
      this.emit('start', 0);
      const attempt = await applyChosen({ base, target, accounting, swapper }, chosen).catch((error: unknown) =>
        failure(error, first.file),
      );
      await accounting.retryRefreshes().catch(() => undefined);
      await accounting.requests.admit();
      const diagnostics = [...attempt.diagnostics, ...accounting.takeNews()];
      const report = this.reportOf(
        { ...attempt, diagnostics },
        startedAt,
        chosen.map(({ file }) => file),
      );
      this.emit('report', report);
      this.emit('change');
      return report;
    });
  }

  ownPath(path: string): string | undefined {
    return ownPath(this.base.project, path);
  }

  willSave(path: string): void {
    const own = this.ownPath(path);
    if (own) this.inbox.willSave(own);
  }

  didSave(path: string, kind: SaveKind, moreMs: number): void {
    const own = this.ownPath(path);
    if (own) this.inbox.didSave(own, kind, moreMs);
  }

  private reload(cause: Cause, asAttached?: Saves): Promise<ReloadReport | undefined> {
    const tell = (): void => {
      const { save, stopwatch, base } = this;
      if (save)
        this.emit('progress', {
          count: Math.max(save.files.size, base.compiling),
          stage: stopwatch.current ?? 'compile',
        });
    };
    const timer = setInterval(tell, SLOW_MS);
    return this.takeUp(cause, asAttached).finally(() => {
      clearInterval(timer);
      if (this.accounting.requests.isHeld) setTimeout(() => void this.admitRequests(), REST_OF_SAVE_MS).unref();
    });
  }

  private admitRequests(): Promise<void> {
    return this.queue.run(async () => void (this.closed || (await this.accounting.requests.admit())));
  }

  /** `asAttached` are the unconfirmed files as they were then. If they are all that came, and agree, there is no report. */
  private async takeUp(cause: Cause, asAttached?: Saves): Promise<ReloadReport | undefined> {
    const { base, inbox, differences, backlog, drafts, swapper, stopwatch } = this;
    await inbox.sweepAfterGit();
    if (this.closed || (cause !== 'request' && inbox.isFilling())) return undefined;
    const taken = inbox.take();
    if (taken.size === 0 && !this.save && cause !== 'request') return undefined;
    const save = (this.save ??= new Save({ base, inbox, differences, backlog, drafts, swapper, stopwatch }));
    save.add(taken);
    this.emit('start', save.files.size);
    if (await this.others.generate([...taken.keys()])) {
      await inbox.sweep();
      save.add(inbox.take());
    }
    const { others } = differences.sort(save.files);
    const resources = this.others.announce(others, taken.keys());
    const compiled = await save.apply(cause === 'request');
    if (!compiled) return undefined;

    const files = [...save.files.keys()];
    const attempt = combine([compiled, await this.others.handle(resources)]);
    if (others.length > 0) base.version++;
    drafts.withdraw((file) => save.files.has(file));
    if (attempt.outcome === 'applied') await this.accounting.retryRefreshes().catch(() => undefined);
    // Before the hooks, which may call the application.
    await this.accounting.requests.admit();
    attempt.diagnostics.push(
      ...(await stopwatch.time('hooks', () => this.hooks.run(attempt.classes, others)).catch(() => [])),
    );
    const standing = this.accounting.takeNews();
    attempt.diagnostics.push(...(wentIn(compiled) ? standing : standing.filter(waitsForConsent)));
    attempt.diagnostics.push(...swapper.leftovers(backlog.files).filter(({ file }) => save.files.has(file)));
    const { unconfirmed } = differences;
    const wasOnlyDoubt =
      attempt.outcome === 'unchanged' &&
      !!asAttached &&
      [...save.files].every(([path, { stamp }]) => asAttached.get(path)?.stamp === stamp);
    for (const path of files) if (!backlog.files.includes(path)) unconfirmed.delete(path);
    this.save = undefined;
    inbox.endBurst(files);
    const report = this.reportOf(attempt, save.startedAt, files);
    if (!wasOnlyDoubt) this.emit('report', report);
    this.emit('change');
    return report;
  }

  private reportOf({ outcome, classes, diagnostics }: Attempt, startedAt?: number, files: string[] = []): ReloadReport {
    const statements = this.accounting.takeStatements();
    return {
      outcome,
      ms: startedAt === undefined ? 0 : Math.round(performance.now() - startedAt),
      stages: this.stopwatch.take(),
      files: [...new Set(files)],
      classes,
      diagnostics,
      pending: this.pending,
      ...(statements.length > 0 && { statements }),
    };
  }

  stopWatching(): void {
    this.retire();
    this.others.close();
    this.unwatch?.();
    this.rewritten.close();
  }

  /** A reload that is under way ends first, so that the program is left on one whole version, unless `tooLate` comes sooner. */
  async close(tooLate: Promise<void>): Promise<void> {
    this.stopWatching();
    await Promise.race([this.queue.drained.then(() => this.accounting.requests.admit()), tooLate]);
    this.base.close();
    this.emit('closed');
  }
}
