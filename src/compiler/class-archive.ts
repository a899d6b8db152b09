// A class-data archive of the compiler, which halves the time that the worker takes to start. The first start makes it.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { capabilitiesOf } from '../project/capabilities';
import type { Jdk } from '../project/jdk';
import { bundledFile, cacheFolder } from '../project/places';

const KEPT = 4;
const begun = new Set<string>();

function prune(folder: string): void {
  const age = (name: string): number =>
    Date.now() - (statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0);
  for (const name of readdirSync(folder)
    .sort((a, b) => age(a) - age(b))
    .slice(KEPT))
    rmSync(join(folder, name), { force: true });
}

/** `train` runs a worker with more options until it exits. A JVM ignores an archive that does not suit it. */
export function archiveFlags(jdk: Jdk, train: (flags: string[]) => Promise<boolean>): string[] {
  if (!capabilitiesOf(jdk.version).archiveClasses) return [];
  try {
    const files = [bundledFile('worker.jar'), join(jdk.home, 'lib', 'modules')];
    const key = createHash('sha1')
      .update(files.map((file) => `${file} ${statSync(file).mtimeMs}`).join())
      .digest('hex');
    const folder = join(cacheFolder(), 'compiler');
    const [archive, partial] = [join(folder, `${key}.jsa`), join(folder, `${key}.${process.pid}.tmp`)];
    if (existsSync(archive)) return [`-XX:SharedArchiveFile=${archive}`];
    if (begun.has(key)) return [];
    begun.add(key);
    mkdirSync(folder, { recursive: true });
    train([`-XX:ArchiveClassesAtExit=${partial}`])
      .then((done) => (done ? renameSync(partial, archive) : rmSync(partial, { force: true })))
      .then(() => prune(folder))
      .catch(() => undefined);
  } catch {
    // Without a cache folder, the worker only starts more slowly.
  }
  return [];
}
