// Finds the class files that a build made of the project's sources.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ClassFormatError } from '../classfile/bytes';
import { packageOf, withoutPackage } from '../classfile/names';
import { Skim } from '../classfile/skim';
import { onClassPath, readJarOrNothing } from '../project/jar';
import { generatorOf } from './generated';
import type { Classes } from './javac';

export interface Built {
  classes: Classes;
  /** When the oldest class file was written. */
  modified: number;
  /** The class path entry that holds the classes. */
  entry: string;
}

interface Found {
  bytes: Buffer;
  modified: number;
}

function classesInFolder(folder: string, packages: Set<string>): Found[] {
  return [...packages].flatMap((name) => {
    try {
      return readdirSync(join(folder, name))
        .filter((file) => file.endsWith('.class'))
        .map((file) => join(folder, name, file))
        .map((file) => ({ bytes: readFileSync(file), modified: statSync(file).mtimeMs }));
    } catch {
      return [];
    }
  });
}

function classesInJar(jar: string, modified: number, packages: Set<string>): Found[] {
  const isWanted = (name: string): boolean => name.endsWith('.class') && packages.has(packageOf(onClassPath(name)));
  return [...readJarOrNothing(jar, isWanted).values()].map((bytes) => ({ bytes, modified }));
}

/**
 * `packages` gives each source file's package, and `processed` are the files that annotation processors see. The first
 * entry that has classes of a source wins, as in the JVM.
 */
export function findBuiltClasses(
  packages: Map<string, string>,
  processed: string[],
  entries: string[],
): Map<string, Built> {
  const open = new Map([...packages].reverse().map(([path, name]) => [`${name}/${basename(path)}`, path]));
  const written = new Set(open.keys());
  const built = new Map<string, Built>();
  for (const entry of new Set(entries)) {
    const stats = statSync(entry, { throwIfNoEntry: false });
    const wanted = new Set([...open.keys()].map(packageOf));
    if (!stats || wanted.size === 0) continue;
    const settled = new Set<string>();
    for (const { bytes, modified } of stats.isDirectory()
      ? classesInFolder(entry, wanted)
      : classesInJar(entry, stats.mtimeMs, wanted)) {
      try {
        const { name, sourceFile = `${withoutPackage(name).split('$')[0]}.java` } = new Skim(bytes);
        const key = `${packageOf(name)}/${sourceFile}`;
        const generator = (): string | undefined =>
          generatorOf(
            name,
            processed.filter((path) => open.get(`${packageOf(name)}/${basename(path)}`) === path),
          );
        const path = written.has(key) ? open.get(key) : generator();
        if (path === undefined) continue;
        const known = built.get(path) ?? { classes: new Map() as Classes, modified };
        built.set(path, {
          classes: known.classes.set(name, bytes),
          modified: Math.min(known.modified, modified),
          entry,
        });
        settled.add(key);
      } catch (error) {
        // A build may be writing the file just now; the JVM is asked for the class instead.
        if (!(error instanceof ClassFormatError)) throw error;
      }
    }
    for (const key of settled) open.delete(key);
  }
  return built;
}
