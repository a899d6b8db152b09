// The Introspector keeps what it has found out about a class, once for each thread group and once for all.
import { changesProperties } from './changes';
import type { Framework } from './plugin';

export const javaBeans: Framework = {
  name: 'java.beans',
  markers: ['java/beans/ThreadGroupContext'],
  reads: /^java\/beans\//,
  keepsCaches: true,
  concerns: ({ classes }) => classes.some(changesProperties),
  async refresh(_, program) {
    await program.statics('java.beans.Introspector').call('flushCaches').run();
    for (const group of await program.instances('java.beans.ThreadGroupContext'))
      await group.call('clearBeanInfoCache').run();
  },
};
