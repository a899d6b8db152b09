// Keeps one running program in step with its sources, and owns all state between saves. One reload runs at a time, and
// the last text wins.
import { EventEmitter } from 'node:events';
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import type { CodeBase } from '../compiler/code-base';
import { waitsForConsent } from '../diagnostics/codes';
import type { Diagnostic } from '../diagnostics/diagnostic';
import type { Target } from '../jvm/target';
import { warmUpPlugins } from '../plugins';
import { kindOf, watchedPaths } from '../project/file-kinds';
import { messageOf } from '../project/setup-error';
import { isSourceFile } from '../project/source-scan';
import { watchFiles } from '../project/watch';
import { Backlog, classesUsedIn, type Saves } from './intake/backlog';
import { Differences } from './intake/differences';
import { Drafts } from './intake/drafts';
import { ownPath } from './intake/editor-paths';
import { Inbox, type ReloadOnSave, type SaveKind } from './intake/inbox';
import { Save } from './intake/save';
import { RewrittenClasses } from './out-of-sync/rewritten-classes';
import { type Attempt, failure, NOTHING, trace } from './pipeline/attempt';
import { applyChosen } from './pipeline/consent';
import { currentDiagnostics, finishSave, partlyRunInitializers, reportedWarnings } from './pipeline/finish';
import { generateSources } from './pipeline/other-files';
import { admitRequests } from './pipeline/requests';
import { reloadSources } from './pipeline/sources';
import { endWarningsOfCodeThatRan } from './pipeline/staleness';
import { recheck, Rechecks, selfEndingWarnings } from './problems/rechecks';
import { beginReload, openProgram, type Program, type Reload } from './program';
import { Queue } from './queue';
import { type Mark, type Progress, type ReloadReport, SLOW_MS } from './report';

const SETTLE_POLL_MS = 10;
/** How long requests stay held for the rest of a save, once a part of it is in. */
const REST_OF_SAVE_MS = 1000;

interface Occasion {
  /** Reload Now was chosen, so there is a report even if nothing has changed. */
  isRequested?: boolean;
  /** The unconfirmed files as we found them on attaching. If they turn out unchanged, there is no report. */
  asAttached?: Saves;
}

export interface ReloadEvents {
  start: [files: number];
  /** Sent each second during a slow reload. */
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
  readonly program: Program;
  readonly drafts: Drafts;
  readonly rechecks: Rechecks;
  private readonly inbox: Inbox;
  private readonly differences: Differences;
  private readonly backlog: Backlog;
  private readonly rewritten: RewrittenClasses;
  private readonly closing = new AbortController();
  private unwatch: (() => void) | undefined;
  /** The save that has begun, and has no report yet. */
  private current: { save: Save; reload: Reload } | undefined;
  private closed = false;

  constructor(
    private readonly base: CodeBase,
    target: Target,
    states: Saves,
    attachedTo?: string,
  ) {
    super();
    const { queue } = this;
    const changed = (): void => void this.emit('change');
    this.program = openProgram({ base, target, attachedTo, closing: this.closing.signal }, queue, {
      marked: (marks) => this.emit('marked', marks),
      ran: (mark) => {
        endWarningsOfCodeThatRan(this.program);
        this.emit('ran', mark);
      },
      isRejected: (path) => this.backlog.isRejected(path),
      unconfirm: (path) => void this.differences.unconfirmed.add(path),
      failed: (attempt) => this.publish(this.reportOf(attempt)),
    });
    this.inbox = new Inbox(base.project, states, () => void queue.run(() => this.reloadSaved()), changed);
    this.differences = new Differences(base);
    this.backlog = new Backlog(this.program.problems, classesUsedIn(base));
    this.drafts = new Drafts(base, target, this.differences, queue, this.backlog, changed);
    this.rewritten = new RewrittenClasses(this.program, queue, changed);
    this.rechecks = new Rechecks(this.program, queue, changed);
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
    return currentDiagnostics(this.program, this.backlog.files);
  }

  /** Every saved source that the program does not run, whatever has kept it out. */
  get unapplied(): Saves {
    const { differences, backlog, inbox } = this;
    const open = this.current?.save.open ?? [];
    const all = [...differences.excluded, ...backlog.saves, ...open, ...inbox.held, ...inbox.peek()];
    return new Map(all.filter(([path]) => isSourceFile(this.base.project, path)));
  }

