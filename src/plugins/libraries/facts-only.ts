// Libraries that are never refreshed. Their facts let an edit that they would miss be rejected, or get its warning.
import type { Plugin } from '../plugin';

export const mockito: Plugin = {
  id: 'Mockito',
  facts: {
    proxyNames: [/\$MockitoMock\$|\$ByteBuddy\$/],
    mockDispatchers: ['org/mockito/internal/creation/bytebuddy/inject/MockMethodDispatcher'],
  },
};

export const containers: Plugin = {
  id: 'Jakarta EE, Quarkus and Guice',
  facts: {
    proxyNames: [/_\$\$_|_ClientProxy$/],
    startupAnnotations: [/\/(PostConstruct|Startup\w*);\(/, /\/Provides;\(.*\/Singleton;\(/],
    cachingAnnotations: [/\/CacheResult;\(/],
  },
};
