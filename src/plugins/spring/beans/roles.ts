// What a bean's types say of how it can be replaced, and of who looks for it without having it injected.

/** Rows, sessions and sockets depend on these, or they did their work while the context was built. */
const FIXED =
  /^javax\.sql\.DataSource$|^io\.r2dbc\.spi\.ConnectionFactory$|\.(WebServerFactory|WebServerFactoryCustomizer|Servlet|ServletRegistrationBean|ServletListenerRegistrationBean|BeanFactoryPostProcessor|BeanPostProcessor|AbstractScriptDatabaseInitializer|DataSourceInitializer|Flyway|FlywayMigrationInitializer|SpringLiquibase|SessionRepository|ReactiveSessionRepository|WebSessionManager|MeterRegistry|ApplicationEventMulticaster|LifecycleProcessor)$/;
/** These look beans up when they need them, so they stay, and are pointed at the new ones. */
const LOOKS_BEANS_UP = /\.(BeanPostProcessor|DispatcherServlet|WebSessionManager)$/;
/** A post-processor that can be added later, since its work can be done for the beans that exist. */
const CAN_BE_ADDED_LATE = /\.(ProxyProcessorSupport|ScheduledAnnotationBeanPostProcessor)$/;
const ADVISES = /^org\.springframework\.aop\.Advisor$|\.annotation\.Aspect$|\.AbstractAdvisingBeanPostProcessor$/;
/** By their names, a library gathers these once. */
const SETS_UP = /(Configurer|Customizer|Initializer|Registrar|Runner|Contributor|Binder|Module)$/;
/** Spring acts on these for each bean by itself, or not at all. */
const OF_ONE_BEAN =
  /^(java|kotlin)\.|^org\.springframework\.(aop|cglib)\.|\.(InitializingBean|DisposableBean|SmartInitializingSingleton|ApplicationListener|(Smart)?Lifecycle|Phased|Pausable|(Smart)?FactoryBean|(Priority)?Ordered|\w*Aware|DecoratingProxy|ConstraintValidator|Validator|(Async)?HandlerInterceptor|RowMapper|ControllerAdvice)$|\$EnhancedConfiguration$|\$\$|\$Proxy\d/;

const MVC = 'web.servlet.config.annotation.WebMvcConfigurationSupport';
const FLUX = 'web.reactive.config.WebFluxConfigurationSupport';

/** The types of the beans that fetch all beans of a type from the context when they are created. */
const COLLECTORS: [RegExp, string[]][] = [
  [/\.(SecurityFilterChain|WebSecurityCustomizer)$/, ['security.web.FilterChainProxy']],
  // Not a gatherer, but its builder makes the proxy only once.
  [/\.FilterChainProxy$/, ['security.config.annotation.web.configuration.WebSecurityConfiguration']],
  [/^org\.springframework\.(core\.convert\.converter\.\w*Converter(Factory)?|format\.(Printer|Parser))$/, [MVC, FLUX]],
  [/\.(MappedInterceptor|ControllerAdvice)$/, [MVC, FLUX]],
  [
    /\.(RepositoryFactoryBeanSupport|LocalContainerEntityManagerFactoryBean)$/,
    ['data.repository.support.Repositories'],
  ],
  [/\.web\.servlet\.ViewResolver$/, ['web.servlet.view.ContentNegotiatingViewResolver']],
  [
    /\.RouterFunction$/,
    [
      'web.servlet.function.support.RouterFunctionMapping',
      'web.reactive.function.server.support.RouterFunctionMapping',
    ],
  ],
  [/\.web\.reactive\.(HandlerMapping|HandlerAdapter|HandlerResultHandler)$/, ['web.reactive.DispatcherHandler']],
  [
    /\.web\.server\.(WebFilter|WebExceptionHandler|WebHandler)$|\.(ServerCodecConfigurer|LocaleContextResolver)$/,
    ['http.server.reactive.HttpHandler'],
  ],
  [
    /\.(UserDetailsService|PasswordEncoder|AuthenticationProvider|AuthenticationManager|JwtDecoder|JwtAuthenticationConverter|GrantedAuthoritiesMapper|RoleHierarchy)$|\.UrlBasedCorsConfigurationSource$/,
    [
      'security.config.annotation.authentication.configuration.AuthenticationConfiguration',
      'security.web.SecurityFilterChain',
    ],
  ],
  [
    /\.(ReactiveUserDetailsService|ReactiveAuthenticationManager|PasswordEncoder|ReactiveJwtDecoder)$/,
    ['security.web.server.SecurityWebFilterChain'],
  ],
  [
    /\.(Reactive)?HealthContributor$/,
    ['actuate.health', 'health.registry'].flatMap((place) =>
      ['', 'Reactive'].map((kind) => `boot.${place}.${kind}HealthContributorRegistry`),
    ),
  ],
];

const FILTER = /^(jakarta|javax)\.servlet\.Filter$|\.AbstractFilterRegistrationBean$/;
const DISPATCHED =
  /\.web\.(servlet\.(HandlerMapping|HandlerAdapter|HandlerExceptionResolver|ViewResolver|LocaleResolver|FlashMapManager)|multipart\.MultipartResolver)$/;

const any =
  (pattern: RegExp) =>
  (types: string[]): boolean =>
    types.some((type) => pattern.test(type));

export const isFixed = any(FIXED);
export const looksBeansUp = any(LOOKS_BEANS_UP);
export const canBeAddedLate = any(CAN_BE_ADDED_LATE);
export const advises = any(ADVISES);
export const isFilter = any(FILTER);
/** Whether the DispatcherServlet looks for it. */
export const isDispatched = any(DISPATCHED);
export const isEntityManagerFactory = any(/\.LocalContainerEntityManagerFactoryBean$/);
export const isRepository = any(/\.RepositoryFactoryBeanSupport$/);
export const schedules = any(/\.ScheduledAnnotationBeanPostProcessor$/);
export const isRunner = any(/\.(CommandLineRunner|ApplicationRunner)$/);

/** Whether the refresh itself sees to it that it is found. */
export const isFoundByRefresh = (types: string[]): boolean => isFilter(types) || isDispatched(types) || advises(types);

/** Of a class's annotations, those by which it is gathered. They count among its types. */
export const roleAnnotationsIn = (annotations: string): string[] => [
  ...(/\/(Rest)?ControllerAdvice;/.test(annotations)
    ? ['org.springframework.web.bind.annotation.ControllerAdvice']
    : []),
  ...(annotations.includes('/aspectj/lang/annotation/Aspect;') ? ['org.aspectj.lang.annotation.Aspect'] : []),
];

/** The binary names of the types of the beans that collect a bean with these types. */
export const collectorsOf = (types: string[]): string[] =>
  COLLECTORS.flatMap(([pattern, collectors]) => (any(pattern)(types) ? collectors : [])).map(
    (name) => `org.springframework.${name}`,
  );

/** Of a library's types that a bean has, one for which the library may have looked. Any counts for a class that was written to it. */
export const collectedType = (types: string[], isWrittenToIt: boolean): string | undefined =>
  types.find((type) => !OF_ONE_BEAN.test(type) && (isWrittenToIt || SETS_UP.test(type)));
