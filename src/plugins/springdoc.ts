// springdoc describes the API once, at the first request for it.
import { clearCaches } from './caches';
import { isRedeclared } from './changes';
import type { Framework } from './plugin';

const SERVICE = 'org.springdoc.core.service.OpenAPIService';

const RESPONSES = 'org.springdoc.core.service.GenericResponseService';

export const springdoc: Framework = {
  name: 'springdoc',
  markers: [SERVICE.replaceAll('.', '/')],
  reads: /^(io\/swagger|org\/springdoc)\//,
  keepsCaches: true,
  concerns: ({ classes, outdated }) => classes.some(isRedeclared) || outdated.length > 0,
  async refresh(_, program) {
    // Each group has a service of its own, which is no bean.
    const services = await program.instances(SERVICE);
    for (const service of services) {
      await clearCaches(program, SERVICE, service);
      await service.call('getMappingsMap').call('clear').run();
    }
    for (const responses of await program.instances(RESPONSES)) {
      // It lists the controller advice when it is given the context.
      if (services[0] && (await responses.is('org.springframework.context.ApplicationContextAware')))
        await responses.call('setApplicationContext', services[0].get('context')).run();
      for (const list of ['controllerAdviceInfos', 'localExceptionHandlers'])
        await responses.get(list).call('clear').run();
    }
    for (const provider of await program.instances('org.springdoc.core.providers.SpringWebProvider'))
      await provider.set('handlerMethods', null);
  },
};
