// springdoc describes the API once, at the first request for it.
import { clearCaches } from './caches';
import { isRedeclared } from './changes';
import type { Framework } from './framework';

const SERVICE = 'org.springdoc.core.service.OpenAPIService';

export const springdoc: Framework = {
  name: 'springdoc',
  markers: [SERVICE.replaceAll('.', '/')],
  reads: /^(io\/swagger|org\/springdoc)\//,
  concerns: ({ classes, outdated }) => classes.some(isRedeclared) || outdated.length > 0,
  async refresh(_, program) {
    // Each group has a service of its own, which is no bean.
    for (const service of await program.instances(SERVICE)) {
      await clearCaches(program, SERVICE, service);
      await service.call('getMappingsMap').call('clear').run();
    }
    for (const provider of await program.instances('org.springdoc.core.providers.SpringWebProvider'))
      await provider.set('handlerMethods', null);
  },
};
