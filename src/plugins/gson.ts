// Gson keeps an adapter for each class that it has met.
import { changesProperties } from './changes';
import type { Framework } from './plugin';

export const gson: Framework = {
  name: 'Gson',
  markers: ['com/google/gson/Gson'],
  reads: /^com\/google\/gson\//,
  keepsCaches: true,
  concerns: ({ classes }) => classes.some(changesProperties),
  async refresh(_, program) {
    for (const mapper of await program.instances('com.google.gson.Gson'))
      await mapper.get('typeTokenCache').call('clear').run();
  },
};