  /** The application starts again inside its JVM with these sources, so nothing is pending or stale. */
  startOver(saves: Saves): void {
    const { problems, project, evidence, firstRuns, catchUp, buildCheck } = this.program;
    this.inbox.markSeen(saves);
    this.current = undefined;
    problems.endByRestart();
    for (const part of [this.differences, this.backlog, project, evidence, firstRuns, catchUp, buildCheck])
      part.clear();
  }

  /** Call when the program runs the code base as it stands, or with `isStarting`, just before it starts. */
  async begin(mainClass: string | undefined, isStarting: boolean): Promise<void> {
    const { evidence, resourceTexts } = this.program;
    const name = mainClass?.replace(/^.*\//, '').replaceAll('.', '/') ?? '';
    evidence.mainClass = this.base.ownerOf(name) ? name : undefined;
    resourceTexts.readAll();
    await admitRequests(this.program);
    if (isStarting) await evidence.startWatch.begin();
  }

  /** No further reload starts. */
  retire(): void {
    this.closed = true;
    this.drafts.isOn = this.program.catchUp.isOn = false;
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

  /** Reloads the files that were edited before we attached, or while we did. */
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
      return this.reloadSaved({ asAttached: unconfirmed });
    });
  }

  /** Does a long task in short steps between reloads, until `step` says that none are left. */
  async whenIdle(step: () => boolean | Promise<boolean>): Promise<void> {
    while (await this.queue.runWhenFree(async () => !this.closed && step())) await nextTurn();
  }

  warmUpPlugins(): Promise<void> {
    const { target, project, gate } = this.program;
    return this.queue.run(async () => {
      if (this.closed) return;
      await warmUpPlugins(target, project);
      await gate.prepare().catch(trace);
    });
  }

  /** Looks at every file, whatever the watcher and the setting say. */
  reloadNow(): Promise<ReloadReport> {
    const { inbox } = this;
    const { buildCheck, problems } = this.program;
    return this.queue.run(async () => {
      await buildCheck.checkSome(Infinity);
      const outOfSync = buildCheck.take();
      for (const path of outOfSync) this.differences.unconfirmed.add(path);
      // A file may have failed for a passing reason, such as a full disk.
      const failed = problems.of('file').filter(({ diagnostic }) => diagnostic.code === 'reload-failed');
      inbox.recheck([...outOfSync, ...failed.map(({ path }) => path)], true);
      inbox.releaseHeld();
      inbox.recheck(await inbox.allFiles());
      return (await this.reloadSaved({ isRequested: true })) ?? this.reportOf(NOTHING);
    });
  }

  /** Resolves once all that is on disk has been dealt with as the mode says: it is in, or pending. */
  async settle(): Promise<void> {
    const { inbox, queue, program } = this;
    for (const path of await inbox.unseen()) inbox.notice(path);
    while (await queue.run(() => Promise.resolve(!this.closed && inbox.isFilling()))) await delay(SETTLE_POLL_MS);
    await queue.runWhenFree(async () => {
      if (this.closed) return;
      await recheck(program, selfEndingWarnings(program));
      await admitRequests(program);
    });
    this.emit('change');
  }

  /** Runs the chosen steps among those that wait for consent now. A step that a save changes meanwhile goes on waiting. */
  async apply(isChosen: (step: Diagnostic) => boolean): Promise<ReloadReport> {
    const seen = this.diagnostics.filter(waitsForConsent).filter(isChosen);
    await this.settle();
    return this.queue.run(async () => {
      const chosen = this.diagnostics.filter((step) =>
        seen.some(({ file, message }) => file === step.file && message === step.message),
      );
      const [first] = chosen;
      if (!first || this.closed) return this.reportOf(NOTHING);
      const reload = beginReload(this.program);
      this.emit('start', 0);
      const attempt = await applyChosen(reload, chosen).catch((error: unknown) => failure(error, first.file));
      await admitRequests(reload);
      const diagnostics = [...attempt.diagnostics, ...reportedWarnings(reload)];
      const files = chosen.map(({ file }) => file);
      return this.publish(this.reportOf({ ...attempt, diagnostics }, reload, files));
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

  /** Runs `runSave`, with progress events, and lets held requests go if the rest of a save does not come. */
  private reloadSaved(occasion: Occasion = {}): Promise<ReloadReport | undefined> {
    const timer = setInterval(() => {
      const { save, reload } = this.current ?? {};
      if (save && reload)
        this.emit('progress', {
          count: Math.max(save.files.size, this.base.compiling),
          stage: reload.stopwatch.current,
        });
    }, SLOW_MS);
    const admit = async (): Promise<void> => void (this.closed || (await admitRequests(this.program)));
    return this.runSave(occasion).finally(() => {
      clearInterval(timer);
      if (this.program.gate.isHeld) setTimeout(() => void this.queue.run(admit), REST_OF_SAVE_MS).unref();
    });
  }

  /** Takes the inbox's files through the pipeline. Returns undefined if there are none, or more are on their way. */
  private async runSave({ isRequested = false, asAttached }: Occasion): Promise<ReloadReport | undefined> {
    const { inbox, differences, backlog } = this;
    await inbox.sweepAfterGit();
    if (this.closed || (!isRequested && inbox.isFilling())) return undefined;
    const taken = inbox.take();
    if (taken.size === 0 && !this.current && !isRequested) return undefined;
    const { save, reload } = (this.current ??= this.beginSave());
    save.add(taken);
    this.emit('start', save.files.size);
    if (await generateSources(reload, [...taken.keys()])) {
      await inbox.sweep();
      save.add(inbox.take());
    }
    reload.otherFiles.clear();
    for (const path of differences.sort(save.files).others) reload.otherFiles.add(path);
    // A resource that was written again during the save is delivered again.
    for (const path of taken.keys()) reload.deliveries.delete(path);

    const sources = await save.apply(isRequested);
    if (!sources) return undefined;
    const attempt = await finishSave(reload, sources);

    const files = [...save.files.keys()];
    const partlyRun = partlyRunInitializers(reload, backlog.files).filter(({ file }) => save.files.has(file));
    for (const path of files) if (!backlog.files.includes(path)) differences.unconfirmed.delete(path);
    this.drafts.withdraw((file) => save.files.has(file));
    this.current = undefined;
    inbox.endBurst(files);
    const report = this.reportOf({ ...attempt, diagnostics: [...attempt.diagnostics, ...partlyRun] }, reload, files);
    const isAsAttached =
      !!asAttached && [...save.files].every(([path, { stamp }]) => asAttached.get(path)?.stamp === stamp);
    if (attempt.outcome !== 'unchanged' || !isAsAttached) return this.publish(report);
    this.emit('change');
    return report;
  }

  private beginSave(): { save: Save; reload: Reload } {
    const { base, inbox, differences, backlog, drafts } = this;
    const reload = beginReload(this.program);
    const intake = { base, inbox, differences, backlog, drafts };
    return { reload, save: new Save(intake, reload.stopwatch, (...request) => reloadSources(reload, ...request)) };
  }

  private reportOf({ outcome, classes, diagnostics }: Attempt, reload?: Reload, files: string[] = []): ReloadReport {
    const { stopwatch, statements = [] } = reload ?? {};
    return {
      outcome,
      ms: Math.round(stopwatch?.elapsedMs ?? 0),
      stages: stopwatch?.stages ?? {},
      files: [...new Set(files)],
      classes,
      diagnostics,
      pending: this.pending,
      ...(statements.length > 0 && { statements }),
    };
  }

  private publish(report: ReloadReport): ReloadReport {
    this.rechecks.soon();
    this.emit('report', report);
    this.emit('change');
    return report;
  }

  stopWatching(): void {
    this.retire();
    this.closing.abort();
    this.unwatch?.();
    this.rewritten.close();
  }

  /** Waits for a reload that is under way, so that the program is left on one whole version, but no longer than `tooLate`. */
  async close(tooLate: Promise<void>): Promise<void> {
    this.stopWatching();
    await Promise.race([this.queue.drained.then(() => admitRequests(this.program)), tooLate]);
    this.base.close();
    this.emit('closed');
  }
}
