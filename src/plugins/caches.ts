// Libraries name their caches differently from one version to the next, and always with "cache" in the name.
import { Access } from '../classfile/model';
import type { Ref, Remote } from '../jvm/remote/remote';

const CLEARABLE = /Map$|Cache$|Set$/;

/** Empties the caches that a class declares: those of `object`, or without one its static ones. */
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
