// The editor may know the project's folder under another path, such as through a symbolic link.
import { realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { kindOf } from '../../project/file-kinds';
import { isInside, type Project } from '../../project/model';

/** The project's own name for an editor's path. Undefined for a file that does not matter to the program. */
export function ownPath(project: Project, path: string): string | undefined {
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
