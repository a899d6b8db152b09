// Collects changed files from the watcher and the editor, and decides when they make up one reload.
import { listOtherFiles } from '../../project/file-kinds';
import { moduleOf, type Project } from '../../project/model';
import { listSources } from '../../project/source-scan';
import { isEmpty, readSource, readStamp, type SourceState } from '../../project/source-text';
import type { Saves } from './backlog';
import { GitActivity } from './git-activity';

export type ReloadOnSave = 'manual' | 'all' | 'never';
/** `beforeReload` is the save that Reload Now makes before it reloads. */
export type SaveKind = 'manual' | 'auto' | 'beforeReload';

/** A tool writes its files one after another, and the more it has written, the longer its gaps may be. */
const quietMs = (count: number): number => (count > 8 ? 100 : count > 2 ? 20 : count > 1 ? 3 : 1);
/** A compiler can think for a while between two class files. */
const BUILD_QUIET_MS = 500;
/** A file that is missing is usually about to be renamed into place. */
const IN_BETWEEN_MS = 40;
/** How long a tool may pause after it has written an empty file, or files that cannot be reloaded alone. */
const GRACE_MS = 300;
const POLL_MS = 10;
/** The editor never reports the end of a save that fails. */
const SAVE_TIMEOUT_MS = 3000;

export class Inbox {
  mode: ReloadOnSave = 'manual';
  /** The stamp that each file had after its last auto-save. */
  private readonly autoSaved = new Map<string, string>();
  private readonly seen = new Map<string, SourceState>();
  private readonly noticed = new Set<string>();
  /** Changed on disk, but waiting for a manual save or for Reload Now. */
  readonly held: Saves = new Map();
  private readonly saving = new Map<string, NodeJS.Timeout>();
  private timer: NodeJS.Timeout | undefined;
  /** Since the last report: the files that were noticed, and those of them that the editor saved. */
  private readonly burst = new Set<string>();
  private readonly byEditor = new Set<string>();
  private lastWrite = 0;
  private readonly git: GitActivity;

  constructor(
    private readonly project: Project,
    states: Saves,
    private readonly onReady: () => void,
    private readonly onHeld: () => void,
  ) {
    this.git = new GitActivity(project.root);
    for (const [path, state] of states) this.seen.set(path, state);
    for (const path of listOtherFiles(project)) this.seen.set(path, this.read(path));
  }

  private read(path: string): SourceState {
    return path.endsWith('.java') ? readSource(path, moduleOf(this.project, path)?.encoding) : readStamp(path);
  }

  /** The file's state, if it has changed since it was last seen. */
  private changed(path: string): SourceState | undefined {
    const [state, old] = [this.read(path), this.seen.get(path)];
    return state.stamp === (old?.stamp ?? 'missing') && state.text === old?.text ? undefined : state;
  }

  private hold(path: string): void {
    const state = this.changed(path);
    if (!state) return;
    this.seen.set(path, state);
    this.held.set(path, state);
    this.onHeld();
  }

  private schedule(ms: number): void {
    clearTimeout(this.timer);
    const check = (): void => {
      this.timer = undefined;
      if (!this.isFilling()) this.onReady();
    };
    if (ms === 0) check();
    else this.timer = setTimeout(check, ms);
  }

  /** Whether a tool other than the editor wrote any of these. The editor says when it is done, and a tool does not. */
  isByTool(paths: Iterable<string>): boolean {
    return [...paths].some((path) => !this.byEditor.has(path));
  }

  /** Whether more files of the save are on their way. If so, `onReady` is called once they are there. */
  isFilling(): boolean {
    if (this.timer !== undefined || this.saving.size > 0) return true;
    const isAboutToChange = (path: string): boolean => {
      const { stamp } = readStamp(path);
      const patience = stamp === 'missing' ? IN_BETWEEN_MS : isEmpty(stamp) ? GRACE_MS : 0;
      return Date.now() - this.lastWrite < patience && !this.byEditor.has(path);
    };
    const waits = (this.isByTool(this.noticed) && this.git.isWriting) || [...this.noticed].some(isAboutToChange);
    if (waits) this.schedule(POLL_MS);
    return waits;
  }

  /** The watcher has seen the file change. */
  notice(path: string): void {
    if (this.saving.has(path) || !(this.noticed.has(path) || this.changed(path))) return;
    if (this.mode === 'never') return this.hold(path);
    this.noticed.add(path);
    this.burst.add(path);
    this.lastWrite = Date.now();
    this.schedule(/\.(class|jar)$/.test(path) ? BUILD_QUIET_MS : quietMs(this.burst.size));
  }

