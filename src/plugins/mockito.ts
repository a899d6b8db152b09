// Mocks are never refreshed. These facts let the planner reject a new method that a mock would run for real.
import type { Framework } from './plugin';

export const mockito: Framework = {
  name: 'Mockito',
  markers: [],
  facts: {
    proxyNames: [/\$MockitoMock\$|\$ByteBuddy\$/],
    mockDispatchers: ['org/mockito/internal/creation/bytebuddy/inject/MockMethodDispatcher'],
  },
};
