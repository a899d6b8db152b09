// Asking a build tool takes seconds, so its answer is kept until one of the files that it read changes.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Module } from './model';
import { cacheFolder } from './places';

export interface BuildAnswer {
  modules: Module[];
  buildFiles: string[];
}
interface Entry extends BuildAnswer {
  digest: string;
}

/** Part of every digest, so that an entry of another shape is not used. */
const FORMAT = '6';
const hash = (parts: (string | Buffer)[]): string =>
  parts.reduce((sum, part) => sum.update(part).update('\0'), createHash('sha256').update(FORMAT)).digest('hex');
const digestOf = (files: string[]): string => hash(files.map((file) => (existsSync(file) ? readFileSync(file) : '')));

function readEntry(file: string): Entry | undefined {
  try {
    const entry = JSON.parse(readFileSync(file, 'utf8')) as Entry;
    const { modules } = entry;
    const isLibrary = (path: string): boolean =>
      path.endsWith('.jar') && !modules.some(({ outputs }) => outputs.includes(path));
    const jars = modules.flatMap((module) => module.compileClassPath).filter(isLibrary);
    return entry.digest === digestOf(entry.buildFiles) && jars.every(existsSync) ? entry : undefined;
  } catch {
    return undefined;
  }
}

export async function cachedAnswer(
  root: string,
  jdkHome: string,
  ask: () => Promise<BuildAnswer>,
): Promise<BuildAnswer> {
  const file = join(cacheFolder(), 'projects', `${hash([root, jdkHome]).slice(0, 32)}.json`);
  const known = readEntry(file);
  if (known) return known;
  const answer = await ask();
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.${process.pid}`, JSON.stringify({ ...answer, digest: digestOf(answer.buildFiles) }));
    renameSync(`${file}.${process.pid}`, file);
  } catch {
    // Without a writable cache, the build tool is asked again next time.
  }
  return answer;
}
