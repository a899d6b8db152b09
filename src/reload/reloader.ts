// Keeps one running program in step with its sources. One reload runs at a time, and the last text wins.
import { EventEmitter } from 'node:events';
import { realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Changes, CodeBase } from '../compiler/code-base';
import { type Diagnostic } from '../diagnostics/diagnostic';
import type { Id } from '../jdwp/codec';
import type { LoadedType } from '../jvm/class-index';
import type { Target } from '../jvm/target';
import { kindOf } from '../project/file-kinds';
import { isInside, isReloaded } from '../project/model';
import { messageOf } from '../project/setup-error';
import { declaredPackage, isSourceFile, listSources } from '../project/source-scan';
import type { SourceState } from '../project/source-text';
import { Backlog, type Saves } from './backlog';
import { Hooks } from './hooks';
import { Inbox, type ReloadOnSave, type SaveKind } from './inbox';
import { combine, OtherFiles } from './other-files';
import { Preparer } from './preparer';
import type { ReloadReport } from './report';
import { Stopwatch } from './stopwatch';
import { type Attempt, Swapper } from './swapper';
import { type Watcher, watchProject } from './watcher';

/** How often a reload starts over for newer saves before it goes in as it is. */
const MAX_OVERTAKES = 5;

interface Events {
  start: [files: number];
  report: [ReloadReport];
  /** The pending files or the diagnostics changed, with or without a reload. */
  change: [];
  warning: [message: string];
  closed: [];
}

export class Reloader extends EventEmitter<Events> {
  private readonly inbox: Inbox;
  private readonly backlog = new Backlog();
  private readonly swapper: Swapper;
  private readonly others: OtherFiles;
  private readonly hooks: Hooks;
  readonly preparer: Preparer;
  private readonly stopwatch = new Stopwatch();
  /** The editor's unsaved texts. Replaced whole, which is how work on older ones knows to stop. */
  private drafts: Changes = new Map();
  private waiting = 0;
  private watcher: Watcher | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  /** Taken from the inbox by a reload that was overtaken. */
  private carried: Saves = new Map();
  /** Saved sources in packages that are not reloaded. */
  private readonly excluded: Saves = new Map();
  private overtakes = 0;
  private startedAt: number | undefined;
  /** Files that may differ from what the program runs, though they have not changed since we attached. */
  private readonly suspects = new Set<string>();
  private closed = false;

  constructor(
    private readonly base: CodeBase,
    private readonly target: Target,
    states: Saves,
    /** The program's name, if it is the user who has to restart it. */
    attachedTo?: string,
  ) {
    super();
    this.swapper = new Swapper(base, target, this.stopwatch, attachedTo, (type, thread) =>
      this.exclusive(() => this.catchUp(type, thread)),
    );
    this.others = new OtherFiles(base, target, this.swapper);
    this.hooks = new Hooks(base, target);
    this.preparer = new Preparer(base, target);
    const run = (): void => void this.exclusive(() => this.reload('save'));
    this.inbox = new Inbox(base.project, states, run, () => this.emit('change'));
  }

  get mode(): ReloadOnSave {
    return this.inbox.mode;
  }

  set mode(mode: ReloadOnSave) {
    this.inbox.mode = mode;
  }

  get pending(): string[] {
    const held = [...this.inbox.held].filter(([path, state]) => this.differs(path, state)).map(([path]) => path);
    return [...new Set([...this.backlog.files, ...held])];
  }

  get diagnostics(): Diagnostic[] {
    return [...this.backlog.diagnostics, ...this.others.diagnostics, ...this.hooks.diagnostics];
  }

  /** A thread has left its old frames, so the warnings of them are over. */
  framesRestarted(threadName: string): void {
    this.backlog.withdraw(({ code, message }) => code === 'running-frame' && message.includes(`"${threadName}"`));
    this.emit('change');
  }

  note(diagnostics: Diagnostic[]): void {
    this.backlog.note(diagnostics);
  }

  /** Every saved source that the program does not run, whatever has kept it out. */
  get unapplied(): Saves {
    const all = [...this.excluded, ...this.backlog.saves, ...this.carried, ...this.inbox.held, ...this.inbox.peek()];
    return new Map(all.filter(([path]) => isSourceFile(this.base.project, path)));
  }

