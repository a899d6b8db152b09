// Finds the class files of a library's source file. They show which lines have code, even before a class is loaded.
import { basename } from 'node:path';
import { packageOf } from '../classfile/names';
import { Skim } from '../classfile/skim';
import { declarationsOf } from '../compiler/class-search';
import type { Classes } from '../compiler/javac';
import { readJar } from '../project/jar';
import type { Debuggee } from './debuggee';
import { type InLibrary, jarNameOf, pathInRoot, type Sources } from './sources';

function inJar(jar: string, entry: string): Classes {
  const isWanted = (name: string): boolean => name.endsWith('.class') && packageOf(name) === packageOf(entry);
  const classes: Classes = new Map();
  for (const bytes of readJar(jar, isWanted).values()) {
    const { name, sourceFile = `${basename(name).split('$')[0]}.java` } = new Skim(bytes);
    if (sourceFile === basename(entry)) classes.set(name, bytes);
  }
  return classes;
}

async function onClassPath({ base }: Debuggee, topLevel: string): Promise<Classes> {
  const classes: Classes = new Map();
  const names = new Set([topLevel]);
  for (const name of names) {
    const bytes = await base.libraryClass(name);
    if (!bytes) continue;
    classes.set(name, bytes);
    for (const inner of declarationsOf(bytes).innerClasses)
      if (inner.name.startsWith(`${topLevel}$`)) names.add(inner.name);
  }
  return classes;
}

/** Empty if the program does not have the source's jar. */
export async function libraryClasses(debuggee: Debuggee, sources: Sources, source: InLibrary): Promise<Classes> {
  const [entry, jarName] = [pathInRoot(source), jarNameOf(source)];
  if (!jarName) return onClassPath(debuggee, entry.replace(/\.\w+$/, ''));
  const jar = sources.jarNamed(jarName);
  try {
    return jar ? inJar(jar, entry) : new Map<string, Buffer>();
  } catch {
    // The JVM cannot load from a damaged jar either.
    return new Map<string, Buffer>();
  }
}
