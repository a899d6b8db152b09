// Reads the program's objects by the names of their fields, so that no code runs.
import type { Jdwp } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';

/** Follows fields by name. Undefined if one of them does not exist. */
export async function readField(jdwp: Jdwp, object: Id, [name, ...rest]: string[]): Promise<bigint | undefined> {
  if (name === undefined) return object;
  for (
    let type = object === NULL ? NULL : await jdwp.typeOf(object);
    type !== NULL;
    type = await jdwp.superclass(type)
  ) {
    const field = (await jdwp.fields(type)).find((candidate) => candidate.name === name);
    if (!field) continue;
    if (rest.length > 0 && !field.descriptor.startsWith('L')) return undefined;
    return readField(jdwp, (await jdwp.getField(object, field.id)).bits, rest);
  }
  return undefined;
}
