// Tells from a bean's types how it can be replaced, and which beans look it up without having it injected.

/** Beans that cannot be replaced: rows, sessions or sockets depend on them, or they work only during startup. */
const FIXED =
  /^javax\.sql\.DataSource$|^io\.r2dbc\.spi\.ConnectionFactory$|\.(WebServerFactory|WebServerFactoryCustomizer|Servlet|ServletRegistrationBean|ServletListenerRegistrationBean|BeanFactoryPostProcessor|BeanPostProcessor|AbstractScriptDatabaseInitializer|DataSourceInitializer|Flyway|FlywayMigrationInitializer|SpringLiquibase|SessionRepository|ReactiveSessionRepository|WebSessionManager|MeterRegistry|ApplicationEventMulticaster|LifecycleProcessor)$/;
/** Beans that look others up when they need them. Such a bean stays, and only its references are updated. */
const LOOKS_BEANS_UP = /\.(BeanPostProcessor|DispatcherServlet|WebSessionManager)$/;
/** A post-processor that can be added later, since its work can be done for the beans that exist. */
const CAN_BE_ADDED_LATE = /\.(ProxyProcessorSupport|ScheduledAnnotationBeanPostProcessor)$/;
const ADVISES = /^org\.springframework\.aop\.Advisor$|\.annotation\.Aspect$|\.AbstractAdvisingBeanPostProcessor$/;
/** Types that, going by their names, a library collects once. */
const SETS_UP = /(Configurer|Customizer|Initializer|Registrar|Runner|Contributor|Binder|Module)$/;
/** Types that Spring acts on for each bean by itself, or not at all. */
const OF_ONE_BEAN =
  /^(java|kotlin)\.|^org\.springframework\.(aop|cglib)\.|\.(InitializingBean|DisposableBean|SmartInitializingSingleton|ApplicationListener|(Smart)?Lifecycle|Phased|Pausable|(Smart)?FactoryBean|(Priority)?Ordered|\w*Aware|DecoratingProxy|ConstraintValidator|Validator|(Async)?HandlerInterceptor|RowMapper|ControllerAdvice)$|\$EnhancedConfiguration$|\$\$|\$Proxy\d/;

const MVC = 'web.servlet.config.annotation.WebMvcConfigurationSupport';
const FLUX = 'web.reactive.config.WebFluxConfigurationSupport';

/** The types of the beans that fetch all beans of a type from the context when they are created. */
const COLLECTORS: [RegExp, string[]][] = [
  [/\.(SecurityFilterChain|WebSecurityCustomizer)$/, ['security.web.FilterChainProxy']],
  // This configuration collects nothing, but its builder can build the proxy only once.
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
/** Whether the DispatcherServlet looks the bean up. */
export const isDispatched = any(DISPATCHED);
export const isEntityManagerFactory = any(/\.LocalContainerEntityManagerFactoryBean$/);
export const isRepository = any(/\.RepositoryFactoryBeanSupport$/);
export const schedules = any(/\.ScheduledAnnotationBeanPostProcessor$/);
export const isRunner = any(/\.(CommandLineRunner|ApplicationRunner)$/);

/** Whether the refresh itself registers the bean where it is needed. */
export const isFoundByRefresh = (types: string[]): boolean => isFilter(types) || isDispatched(types) || advises(types);

/** The annotations of a class by which Spring collects its beans. */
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

/** A library type by which the bean may have been collected at startup. For a component, any such type counts. */
export const collectedType = (types: string[], isComponent: boolean): string | undefined =>
  types.find((type) => !OF_ONE_BEAN.test(type) && (isComponent || SETS_UP.test(type)));
