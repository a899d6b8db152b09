// Watches the project's folders. Libraries that need no native code watch each file as well, which in a large project
// costs a second at the start and a folder's listing at each save.
import {
  type Dirent,
  existsSync,
  type FSWatcher,
  lstatSync,
  readdirSync,
  realpathSync,
  type Stats,
  statSync,
  watch,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isInside } from '../project/model';
import { isSkippedFolder } from '../project/source-scan';

export interface Watched {
  /** The project's folder. */
  root: string;
  /** The folders and files to watch, in it or elsewhere. */
  paths: string[];
  concerns(file: string): boolean;
}

interface Folder {
  /** Tells it from a later one of the same name. */
  identity: string;
  real: string;
  files: Set<string>;
  /** Its own, and under a file's name that of the folder which the file links into. */
  watchers: Map<string, FSWatcher>;
}

/** A file's times may be this coarse. */
const CLOCK_MS = 2000;
const PASSING = ['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM', 'ELOOP'];

export class Watcher {
  private readonly folders = new Map<string, Folder>();
  private readonly roots: string[];
  private readonly started = Date.now() - CLOCK_MS;
  private hasFailed = false;

  /** `onChange` may name a file more than once for one change; the reader tells by the file's stamp. */
  constructor(
    private readonly watched: Watched,
    private readonly onChange: (path: string) => void,
    private readonly onError: (error: unknown) => void,
  ) {
    this.roots = watched.paths;
    this.enter(watched.root, false);
    for (const root of this.roots.filter((path) => !isInside(watched.root, path))) {
      let above = dirname(root);
      while (above !== dirname(above) && !existsSync(above)) above = dirname(above);
      this.enter(above, false);
    }
  }

  private tolerating<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.fail(error);
      return undefined;
    }
  }

  private fail(error: unknown): void {
    if (this.hasFailed || PASSING.includes((error as NodeJS.ErrnoException).code ?? '')) return;
    this.hasFailed = true;
    this.onError(error);
  }

  private statsOf(path: string): Stats | undefined {
    return this.tolerating(() => statSync(path, { throwIfNoEntry: false }));
  }

  /** The folders above the roots count too, so that a root can be deleted and made again. */
  private matters(path: string): boolean {
    return this.roots.some(
      (root) => isInside(path, root) || (isInside(root, path) && !isSkippedFolder(basename(path))),
    );
  }

  private notice(path: string): void {
    if (this.watched.concerns(path)) this.onChange(path);
  }

  private listen({ watchers }: Folder, key: string, path: string, onEvent: (name: string) => void): void {
    watchers.get(key)?.close();
    const watcher = this.tolerating(() => watch(path, (_, name) => name && onEvent(name)));
    if (watcher)
      watchers.set(
        key,
        watcher.on('error', (error) => this.fail(error)),
      );
  }

  private enter(path: string, isNews: boolean): void {
    const [stats, real] = [this.statsOf(path), this.tolerating(() => realpathSync.native(path))];
    // A folder that is made again often gets the same inode, so without a time of birth it is taken for a new one.
    const identity = stats?.birthtimeMs ? `${stats.ino} ${stats.birthtimeMs}` : '';
    if (!real || (identity && this.folders.get(path)?.identity === identity)) return;
    if (isNews) this.leave(path);
    else if (this.folders.has(path)) return;
    for (let above = path; above !== dirname(above);)
      if (this.folders.get((above = dirname(above)))?.real === real) return;
    const folder: Folder = { identity, real, files: new Set(), watchers: new Map() };
    this.folders.set(path, folder);
    // It is watched before it is listed, so that no file comes unseen.
    this.listen(folder, '', path, (name) => this.changed(folder, join(path, name)));
    for (const entry of this.tolerating(() => readdirSync(path, { withFileTypes: true })) ?? [])
      this.found(folder, join(path, entry.name), entry, isNews);
  }

  private found(folder: Folder, path: string, entry: Dirent | Stats, isNews: boolean): void {
    const isLink = entry.isSymbolicLink();
    if ((isLink ? this.statsOf(path) : entry)?.isDirectory())
      return void (this.matters(path) && this.enter(path, isNews));
    folder.files.add(path);
    const target = isLink && this.watched.concerns(path) && this.tolerating(() => realpathSync.native(path));
    if (target) this.listen(folder, path, dirname(target), (name) => name === basename(target) && this.notice(path));
    if (isNews) this.notice(path);
  }

  private changed(folder: Folder, path: string): void {
    const stats = this.tolerating(() => lstatSync(path, { throwIfNoEntry: false }));
    if (!stats?.isDirectory() && !stats?.isSymbolicLink()) this.leave(path);
    // Windows tells of a file that was only read, too.
    if (stats)
      this.found(folder, path, stats, !folder.files.has(path) || Math.max(stats.mtimeMs, stats.ctimeMs) > this.started);
    else if (folder.files.delete(path)) this.notice(path);
  }

  /** A folder that is moved away takes its files without a word of them. */
  private leave(root: string): void {
    for (const [path, { watchers, files }] of this.folders.has(root) ? this.folders : []) {
      if (!isInside(root, path)) continue;
      this.folders.delete(path);
      for (const watcher of watchers.values()) watcher.close();
      for (const file of files) this.notice(file);
    }
  }

  close(): void {
    for (const { watchers } of this.folders.values()) for (const watcher of watchers.values()) watcher.close();
    this.folders.clear();
  }
}
