// Watches a project's files with chokidar.
import { watch } from 'chokidar';
import type { Stats } from 'node:fs';
import { join, normalize, sep } from 'node:path';
import { isInside, type Project } from './model';
import { filesUnder, isSkippedFolder } from './source-scan';
import { stampOf, statsOf } from './source-text';

export interface Watched {
  /** The folders and files to watch, in the project's folder or elsewhere. They need not exist yet. */
  paths: string[];
  concerns: (file: string) => boolean;
  /** May name a file that has not changed. */
  onChange: (file: string) => void;
  /** Called for the first error only, since a limit of the system fails every further folder too. */
  onError?: (error: unknown) => void;
}

/** A file's times may be this coarse. */
export const CLOCK_MS = 2000;
/** chokidar takes a moment to watch a folder that was deleted and made again, and misses the writes until then. */
const REWATCH_MS = 200;

/** Returns at once, with the function that ends the watch. chokidar's first scan goes on in the background. */
export function watchFiles(
  { root, pollInterval }: Project,
  { paths, concerns, onChange, onError }: Watched,
): () => void {
  const isBelow = (path: string, folder: string): boolean =>
    isInside(path, folder) && !folder.slice(path.length).split(sep).some(isSkippedFolder);
  const isEntered = (folder: string): boolean => paths.some((path) => isInside(folder, path) || isBelow(path, folder));
  const isCovered = (file: string): boolean => paths.some((path) => isInside(path, file));
  // Windows refuses to rename a folder above a watched one. chokidar needs a single handle for a whole tree there, so
  // naming only the project's folder leaves its packages and modules free.
  const watcher = watch([root, ...paths.filter((path) => !isInside(root, path))], {
    ignored: (path, stats) => !!stats && !(stats.isFile() ? isCovered : isEntered)(normalize(path)),
    ignorePermissionErrors: true,
    atomic: false,
    ...(pollInterval && { backend: 'polling', pollingInterval: pollInterval, pollingBinaryInterval: pollInterval }),
  });
  const since = Date.now() - CLOCK_MS;
  // On Windows, chokidar's stats hold BigInts, which `Math.max` would refuse.
  const isRecent = (stats: Stats | undefined): boolean => !stats || stats.mtimeMs > since || stats.ctimeMs > since;
  const reported = new Map<string, string>();
  const report = (file: string): void => {
    if (!isCovered(file) || !concerns(file)) return;
    reported.set(file, stampOf(statsOf(file)));
    onChange(file);
  };
  const reportIfChanged = (file: string): void => {
    if (!watcher.closed && reported.get(file) !== stampOf(statsOf(file))) report(file);
  };

  // chokidar holds a file's second change back for up to 50 ms, which is longer than a reload. Raw events come at once.
  watcher.on('raw', (event, name, details) => {
    const { watchedPath } = details as { watchedPath?: string };
    if (!name || !watchedPath) return;
    // For a link to a file, `watchedPath` is the link.
    const path = statsOf(watchedPath)?.isFile() ? watchedPath : join(watchedPath, name);
    const stats = statsOf(path);
    // Windows also sends `change` for a file that was only read.
    if (!stats?.isDirectory()) return void ((event === 'rename' || isRecent(stats)) && report(path));
    if (event !== 'rename' || !isEntered(path)) return;
    const list = (): void => filesUnder(path).forEach(reportIfChanged);
    list();
    setTimeout(list, REWATCH_MS).unref();
  });

  // chokidar's own events cover the rest: polling, links, the files of a folder that was moved away, its new scan after
  // an overflow (a raw event with no name), and files that were written before the first scan reached them.
  let isScanned = false;
  watcher.on('ready', () => (isScanned = true));
  watcher.on('all', (event, file, stats) => {
    const isNews = event === 'add' ? isScanned || isRecent(stats) : event === 'change' || event === 'unlink';
    if (isNews) reportIfChanged(file);
  });
  watcher.on('error', () => undefined).once('error', (error) => onError?.(error));
  return () => void watcher.close();
}
