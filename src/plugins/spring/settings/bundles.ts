// A message source keeps each bundle that it has read, and the formats that it has made of it.
import type { ResourceChange } from '../../plugin';
import { type Context, SPRING } from '../context';

export const isBundle = ({ name }: { name: string }): boolean =>
  name.endsWith('.properties') && !/^(config\/)?application[-.]/.test(name);

export async function forgetMessages(context: Context, files: ResourceChange[]): Promise<void> {
  if (files.length === 0) return;
  for (const source of await context.services('context.support.AbstractResourceBasedMessageSource')) {
    const bases = (await source.call('getBasenameSet').texts()).map((base) =>
      base.replace(/^classpath:\/?/, '').replaceAll('.', '/'),
    );
    const own = files.filter(({ name }) =>
      bases.some((base) => name === `${base}.properties` || name.startsWith(`${base}_`)),
    );
    if (own.length === 0) continue;
    if (await source.is(`${SPRING}.context.support.ReloadableResourceBundleMessageSource`))
      await source.call('clearCache').run();
    else
      for (const cache of ['cachedResourceBundles', 'cachedBundleMessageFormats'])
        await source.get(cache).call('clear').run();
    for (const file of own) context.journal.handle({ kind: 'resourceCache', path: file.path });
  }
}
