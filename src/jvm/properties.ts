// The program's system properties, read from their table so that no code runs.
import { type Id, NULL } from '../jdwp/codec';
import type { Jvm } from './jvm';

export async function propertiesOf(jvm: Jvm): Promise<(name: string) => string | undefined> {
  const { jdwp, classes } = jvm;
  const reader = async (className: string, name: string): Promise<(object: Id) => Promise<Id>> => {
    const [type] = classes.named(className);
    const field = type && (await jvm.field(type.id, name));
    return async (object) =>
      field === undefined || object === NULL ? NULL : (await jdwp.getField(object, field)).bits;
  };
  const system = classes.named('java/lang/System')[0]?.id ?? NULL;
  const properties = (await jdwp.getStatic(system, (await jvm.field(system, 'props')) ?? NULL)).bits;
  // Since Java 9, Properties keeps its entries in a ConcurrentHashMap.
  const inner = await (await reader('java/util/Properties', 'map'))(properties);
  const [map, node, valueName] =
    inner === NULL
      ? ['java/util/Hashtable', '$Entry', 'value']
      : ['java/util/concurrent/ConcurrentHashMap', '$Node', 'val'];
  const [table, key, value, next] = await Promise.all([
    reader(map, 'table'),
    reader(map + node, 'key'),
    reader(map + node, valueName),
    reader(map + node, 'next'),
  ]);
  const buckets = await table(inner || properties);
  const found = new Map<string, string>();
  const text = (object: Id): Promise<string> => jdwp.stringValue(object).catch(() => '');
  const walk = async (entry: Id): Promise<void> => {
    if (entry === NULL) return;
    found.set(await text(await key(entry)), await text(await value(entry)));
    await walk(await next(entry));
  };
  await Promise.all((await jdwp.readObjectArray(buckets)).map((bucket) => walk(bucket)));
  return (name) => found.get(name);
}
