// Jakarta EE, Quarkus and Guice are never refreshed. These facts let an edit that they would miss get its warning.
import type { Framework } from './plugin';

export const containers: Framework = {
  name: 'Dependency injection containers',
  markers: [],
  facts: {
    proxyNames: [/_\$\$_|_ClientProxy$/],
    startupAnnotations: [/\/(PostConstruct|Startup\w*);\(/, /\/Provides;\(.*\/Singleton;\(/],
    cachingAnnotations: [/\/CacheResult;\(/],
  },
};
