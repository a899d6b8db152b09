// Collects word of changed files from the watcher and the editor, and decides when they make up one reload.
import { moduleOf, type Project } from '../project/model';
import { readSource, readStamp, type SourceState } from '../project/source-text';
import type { Saves } from './backlog';

export type ReloadOnSave = 'manual' | 'all' | 'never';
/** `beforeReload` is the save that Reload Now makes, which the reload itself follows. */
export type SaveKind = 'manual' | 'auto' | 'beforeReload';

/** A tool writes its files one after another, and the more it has written, the longer its gaps may be. */
const quietMs = (count: number): number => (count > 8 ? 100 : count > 2 ? 20 : 3);
/** A compiler can think for a while between two class files. */
const BUILD_QUIET_MS = 500;
/** A file that is empty or missing is usually about to be written. */
const IN_BETWEEN_MS = 40;
/** The editor's word that a save has ended may never come, if the save fails. */
const SAVE_TIMEOUT_MS = 3000;

export class Inbox {
  mode: ReloadOnSave = 'manual';
  private readonly seen = new Map<string, SourceState>();
  private readonly noticed = new Set<string>();
  /** Changed on disk, but waiting for a manual save or for Reload Now. */
  readonly held: Saves = new Map();
  private readonly saving = new Map<string, NodeJS.Timeout>();
  private timer: NodeJS.Timeout | undefined;
  private waitedForContent = false;

  constructor(
    private readonly project: Project,
    states: Saves,
    private readonly onReady: () => void,
    private readonly onHeld: () => void,
  ) {
    for (const [path, state] of states) this.seen.set(path, state);
  }

  private read(path: string): SourceState {
    return path.endsWith('.java') ? readSource(path, moduleOf(this.project, path)?.encoding) : readStamp(path);
  }

  /** The file's state, if it is not the one that was last seen. */
  private changed(path: string): SourceState | undefined {
    const [state, old] = [this.read(path), this.seen.get(path)];
    return state.stamp === (old?.stamp ?? (path.endsWith('.java') ? 'missing' : 'unseen')) && state.text === old?.text
      ? undefined
      : state;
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
    this.timer = setTimeout(() => {
      this.timer = undefined;
      const isBlank = (path: string): boolean => {
        const state = this.changed(path);
        return !!state && (state.stamp === 'missing' || state.text === '');
      };
      if (this.saving.size > 0) return;
      this.waitedForContent = !this.waitedForContent && [...this.noticed].some(isBlank);
      if (this.waitedForContent) this.schedule(IN_BETWEEN_MS);
      else this.onReady();
    }, ms);
  }

  /** From the watcher. */
  notice(path: string): void {
    if (this.saving.has(path)) return;
    if (this.mode === 'never') return this.hold(path);
    this.noticed.add(path);
    this.waitedForContent = false;
    this.schedule(/\.(class|jar)$/.test(path) ? BUILD_QUIET_MS : quietMs(this.noticed.size));
  }

  /** Until the editor says how the save went, what the watcher sees of the file is the editor's doing. */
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
    if (kind === 'manual' ? this.mode !== 'never' : kind === 'auto' && this.mode === 'all') {
      this.releaseHeld();
      this.noticed.add(path);
    } else this.hold(path);
    if (this.noticed.size > 0) this.schedule(moreMs);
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

  /** Those of the files that have been written since they were last read, which is cheaper to tell than what they hold. */
  rewritten(paths: Iterable<string>): string[] {
    return [...paths].filter((path) => readStamp(path).stamp !== this.seen.get(path)?.stamp);
  }

  get knownFiles(): Iterable<string> {
    return this.seen.keys();
  }

  /** Whether more files are on their way, so that a reload which starts now would take only some. */
  get isFilling(): boolean {
    return this.timer !== undefined || this.saving.size > 0;
  }

  /** Whether any of these files, or of those noticed since, differs from what was last taken. */
  hasNews(paths: Iterable<string>): boolean {
    const unclaimed = [...paths].filter((path) => !this.saving.has(path) && this.mode !== 'never');
    const changed = [...this.noticed, ...unclaimed].filter((path) => this.changed(path));
    this.recheck(changed);
    if (changed.length > 0 && !this.timer) this.schedule(quietMs(changed.length));
    return changed.length > 0;
  }

  /** What `take` would give. */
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