  /** The application starts again with these, so nothing is pending or stale. */
  startOver(saves: Saves): void {
    this.inbox.markSeen(saves);
    this.carried = new Map();
    this.suspects.clear();
    for (const part of [this.backlog, this.swapper, this.others, this.excluded]) part.clear();
  }

  /** No further reload starts. */
  retire(): void {
    this.closed = true;
    this.inbox.close();
  }

  /** Runs when no reload does, and keeps reloads waiting. */
  exclusive<T>(work: () => Promise<T>): Promise<T> {
    this.waiting++;
    const result = this.queue.then(() => (this.waiting--, work()));
    this.queue = result.catch(() => undefined);
    return result;
  }

  async watch(): Promise<void> {
    const onError = (error: unknown): void =>
      void this.emit('warning', `Files cannot be watched (${messageOf(error)}); use Reload Now.`);
    this.watcher = await watchProject(this.base.project, (path) => this.inbox.notice(path), onError);
  }

  /** Takes up what was edited before we attached, or while we did. */
  async bringIn(suspects: Saves): Promise<void> {
    for (const path of suspects.keys()) this.suspects.add(path);
    const files = new Set([...this.inbox.knownFiles, ...(await listSources(this.base.project))]);
    if (this.inbox.mode === 'never') {
      for (const [path, state] of suspects) this.inbox.held.set(path, state);
      for (const path of files) this.inbox.notice(path);
      this.emit('change');
      return;
    }
    await this.exclusive(() => {
      this.inbox.recheck(this.inbox.rewritten(files));
      this.inbox.recheck(suspects.keys(), true);
      return this.reload('attach');
    });
  }

  /** Looks at every file, whatever the watcher and the setting say. */
  reloadNow(): Promise<ReloadReport> {
    return this.exclusive(async () => {
      this.inbox.releaseHeld();
      this.inbox.recheck([...this.inbox.knownFiles, ...(await listSources(this.base.project))]);
      return (
        (await this.reload('request')) ?? this.reportOf({ outcome: 'unchanged', classes: [], diagnostics: [] }, [])
      );
    });
  }

  /** The editor may know the project's folder by another of its names. */
  ownPath(path: string): string | undefined {
    const { project } = this.base;
    let own = path;
    try {
      const [root, real] = [realpathSync.native(project.root), realpathSync.native(path)];
      if (isInside(project.root, path)) own = join(project.root, relative(project.root, path));
      else if (isInside(root, real)) own = join(project.root, relative(root, real));
    } catch {
      // A file that is being saved for the first time does not exist yet.
    }
    return kindOf(project, own) ? own : undefined;
  }

  /** Compiles the editor's unsaved texts whenever nothing else waits. */
  prepare(unsaved: { path: string; text: string }[]): Promise<void> {
    const own = unsaved.map(({ path, text }) => [this.ownPath(path) ?? '', text] as const);
    const state = (text: string): SourceState => ({ text, stamp: '', modified: 0 });
    const drafts: Changes = new Map(
      own.filter(([path, text]) => this.isCompiled(path, state(text)) && this.differs(path, state(text))),
    );
    this.drafts = drafts;
    return this.exclusive(async () => {
      const isWanted = (): boolean => this.drafts === drafts && this.waiting === 0 && !this.closed;
      if (!isWanted()) return;
      // A save takes the files that are pending with it.
      const pending = drafts.size > 0 ? [...this.backlog.saves].map(([path, { text }]) => [path, text] as const) : [];
      await this.preparer.prepare(new Map([...pending, ...drafts]), isWanted).catch(() => undefined);
      this.preparer.withdraw((file) => !drafts.has(file));
      this.emit('change');
    });
  }

  willSave(path: string): void {
    const own = this.ownPath(path);
    if (own) this.inbox.willSave(own);
  }

  didSave(path: string, kind: SaveKind, moreMs: number): void {
    const own = this.ownPath(path);
    if (own) this.inbox.didSave(own, kind, moreMs);
  }

