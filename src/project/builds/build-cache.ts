// Asking a build tool takes seconds, so its answer is kept until one of the files that it read changes.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { replaceFile } from '../disk';
import type { Module, Notice } from '../model';
import { cacheFolder } from '../places';

export interface BuildAnswer {
  modules: Module[];
  /** A folder in `buildFiles` or `inputs` stands for everything in it. */
  buildFiles: string[];
  inputs: string[];
  notices: Notice[];
  /** The build failed before it had generated its sources, so the answer is not cached. */
  isPartial?: boolean;
}
interface Entry extends BuildAnswer {
  digest: string;
  /** The roots and libraries that existed then. Cleaning a build or a repository takes some away. */
  present: string[];
}

/** Part of every digest, so that an entry of another shape is not used. */
const FORMAT = '7';
const hash = (parts: (string | Buffer)[]): string =>
  parts.reduce((sum, part) => sum.update(part).update('\0'), createHash('sha256').update(FORMAT)).digest('hex');

function contentOf(path: string): (string | Buffer)[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return [stats ? readFileSync(path) : ''];
  return globSync('**', { cwd: path })
    .sort()
    .flatMap((name) => [name, readFileSync(join(path, name))]);
}

const digestOf = ({ buildFiles, inputs }: BuildAnswer): string => hash([...buildFiles, ...inputs].flatMap(contentOf));
const folderOf = (root: string): string => join(cacheFolder(), 'projects', hash([root]).slice(0, 24));
const fileOf = (root: string, jdkHome: string): string => join(folderOf(root), `${hash([jdkHome]).slice(0, 12)}.json`);

export function knownAnswer(root: string, jdkHome: string): BuildAnswer | undefined {
  try {
    const entry = JSON.parse(readFileSync(fileOf(root, jdkHome), 'utf8')) as Entry;
    return entry.digest === digestOf(entry) && entry.present.every(existsSync) ? entry : undefined;
  } catch {
    return undefined;
  }
}

export function keepAnswer(root: string, jdkHome: string, answer: BuildAnswer): BuildAnswer {
  if (answer.isPartial) return answer;
  const { modules } = answer;
  const outputs = new Set(modules.flatMap((module) => module.outputs));
  const needed = modules.flatMap(({ sourceRoots, compileClassPath, generatesResources, resourceOutput }) => [
    ...sourceRoots,
    ...compileClassPath.filter((path) => path.endsWith('.jar') && !outputs.has(path)),
    ...(generatesResources && resourceOutput ? [resourceOutput] : []),
  ]);
  const file = fileOf(root, jdkHome);
  try {
    const entry: Entry = { ...answer, digest: digestOf(answer), present: [...new Set(needed)].filter(existsSync) };
    replaceFile(file, JSON.stringify(entry));
  } catch {
    // Without a writable cache, the build tool is asked again next time.
  }
  return answer;
}

export const forgetAnswers = (root: string): void => rmSync(folderOf(root), { recursive: true, force: true });
