// Classes that another compiler makes, such as Kotlin's. They are read from the build's output, and planned like ours.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { packageOf } from '../classfile/names';
import { readJar } from '../project/jar';
import { admits, type ClassSource, isReloaded, type Module } from '../project/model';
import { declarationsOf } from './class-search';
import type { CodeBase } from './code-base';
import type { Classes } from './javac';
import { sameClasses, type Unit } from './unit';

function classFilesIn(source: ClassSource): Buffer[] {
  const { path } = source;
  const stats = statSync(path, { throwIfNoEntry: false });
  const wanted = (name: string): boolean =>
    name.endsWith('.class') && !name.endsWith('module-info.class') && admits(source, name);
  if (!stats) return [];
  if (!stats.isDirectory()) return [...readJar(path, wanted).values()];
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' }).map((name) => name.replaceAll('\\', '/'));
  return names.filter(wanted).map((name) => readFileSync(join(path, name)));
}

/**
 * The units whose classes differ from the running ones. A unit whose class files are gone is left out, since a build
 * deletes before it writes. Throws if a file is only half written.
 */
export function readForeignUnits(base: CodeBase): Unit[] {
  const { modules, classSources } = base.project;
  const found = new Map<string, { module: Module; classes: Classes }>();
  const seen = new Set<string>();
  for (const source of classSources) {
    const fallback = modules.find(({ outputs }) => outputs.includes(source.path)) ?? modules[0];
    for (const bytes of classFilesIn(source)) {
      const { name, sourceFile = `${basename(name).split('$')[0]}.class` } = declarationsOf(bytes);
      const owner = base.ownerOf(name) ?? base.builderOf(name);
      if (!fallback || seen.has(name) || !isReloaded(base.project, packageOf(name)) || (owner && !owner.isForeign))
        continue;
      seen.add(name);
      // Kotlin and Scala leave a project's common packages out of the folders.
      const folders = packageOf(name).split('/');
      const places = [...folders.keys(), folders.length].flatMap((from) =>
        (fallback.otherRoots ?? []).map((root) => join(root, ...folders.slice(from), sourceFile)),
      );
      const path = places.find(existsSync) ?? join(source.path, packageOf(name), sourceFile);
      found.set(path, {
        module: fallback,
        classes: (found.get(path)?.classes ?? (new Map() as Classes)).set(name, bytes),
      });
    }
  }
  return [...found].flatMap(([path, { module, classes }]) => {
    const old = base.units.get(path);
    if (old && sameClasses(old.classes, classes)) return [];
    const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
    return [
      {
        path,
        module,
        text,
        classes,
        isOurs: true,
        isForeign: true,
        origin: old?.origin ?? { built: new Map() as Classes },
      },
    ];
  });
}