  private isCompiled(path: string, { text }: SourceState): boolean {
    const { project, units } = this.base;
    return isSourceFile(project, path) && isReloaded(project, declaredPackage(text ?? units.get(path)?.text ?? ''));
  }

  private differs(path: string, state: SourceState): boolean {
    if (!isSourceFile(this.base.project, path)) return true;
    return this.suspects.has(path) || !!state.problem || (state.text ?? '') !== (this.base.units.get(path)?.text ?? '');
  }

  private async reload(cause: 'save' | 'attach' | 'request'): Promise<ReloadReport | undefined> {
    if (this.closed || (cause === 'save' && this.inbox.isFilling)) return undefined;
    const taken: Saves = new Map([...this.carried, ...this.inbox.take()]);
    if (taken.size === 0 && cause !== 'request') return undefined;
    this.startedAt ??= performance.now();
    this.emit('start', taken.size);
    const sources = [...taken].filter(([path, state]) => this.isCompiled(path, state));
    const saves: Saves = new Map(sources.filter(([path, state]) => this.differs(path, state)));
    const settled = sources.map(([path]) => path).filter((path) => !saves.has(path));
    const others = [...taken]
      .filter(([path, state]) => !this.isCompiled(path, state) && this.differs(path, state))
      .map(([path]) => path);
    for (const [path, state] of taken)
      if (!this.isCompiled(path, state) && path.endsWith('.java')) this.excluded.set(path, state);
    const isOvertaken = (): boolean =>
      cause !== 'request' && this.overtakes < MAX_OVERTAKES && this.inbox.hasNews(taken.keys());
    const compiled =
      sources.length > 0 || cause === 'request'
        ? await this.backlog.submit(saves, settled, (changes) =>
            this.swapper.attempt(changes, isOvertaken, this.preparer.take(changes)),
          )
        : combine([]);
    this.carried = compiled ? new Map<string, SourceState>() : taken;
    this.overtakes = compiled ? 0 : this.overtakes + 1;
    if (!compiled) return undefined;
    const attempt = combine([compiled, await this.others.handle(others)]);
    if (others.length > 0) this.base.version++;
    this.preparer.withdraw((file) => taken.has(file));
    attempt.diagnostics.push(
      ...(await this.stopwatch.time('hooks', () => this.hooks.run(attempt.classes, others)).catch(() => [])),
    );
    const onlySuspicion =
      cause === 'attach' &&
      attempt.outcome === 'unchanged' &&
      [...taken.keys()].every((path) => this.suspects.has(path));
    for (const path of this.suspects)
      if (taken.has(path) && !this.backlog.files.includes(path)) this.suspects.delete(path);
    const report = this.reportOf(attempt, [...taken.keys()]);
    if (!onlySuspicion) this.emit('report', report);
    this.emit('change');
    return report;
  }

  private reportOf({ outcome, classes, diagnostics }: Attempt, files: string[]): ReloadReport {
    const ms = Math.round(performance.now() - (this.startedAt ?? performance.now()));
    this.startedAt = undefined;
    return { outcome, ms, stages: this.stopwatch.take(), files, classes, diagnostics, pending: this.pending };
  }

  /** A loader that has just read an edited class from disk gets the edits. Only a failure is worth a report. */
  private async catchUp(type: LoadedType, thread: Id): Promise<void> {
    if (this.closed || this.target.records.has(type.id)) return;
    const attempt = await this.swapper.catchUp({ type, thread });
    if (attempt.outcome === 'applied' || this.target.jvm.isClosed) return;
    const diagnostics = attempt.diagnostics.map((d) => ({
      ...d,
      message: `A class loader has just loaded the old version of this. ${d.message}`,
    }));
    this.backlog.note(diagnostics);
    this.emit('report', this.reportOf({ ...attempt, diagnostics }, []));
    this.emit('change');
  }

  /** A reload that is under way ends first, so that the program is left on one whole version. */
  async close(): Promise<void> {
    this.retire();
    this.others.close();
    await Promise.all([this.watcher?.close(), this.queue]);
    this.base.close();
    this.emit('closed');
  }
}
