// The facts about Spring that the planner, the staleness checks and the runtime need.
import type { Plugin } from '../plugin';

export const APPLICATION_CONTEXT = 'org/springframework/context/support/AbstractApplicationContext';

/** The annotations of beans, injection and advice. Those that bind, map or serialize a value are left out. */
const WIRING =
  /^@L(org\/springframework\/(stereotype|beans\/factory|context\/annotation|core\/annotation|transaction|cache|scheduling|security\/access|validation|lang|boot\/autoconfigure)\/|org\/springframework\/web\/bind\/annotation\/(RestController|RequestMapping|CrossOrigin);|(jakarta|javax)\/(annotation|inject|transaction)\/|org\/jspecify\/)/;

const FIRST_CALLBACK = 'CGLIB$CALLBACK_0';

export const facts: Plugin['facts'] = {
  handledAnnotations: /^org\/springframework\/(web\/bind\/annotation\/ResponseStatus$|format\/annotation\/)/,
  proxyNames: [/CGLIB\$\$/],
  proxies: [
    { implementing: 'org/springframework/' },
    { implementing: 'org/springframework/data/', hasFixedMethods: true },
    // The first callback runs the advice and then the target.
    {
      implementing: 'org/springframework/aop/SpringProxy',
      interceptor: { field: FIRST_CALLBACK, wrapsExceptions: true },
    },
    // A call of a bean method gives the bean, unless it is the container's own call, which creates the bean.
    {
      implementing: 'org/springframework/context/annotation/ConfigurationClassEnhancer$EnhancedConfiguration',
      interceptor: { field: FIRST_CALLBACK, onlyIf: 'isMatch', unless: 'isCurrentlyInvokedFactoryMethod' },
    },
  ],
  proxyGenerators: ['org/springframework/cglib/core/AbstractClassGenerator'],
  proxyInternals: ['org/springframework/aop/'],
  proxyTargetHolders: ['org/springframework/aop/target/'],
  readers: [
    {
      marker: APPLICATION_CONTEXT,
      packages: ['util', 'core', 'beans', 'context', 'aop'].map((name) => `org/springframework/${name}/`),
      wiring: WIRING,
      annotationCache: 'org/springframework/core/annotation/AttributeMethods',
    },
  ],
  startupAnnotations: [/\/Bean;\(/],
  cachingAnnotations: [/\/Cacheable;\(/],
  inertAnnotations: [/^org\/springframework\/lang\//],
  initMethods: ['afterPropertiesSet'],
};
