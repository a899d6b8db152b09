// Writing files, so that a full disk leaves no half of one, and is reported with its folder.
import { copyFileSync, mkdirSync, mkdtempSync, renameSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { SetupError } from './setup-error';

/** A tool that fails for lack of space may have removed a small file of its own since. */
const NEARLY_NOTHING = 1024 * 1024;
const SAYS_FULL = /No space left on device|Dis[ck] quota exceeded|not enough space on the disk/i;

export class DiskFullError extends SetupError {
  constructor(readonly folder: string) {
    super(`There is no space left for ${folder}; free some on that disk, and try again.`);
  }
}

/** Node's own error does not always have a path. */
export function namingFolder(error: unknown, folder: string): unknown {
  const { code, errno } = error as NodeJS.ErrnoException;
  // Node has no name for a used-up quota, which is 122 on Linux and 69 on macOS.
  const isQuota = code === 'EDQUOT' || errno === (process.platform === 'darwin' ? -69 : -122);
  return code === 'ENOSPC' || isQuota ? new DiskFullError(folder) : error;
}

function writingIn<T>(folder: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw namingFolder(error, folder);
  }
}

export const makeFolder = (folder: string, mode?: number): void =>
  void writingIn(folder, () => mkdirSync(folder, { recursive: true, mode }));

/** Creates a folder that only this user can enter. */
export const makeTemporaryFolder = (prefix = 'jvm-hotswap-'): string =>
  writingIn(tmpdir(), () => mkdtempSync(join(tmpdir(), prefix)));

/** Writes in place, so it is only for a folder that nobody reads yet. */
export function writeNewFile(file: string, content: string | Buffer): void {
  makeFolder(dirname(file));
  writingIn(dirname(file), () => writeFileSync(file, content));
}

/** A reader never sees half of the file, and after a failure it is as it was. */
function replace(file: string, write: (partial: string) => void): void {
  const partial = join(dirname(file), `.${basename(file)}.${process.pid}.tmp`);
  makeFolder(dirname(file));
  try {
    writingIn(dirname(file), () => (write(partial), renameSync(partial, file)));
  } catch (error) {
    rmSync(partial, { force: true });
    throw error;
  }
}

export const replaceFile = (file: string, content: string, mode?: number): void =>
  replace(file, (partial) => writeFileSync(partial, content, { mode }));

export const copyOver = (source: string, copy: string): void =>
  replace(copy, (partial) => copyFileSync(source, partial));

/** The error for the first of these folders whose disk is full. A missing folder is judged by its parent. */
export function fullAmong(folders: string[]): DiskFullError | undefined {
  const isFull = (folder: string): boolean => {
    try {
      const { bavail, bsize, blocks, files, ffree } = statfsSync(folder);
      return (blocks > 0 && bavail * bsize < NEARLY_NOTHING) || (files > 0 && ffree === 0);
    } catch {
      return dirname(folder) !== folder && isFull(dirname(folder));
    }
  };
  const folder = folders.find(isFull);
  return folder === undefined ? undefined : new DiskFullError(folder);
}

/** `output` is that of a tool that has failed, and that writes to `folders`. */
export function throwIfDiskWasFull(output: string, folders: string[]): void {
  const full = SAYS_FULL.test(output) && fullAmong(folders);
  if (full) throw full;
}
