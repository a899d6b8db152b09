// Reads the program's objects by the names of their fields, so that no code runs.
import type { Jdwp } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';
import { ifGone, type LoadedType } from './class-index';
import type { Jvm } from './jvm';

/** Null too if there is no such class or field. */
export async function readStatic(jvm: Jvm, holder: LoadedType | undefined, name: string): Promise<Id> {
  const field = holder && (await jvm.field(holder.id, name));
  return holder && field !== undefined ? (await jvm.jdwp.getStatic(holder.id, field)).bits : NULL;
}

/** Follows fields by name. Undefined if one of them does not exist, or if an object on the way has been collected. */
export const readField = (jdwp: Jdwp, object: Id, path: string[]): Promise<bigint | undefined> =>
  follow(jdwp, object, path).catch(ifGone(undefined));

async function follow(jdwp: Jdwp, object: Id, [name, ...rest]: string[]): Promise<bigint | undefined> {
  if (name === undefined) return object;
  for (
    let type = object === NULL ? NULL : await jdwp.typeOf(object);
    type !== NULL;
    type = await jdwp.superclass(type)
  ) {
    const field = (await jdwp.fields(type)).find((candidate) => candidate.name === name);
    if (!field) continue;
    if (rest.length > 0 && !field.descriptor.startsWith('L')) return undefined;
    return follow(jdwp, (await jdwp.getField(object, field.id)).bits, rest);
  }
  return undefined;
}
