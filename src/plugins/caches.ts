// Empties libraries' caches.
import { Access } from '../classfile/model';
import type { Ref, Remote } from '../jvm/remote/remote';

/** Each path is a chain of fields and calls that empties a cache, such as `typeTokenCache.clear()`. */
export type CacheLocation = ({ instancesOf: string } | { staticsOf: string }) & { paths: string[] };

const CLEARABLE = /Map$|Cache$|Set$/;

export const followPath = (start: Ref, path: string): Ref =>
  path
    .split('.')
    .reduce((object, step) => (step.endsWith('()') ? object.call(step.slice(0, -2)) : object.get(step)), start);

export async function emptyCache(program: Remote, cache: CacheLocation): Promise<void> {
  const owners = 'staticsOf' in cache ? [program.statics(cache.staticsOf)] : await program.instances(cache.instancesOf);
  await Promise.all(owners.flatMap((owner) => cache.paths.map((path) => followPath(owner, path).run())));
}

/**
 * Empties the fields of a class that have "cache" in their names: those of `object`, or without one the static ones.
 * This suits a library that renames its caches from one version to the next.
 */
export async function clearCaches(program: Remote, className: string, object?: Ref): Promise<void> {
  if (!program.hasLoaded(className)) return;
  const type = program.type(className);
  const fields = type.call('getDeclaredFields');
  const [exists, columns] = [
    type.holds(),
    Promise.all(['getName', 'getType.getName', 'getModifiers'].map((path) => fields.texts(path))),
  ];
  columns.catch(() => undefined);
  if (!(await exists)) return;
  const [names = [], types = [], modifiers = []] = await columns;
  const isCache = (name: string, at: number): boolean =>
    /cache/i.test(name) && CLEARABLE.test(types[at] ?? '') && !(Number(modifiers[at]) & Access.Static) === !!object;
  await Promise.all(names.filter(isCache).map((name) => (object ?? type.statics).get(name).call('clear').run()));
}
