// A shaded jar has its libraries under other package names than the sources use. javac is shown the program's classes
// with the sources' names, and its output is given the program's names.
import { binaryName, packageOf, withoutPackage } from '../classfile/names';
import { readRawClass, Tag, writeRawClass } from '../classfile/raw';
import { namesInJar } from '../project/jar';

/** From package to package, with slashes. */
export type Moves = Map<string, string>;

/** The simple names of the classes in jars, by package. */
function packagesIn(jars: string[]): Map<string, Set<string>> {
  const packages = new Map<string, Set<string>>();
  for (const name of jars.flatMap(namesInJar)) {
    if (/^(?!(META|BOOT|WEB)-INF\/).+\/[^/-]+\.class$/.test(name))
      packages.set(packageOf(name), (packages.get(packageOf(name)) ?? new Set<string>()).add(withoutPackage(name)));
  }
  return packages;
}

const sharedEnding = (first: string, other: string): number => {
  const [ours, theirs] = [first.split('/').reverse(), other.split('/').reverse()];
  return [...ours, ''].findIndex((part, at) => part !== theirs[at]);
};

/**
 * `jars` are those from which the program has the project's classes, which are in `own` packages. A package in them has
 * moved there if a library that they lack has all of its classes. That needs no knowledge of the tool that moved it.
 */
export function findMoves(jars: string[], own: Set<string>, libraries: string[]): Moves {
  const shaded = packagesIn(jars);
  const foreign = [...shaded].filter(([name]) => !own.has(name) && !name.startsWith('org/springframework/boot/loader'));
  const originals = foreign.length > 0 ? packagesIn(libraries) : new Map<string, Set<string>>();
  const missing = [...originals].filter(([name]) => !shaded.has(name));
  const moves: Moves = new Map();
  for (const [name, classes] of foreign.filter(([className]) => !originals.has(className))) {
    const [from] = missing
      .filter(([, all]) => all.size >= classes.size && [...classes].every((className) => all.has(className)))
      .sort(([a], [b]) => sharedEnding(b, name) - sharedEnding(a, name));
    if (from && (sharedEnding(from[0], name) > 0 || from[1].size === classes.size)) moves.set(from[0], name);
  }
  return moves;
}

/** Renames as shading tools do: classes wherever they are named, and texts that are a class's name or path. */
export function relocated(bytes: Buffer, moves: Moves): Buffer {
  if (moves.size === 0 || bytes.length === 0) return bytes;
  const moved = (name: string): string => {
    const to = moves.get(packageOf(name));
    return to === undefined ? name : `${to}/${withoutPackage(name)}`;
  };
  const rename = (text: string): string => {
    if (/^[\w$]+(\.[\w$]+)+$/.test(text)) return binaryName(moved(text.replaceAll('.', '/')));
    if (/^[\w$]+(\/[\w$.-]+)+$/.test(text)) return moved(text);
    return text.replace(/(?<=(?:^|[;()<>[:+*^-])[BCDFIJSZ[]*L)[\w$/]+(?=[;<])/g, moved);
  };
  const raw = readRawClass(bytes);
  const pool = raw.pool.map((entry) => (entry?.tag === Tag.Utf8 ? { ...entry, text: rename(entry.text) } : entry));
  return pool.every((entry, at) => entry?.text === raw.pool[at]?.text) ? bytes : writeRawClass({ ...raw, pool });
}

export const reversed = (moves: Moves): Moves => new Map([...moves].map(([from, to]) => [to, from]));
