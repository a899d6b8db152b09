// Facts about libraries for the planner, the staleness checks and the runtime. Plug-ins supply them as data, so that
// those parts name no library themselves. Class names are internal ones, as in `java/lang/String`.

export interface LibraryFacts {
  /** Match the names of the subclasses that libraries generate at run time. */
  proxyNames: RegExp[];
  proxies: ProxyKind[];
  /** Classes whose `generate…` methods return a proxy's class file. */
  proxyGenerators: string[];
  /** Packages of the objects that make up a proxy. A search for references passes through them freely. */
  proxyInternals: string[];
  /** Packages of the objects that hold a proxy's target, which must never be pointed at the proxy itself. */
  proxyTargetHolders: string[];
  /** An inline mock has no class of its own. A class has been mocked if its code refers to one of these. */
  mockDispatchers: string[];
  readers: Reader[];
  /** Match the annotations, written as `@Lname;(values)`, of a method that a container calls once. */
  startupAnnotations: RegExp[];
  /** Match the annotations of a method whose results a library caches. */
  cachingAnnotations: RegExp[];
  /** Match the names of annotations that have no effect at run time. */
  inertAnnotations: RegExp[];
  /** The names of methods that a container calls once on each object that it creates. */
  initMethods: string[];
  /** The classes of users' plug-ins. Their methods run at each refresh, so they are not start-up code. */
  pluginClasses: string[];
  fileCaches: FileCache[];
}

export interface ProxyKind {
  /** A proxy is of this kind if the name of one of its own interfaces starts with this. */
  implementing: string;
  /**
   * The handler worked out its methods when the proxy was made, and the library keeps the proxy for good. A proxy of a
   * kind without this flag is trusted with any method.
   */
  hasFixedMethods?: boolean;
  /** Lets the runtime do for an added method what the generated overrides do for the others. */
  interceptor?: Interceptor;
}

/** An object with the method `intercept(proxy, method, arguments)`. Any further parameter is given null. */
export interface Interceptor {
  /** The proxy's field that holds the interceptor. While the field is null, the method's own body runs. */
  field: string;
  /** Predicates of the interceptor that take the `Method`, and that tell whether to intercept a call. */
  onlyIf?: string;
  unless?: string;
  /** An undeclared checked exception is wrapped, as in the JDK's proxies. */
  wrapsExceptions?: boolean;
}

/** A library that reads the project's classes, and that is told when they change. */
export interface Reader {
  /** The library is in use while this class is loaded. */
  marker: string;
  /** Prefixes of the library's classes that test the types of the project's objects. */
  packages: string[];
  /** Matches the annotations, as `@Lname;`, that only wire objects together and do nothing else by their types. */
  wiring: RegExp;
  /** Once this class is loaded, the library keeps its own list of each annotation type's elements. */
  annotationCache: string;
}

/** A server's cache of static files or pages, and the method that makes it look at the disk again. */
export interface FileCache {
  type: string;
  name: string;
  /** A `long` parameter is given zero. */
  descriptor: '()V' | '(J)V';
}

export function mergedFacts(parts: Partial<LibraryFacts>[]): LibraryFacts {
  const all = <T>(pick: (part: Partial<LibraryFacts>) => T[] | undefined): T[] =>
    parts.flatMap((part) => pick(part) ?? []);
  return {
    proxyNames: all((part) => part.proxyNames),
    proxies: all((part) => part.proxies),
    proxyGenerators: all((part) => part.proxyGenerators),
    proxyInternals: all((part) => part.proxyInternals),
    proxyTargetHolders: all((part) => part.proxyTargetHolders),
    mockDispatchers: all((part) => part.mockDispatchers),
    readers: all((part) => part.readers),
    startupAnnotations: all((part) => part.startupAnnotations),
    cachingAnnotations: all((part) => part.cachingAnnotations),
    inertAnnotations: all((part) => part.inertAnnotations),
    initMethods: all((part) => part.initMethods),
    pluginClasses: all((part) => part.pluginClasses),
    fileCaches: all((part) => part.fileCaches),
  };
}

export const matchesAny = (patterns: RegExp[], text: string): boolean => patterns.some((pattern) => pattern.test(text));

export const isProxy = ({ proxyNames }: LibraryFacts, name: string): boolean =>
  /\$Proxy\d+$/.test(name) || matchesAny(proxyNames, name);
