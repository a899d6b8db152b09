// Replaces the container's filters and the DispatcherServlet's strategies. Each is built aside and set in one write.
import type { Ref } from '../../../jvm/remote/remote';
import type { Planner } from '../beans/planner';
import { isFilter } from '../beans/roles';
import { type Context, SPRING } from '../context';
import * as say from '../messages';

const TOMCAT = 'org.apache.catalina';
const STRATEGIES = [
  'multipartResolver',
  'localeResolver',
  'handlerAdapters',
  'handlerExceptionResolvers',
  'viewResolvers',
  'flashMapManager',
  'parseRequestPath',
  'handlerMappings',
];

export async function refreshDispatchers(context: Context): Promise<void> {
  const type = context.type('web.servlet.DispatcherServlet');
  for (const servlet of await context.services('web.servlet.DispatcherServlet')) {
    // A servlet that has had no request yet will look its strategies up at the first.
    if (!(await servlet.get('handlerMappings').holds())) continue;
    const second = type.create();
    await second.call('initStrategies', context.object).run();
    await Promise.all(STRATEGIES.map((field) => context.put(servlet, field, second.get(field))));
  }
}

/** Has Spring Boot register its filters with a second Tomcat context, since only a starting context takes filters. */
async function registeredAnew(context: Context, tomcat: Ref): Promise<Ref> {
  const { program } = context;
  const second = program.type(`${TOMCAT}.core.StandardContext`).create();
  await Promise.all([
    second.set('parent', tomcat.call('getParent')),
    second.set('state', program.statics(`${TOMCAT}.LifecycleState`).get('STARTING_PREP')),
  ]);
  const servletContext = program.type(`${TOMCAT}.core.ApplicationContext`).create(second);
  const initializers = context
    .type('boot.web.servlet.ServletContextInitializerBeans')
    .create(context.factory, program.array('java.lang.Class', []));
  for (const object of await initializers.items())
    if (await object.is(`${SPRING}.boot.web.servlet.AbstractFilterRegistrationBean`))
      await object.call('onStartup', servletContext).run();
  return second;
}

/** If the container's filters cannot be replaced, gives its delegating filters, whose references need an update. */
export async function refreshFilters(context: Context, { plan, placeOf }: Planner, retired: Ref[]): Promise<Ref[]> {
  const { program, object } = context;
  if (!(await object.is(`${SPRING}.web.context.WebApplicationContext`))) return [];
  const facade = object.call('getServletContext');
  const isEmbedded = await context.type('boot.web.servlet.ServletContextInitializerBeans').holds();
  if (!isEmbedded || !(await facade.is(`${TOMCAT}.core.ApplicationContextFacade`))) {
    for (const name of plan.having('added', 'removed', 'recreated')) {
      const place = isFilter(plan.typesOf(name)) ? placeOf(name) : undefined;
      if (place) context.journal.warn(place, say.filtersAreFixed());
    }
    return program.instances(`${SPRING}.web.filter.DelegatingFilterProxy`);
  }
  const tomcat = facade.get('context').get('context');
  const second = await registeredAnew(context, tomcat);
  const [definitions, configs] = ['filterDefs', 'filterConfigs'].map((table) =>
    program.type('java.util.HashMap').create(tomcat.get(table)),
  ) as [Ref, Ref];
  const wanted = await second.call('findFilterDefs').texts('getFilterName');
  for (const name of wanted) {
    const [definition, old] = [second.call('findFilterDef', name), tomcat.call('findFilterDef', name)];
    if ((await old.holds()) && (await old.call('getFilter').isSame(definition.call('getFilter')))) continue;
    definitions.call('put', name, definition);
    await configs
      .call('put', name, program.type(`${TOMCAT}.core.ApplicationFilterConfig`).create(tomcat, definition))
      .run();
  }
  const isRetired = async (filter: Ref): Promise<boolean> => {
    for (const bean of retired) {
      const own = (await bean.is(`${SPRING}.boot.web.servlet.FilterRegistrationBean`)) ? bean.call('getFilter') : bean;
      if ((await own.holds()) && (await own.isSame(filter))) return true;
    }
    return false;
  };
  // The container's own filters stay, behind Spring's. The filters of removed beans are recognized by identity.
  const others: Ref[] = [];
  for (const map of await tomcat.call('findFilterMaps').items()) {
    const name = await map.call('getFilterName').text();
    const filter = tomcat.call('findFilterDef', name).call('getFilter');
    const isSprings = (await isRetired(filter)) || (await context.singleton(name).holds());
    if (!wanted.includes(name) && !isSprings) others.push(map);
  }
  // Tomcat skips a mapping whose filter is missing, so the filters go in before the mappings, and none is removed.
  await context.put(tomcat, 'filterDefs', definitions);
  await context.put(tomcat, 'filterConfigs', configs);
  const maps = [...(await second.call('findFilterMaps').items()), ...others];
  await context.put(
    tomcat.get('filterMaps'),
    'array',
    program.array('org.apache.tomcat.util.descriptor.web.FilterMap', maps),
  );
  return [];
}
