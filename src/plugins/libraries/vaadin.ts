// Vaadin Flow keeps its routes in a registry, and builds a view once for each page.
import { binaryName } from '../../classfile/names';
import type { Ref, Remote } from '../../jvm/remote/remote';
import { annotationsOf, type ClassChange, isAnnotated } from '../changes';
import type { Plugin, Prepared, Step } from '../plugin';

const FLOW = 'com.vaadin.flow';
const SERVICE = `${FLOW}.server.VaadinService`;

const changesRoute = ({ before, after, reannotated }: ClassChange): boolean =>
  reannotated && isAnnotated(annotationsOf(before) + annotationsOf(after), 'router/(Route|RouteAlias|Layout)');

async function updateRoutes(program: Remote, service: Ref, routes: ClassChange[]): Promise<void> {
  const classesOf = (wanted: (change: ClassChange) => unknown): Ref => {
    const types = program.list(routes.filter(wanted).map(({ name }) => program.type(binaryName(name))));
    // A deleted view that nobody has opened may have no class.
    types.call('remove', null);
    return program.type('java.util.HashSet').create(types);
  };
  await program.statics(`${FLOW}.internal.ReflectionCache`).call('clearAll').run();
  const registry = program
    .statics(`${FLOW}.server.startup.ApplicationRouteRegistry`)
    .call('getInstance', service.call('getContext'));
  const added = classesOf(({ before }) => !before);
  const modified = classesOf(({ before, after }) => before && after);
  const deleted = classesOf(({ after }) => !after);
  await program
    .statics(`${FLOW}.router.internal.RouteUtil`)
    .call('updateRouteRegistry', registry, added, modified, deleted)
    .run();
}

export const vaadin: Plugin = {
  id: 'Vaadin',
  detect: [SERVICE],
  testedVersions: ['24.9'],
  // The browser is refreshed last.
  after: ['Spring', 'springdoc'],
  facts: { handledAnnotations: /^com\/vaadin\/flow\/router\// },
  concerns: ({ classes }) => classes.length > 0,
  async prepare({ classes }, program) {
    if (!(await program.type(SERVICE).holds())) return {};
    const handled: Prepared['handled'] = [];
    const steps: Step[] = [];
    for (const service of await program.instances(SERVICE)) {
      const run = (): Promise<void> => updateRoutes(program, service, classes.filter(changesRoute));
      steps.push({ describe: 'update the routes', run, undo: 'unneeded' });
      // In development mode, each page keeps a connection over which it can be told to reload.
      const pages = program
        .statics(`${FLOW}.internal.BrowserLiveReloadAccessor`)
        .call('getLiveReloadFromService', service);
      if (!(await pages.call('isPresent').holds())) continue;
      steps.push({ describe: 'reload the pages', run: () => pages.call('get').call('reload').run(), undo: 'unneeded' });
      const component = program.type(`${FLOW}.component.Component`);
      for (const { name, after } of classes)
        if (!after || (await component.call('isAssignableFrom', program.type(binaryName(name))).holds()))
          handled.push({ kind: 'objects', className: name });
    }
    return { handled, steps };
  },
};
