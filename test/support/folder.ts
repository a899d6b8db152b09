import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** By path; null deletes. */
export type Files = Record<string, string | Buffer | null>;

/** A scratch project. Its path has a space and an accent, as users' paths do. */
export class Folder {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), 'hot swäp ')));

  constructor(files: Files = {}) {
    mkdirSync(this.path('.git'));
    this.write(files);
  }

  path(...parts: string[]) {
    return join(this.root, ...parts);
  }

  read(name: string) {
    return readFileSync(this.path(name), 'utf8');
  }

  /** Writes as a checkout does, so that the files are one save however long this process is kept waiting. */
  write(files: Files): string[] {
    if (Object.keys(files).length < 2) return this.writeEach(files);
    const unlock = this.lock();
    try {
      return this.writeEach(files);
    } finally {
      unlock();
    }
  }

  /** Takes the lock that git holds while it writes the working tree. */
  lock() {
    writeFileSync(this.path('.git', 'index.lock'), '');
    return () => rmSync(this.path('.git', 'index.lock'));
  }

  /** Returns the paths whose content this changed. */
  writeEach(files: Files): string[] {
    return Object.entries(files).flatMap(([name, content]) => {
      const path = this.path(name);
      if (content === null ? !existsSync(path) : existsSync(path) && readFileSync(path).equals(Buffer.from(content)))
        return [];
      mkdirSync(dirname(path), { recursive: true });
      if (content === null) rmSync(path);
      else writeFileSync(path, content);
      return [path];
    });
  }

  list(folder: string, ending: string) {
    const names = readdirSync(this.path(folder), { recursive: true }) as string[];
    return names.filter((name) => name.endsWith(ending)).map((name) => this.path(folder, name));
  }

  /** The number of the line that holds `marker`. */
  lineOf(name: string, marker: string) {
    const line =
      this.read(name)
        .split('\n')
        .findIndex((text) => text.includes(marker)) + 1;
    if (line === 0) throw new Error(`${name} has no ${marker}`);
    return line;
  }

  remove() {
    rmSync(this.root, { recursive: true, force: true, maxRetries: 10 });
  }
}
