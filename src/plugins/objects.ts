// Objects that several plug-ins have to make or find in the program.
import type { Ref, Remote } from '../jvm/remote/remote';

/** `text` has a character for each byte, as in a `ResourceChange`. */
export const bytesOf = (program: Remote, text = ''): Ref => program.bytes(Buffer.from(text, 'latin1'));

export const streamOf = (program: Remote, text?: string): Ref =>
  program.type('java.io.ByteArrayInputStream').create(bytesOf(program, text));

export const proxyOf = (program: Remote, loader: Ref, interfaces: Ref[], handler: Ref): Ref =>
  program
    .statics('java.lang.reflect.Proxy')
    .call('newProxyInstance', loader, program.array('java.lang.Class', interfaces), handler);

/** Spring Boot lists its application contexts, which spares a search of the heap. */
export async function bootContexts(program: Remote): Promise<Ref[]> {
  const boot = program.type('org.springframework.boot.SpringApplication');
  return (await boot.holds()) ? boot.statics.get('shutdownHook').get('contexts').items() : [];
}

/** A row for each item of a list or array. `paths` gives each column's path, as `Ref.texts` takes it. */
export async function readRows<Key extends string>(
  items: Ref,
  paths: Record<Key, string>,
): Promise<Record<Key, string>[]> {
  const columns = await Promise.all(Object.values<string>(paths).map((path) => items.texts(path)));
  return (columns[0] ?? []).map((_, row) => {
    const cells = Object.keys(paths).map((key, column) => [key, columns[column]?.[row] ?? '']);
    return Object.fromEntries(cells) as Record<Key, string>;
  });
}
