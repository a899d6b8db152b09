// A checkout, merge or rebase writes many files, with gaps of any length. Git's own folder shows when it is done.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

/** These files exist while git writes the working tree. */
const LOCKS = ['index.lock', 'rebase-merge', 'rebase-apply'];
/** An older lock was left by a git that died, or that waits for the user. */
const FRESH_MS = 10_000;

const modified = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function gitFolderAbove(folder: string): string | undefined {
  const own = join(folder, '.git');
  if (!existsSync(own)) return dirname(folder) === folder ? undefined : gitFolderAbove(dirname(folder));
  // In a worktree or a submodule, `.git` is a file that names the folder.
  return statSync(own).isFile() ? resolve(folder, readFileSync(own, 'utf8').replace('gitdir:', '').trim()) : own;
}

export class GitActivity {
  private readonly folder: string | undefined;
  private lastSeen: number;

  constructor(root: string) {
    this.folder = gitFolderAbove(root);
    this.lastSeen = this.folder ? modified(this.folder) : 0;
  }

  get isWriting(): boolean {
    const { folder } = this;
    return !!folder && LOCKS.some((lock) => Date.now() - modified(join(folder, lock)) < FRESH_MS);
  }

  /** Whether git has just run. True only once for each run. */
  takeNews(): boolean {
    const [before, now] = [this.lastSeen, this.folder ? modified(this.folder) : 0];
    this.lastSeen = now;
    return now !== before && Date.now() - now < FRESH_MS;
  }
}