  /** The watcher's events for the file are ignored until the editor says what kind of save it was. */
  willSave(path: string): void {
    clearTimeout(this.saving.get(path));
    this.saving.set(
      path,
      setTimeout(() => this.didSave(path, 'auto', 0), SAVE_TIMEOUT_MS),
    );
  }

  /** `moreMs` is how long to wait for further files of the same Save All. */
  didSave(path: string, kind: SaveKind, moreMs: number): void {
    clearTimeout(this.saving.get(path));
    this.saving.delete(path);
    if (kind === 'auto') this.autoSaved.set(path, readStamp(path).stamp);
    else this.autoSaved.delete(path);
    if (kind === 'manual' ? this.mode !== 'never' : kind === 'auto' && this.mode === 'all') {
      for (const own of [path, ...this.held.keys()]) this.byEditor.add(own);
      this.releaseHeld();
      this.noticed.add(path);
    } else this.hold(path);
    if (this.noticed.size > 0) this.schedule(moreMs);
  }

  /** Sets the mode, and reloads the held files that the new mode would not have held. */
  switchTo(mode: ReloadOnSave): void {
    if (mode === this.mode) return;
    this.mode = mode;
    const due = [...this.held].filter(([path, { stamp }]) => mode === 'all' || this.autoSaved.get(path) !== stamp);
    if (mode === 'never' || due.length === 0) return;
    for (const [path] of due) {
      this.held.delete(path);
      this.byEditor.add(path);
      this.recheck([path], true);
    }
    this.schedule(0);
  }

  /** The files that were only auto-saved, and came along because the user saved another file. */
  autoSavedAmong(saves: Saves): string[] {
    const isHeldKind = this.mode === 'manual';
    return [...saves].flatMap(([path, { stamp }]) => (isHeldKind && this.autoSaved.get(path) === stamp ? path : []));
  }

  releaseHeld(): void {
    this.recheck(this.held.keys(), true);
    this.held.clear();
  }

  /** Has the files read at the next `take`. With `again`, they count as changed even if they are not. */
  recheck(paths: Iterable<string>, again = false): void {
    for (const path of paths) {
      this.noticed.add(path);
      if (again) this.seen.set(path, { stamp: 'unknown', modified: 0 });
    }
  }

  async allFiles(): Promise<Set<string>> {
    const sources = await listSources(this.project);
    return new Set([...this.seen.keys(), ...sources, ...listOtherFiles(this.project)]);
  }

  /** The files that were written since they were last read, without waiting for the watcher. */
  async unseen(): Promise<string[]> {
    return [...(await this.allFiles())].filter((path) => readStamp(path).stamp !== this.seen.get(path)?.stamp);
  }

  async sweep(): Promise<void> {
    this.recheck(await this.unseen());
  }

  /** Looks at all files after git has run: the watcher is late with new folders, and a checkout makes many. */
  async sweepAfterGit(): Promise<void> {
    while (this.isByTool(this.noticed) && !this.git.isWriting && this.git.takeNews()) await this.sweep();
  }

  /** The files that have changed since the last `take`, among these paths and the noticed files. */
  news(paths: Iterable<string>): string[] {
    const watched = [...paths].filter((path) => !this.saving.has(path) && this.mode !== 'never');
    const changed = [...new Set([...this.noticed, ...watched])].filter((path) => this.changed(path));
    this.recheck(changed);
    if (changed.length > 0 && !this.timer) this.schedule(quietMs(changed.length));
    return changed;
  }

  /** Waits for the tool that wrote these files to write another. Returns false if none comes. */
  async awaitNews(paths: string[]): Promise<boolean> {
    while (this.news(paths).length === 0) {
      if (Date.now() - this.lastWrite >= GRACE_MS && !this.git.isWriting) return false;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
    return true;
  }

  /** Call after the report on these files. The next write then begins another save. */
  endBurst(paths: Iterable<string>): void {
    this.burst.clear();
    for (const path of paths) if (!this.noticed.has(path) || !this.changed(path)) this.byEditor.delete(path);
  }

  /** The files that `take` would return. */
  peek(): Saves {
    return new Map(
      [...this.noticed].flatMap((path): [string, SourceState][] => {
        const state = this.changed(path);
        return state ? [[path, state]] : [];
      }),
    );
  }

  markSeen(saves: Saves): void {
    for (const [path, state] of saves) {
      this.seen.set(path, state);
      this.held.delete(path);
    }
  }

  take(): Saves {
    const saves = this.peek();
    this.markSeen(saves);
    this.noticed.clear();
    return saves;
  }

  close(): void {
    for (const timer of [this.timer, ...this.saving.values()]) clearTimeout(timer);
  }
}
