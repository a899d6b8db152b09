// springdoc describes the API once, at the first request for the description.
import type { Remote } from '../../jvm/remote/remote';
import { clearCaches } from '../caches';
import { isRedeclared } from '../changes';
import type { Plugin } from '../plugin';

const SERVICE = 'org.springdoc.core.service.OpenAPIService';

async function forgetDescription(program: Remote): Promise<void> {
  // Each group has a service of its own, which is not a bean.
  const services = await program.instances(SERVICE);
  for (const service of services) {
    await clearCaches(program, SERVICE, service);
    await service.call('getMappingsMap').call('clear').run();
  }
  for (const responses of await program.instances('org.springdoc.core.service.GenericResponseService')) {
    // This service lists the controller advice when it is given the context.
    if (services[0] && (await responses.is('org.springframework.context.ApplicationContextAware')))
      await responses.call('setApplicationContext', services[0].get('context')).run();
    for (const list of ['controllerAdviceInfos', 'localExceptionHandlers'])
      await responses.get(list).call('clear').run();
  }
  for (const provider of await program.instances('org.springdoc.core.providers.SpringWebProvider'))
    await provider.set('handlerMethods', null);
}

export const springdoc: Plugin = {
  id: 'springdoc',
  detect: [SERVICE],
  testedVersions: ['2.8', '3.0'],
  after: ['Spring'],
  facts: { handledAnnotations: /^(io\/swagger|org\/springdoc)\// },
  searchesAhead: true,
  concerns: ({ classes, outdated }) => classes.some(isRedeclared) || outdated.length > 0,
  prepare: (_, program) => ({
    steps: [{ describe: 'drop the API description', run: () => forgetDescription(program), undo: 'unneeded' }],
  }),
};
