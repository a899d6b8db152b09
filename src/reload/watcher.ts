import { watch } from 'chokidar';
import { basename, join, normalize } from 'node:path';
import { kindOf, watchedPaths } from '../project/file-kinds';
import { isInside, type Project } from '../project/model';
import { isSkippedFolder } from '../project/source-scan';

export interface Watcher {
  close(): Promise<void>;
}

/** May name a file more than once for one change; the reader tells by the file's stamp. */
export async function watchProject(
  project: Project,
  onChange: (path: string) => void,
  onError: (error: unknown) => void,
): Promise<Watcher> {
  const roots = watchedPaths(project);
  // The folders above the roots are watched too, so that a root can be deleted and made again.
  const matters = (path: string): boolean =>
    roots.some((root) => isInside(path, root) || (isInside(root, path) && !isSkippedFolder(basename(path))));
  const watcher = watch([project.root, ...roots.filter((root) => !isInside(project.root, root))], {
    ignoreInitial: true,
    ignorePermissionErrors: true,
    atomic: false,
    // On Windows too, it asks with forward slashes.
    ignored: (path, stats) => (stats?.isFile() ? !kindOf(project, normalize(path)) : !matters(normalize(path))),
  });
  const notice = (path: string): void => void (kindOf(project, path) && onChange(path));
  watcher.on('all', (event, path) => event.endsWith('Dir') || notice(path));
  // chokidar holds back a file's second change for 50 ms. Its raw events come at once.
  watcher.on('raw', (_, name, details) => {
    const { watchedPath } = details as { watchedPath?: string };
    if (watchedPath && name?.endsWith('.java'))
      notice(basename(watchedPath) === name ? watchedPath : join(watchedPath, name));
  });
  watcher.on('error', onError);
  await new Promise<void>((resolve) => watcher.once('ready', resolve));
  return watcher;
}
