// Vaadin Flow keeps its routes in a registry, and builds a view once for each page.
import { binaryName } from '../classfile/names';
import type { Ref } from '../jvm/remote/remote';
import { annotationsOf, type ClassChange, isAnnotated } from './changes';
import type { Framework } from './plugin';

const FLOW = 'com.vaadin.flow';
const isRoute = ({ before, after }: ClassChange): boolean =>
  isAnnotated(annotationsOf(before) + annotationsOf(after), 'router/(Route|RouteAlias|Layout)');

export const vaadin: Framework = {
  name: 'Vaadin',
  markers: ['com/vaadin/flow/server/VaadinService'],
  reads: /^com\/vaadin\/flow\/router\//,
  concerns: ({ classes }) => classes.length > 0,
  async refresh({ classes }, program, verdict) {
    if (!(await program.type(`${FLOW}.server.VaadinService`).holds())) return;
    await program.statics(`${FLOW}.internal.ReflectionCache`).call('clearAll').run();
    const routes = async (wanted: (change: ClassChange) => unknown): Promise<Ref> => {
      const types = program.list(
        classes
          .filter((c) => c.reannotated && isRoute(c) && wanted(c))
          .map(({ name }) => program.type(binaryName(name))),
      );
      // A deleted view that no one has opened may have no class.
      await types.call('remove', null).run();
      return program.type('java.util.HashSet').create(types);
    };
    for (const service of await program.instances(`${FLOW}.server.VaadinService`)) {
      const registry = program
        .statics(`${FLOW}.server.startup.ApplicationRouteRegistry`)
        .call('getInstance', service.call('getContext'));
      const [added, modified, deleted] = [
        await routes(({ before }) => !before),
        await routes(({ before, after }) => before && after),
        await routes(({ after }) => !after),
      ];
      await program
        .statics(`${FLOW}.router.internal.RouteUtil`)
        .call('updateRouteRegistry', registry, added, modified, deleted)
        .run();
      // In development mode, each page keeps a connection over which it can be told to reload.
      const pages = program
        .statics(`${FLOW}.internal.BrowserLiveReloadAccessor`)
        .call('getLiveReloadFromService', service);
      if (!(await pages.call('isPresent').holds())) continue;
      await pages.call('get').call('reload').run();
      const component = program.type(`${FLOW}.component.Component`);
      for (const { name, after } of classes)
        if (!after || (await component.call('isAssignableFrom', program.type(binaryName(name))).holds()))
          verdict.replaced(name);
    }
  },
};
