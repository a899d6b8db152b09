package java.lang;

/** The plug-ins' facts about proxies. classfile/library-facts.ts explains them, and jvm/runtime.ts sends them. */
final class HotSwapLibraries {
  private static volatile Interceptor[] interceptors = {};
  private static volatile String[] proxyInternals = {};
  private static volatile String[] targetHolders = {};

  static final class Interceptor {
    final String implementing;
    final String field;
    /** Empty if there is no such predicate. */
    final String onlyIf;
    final String unless;
    final boolean wrapsExceptions;

    Interceptor(String[] values) {
      implementing = values[0];
      field = values[1];
      onlyIf = values[2];
      unless = values[3];
      wrapsExceptions = Boolean.parseBoolean(values[4]);
    }
  }

  private HotSwapLibraries() {}

  /** Each list has spaces between its items, and an interceptor has commas between its values. */
  static void configure(String interceptorList, String internalList, String holderList) {
    String[] items = itemsOf(interceptorList);
    Interceptor[] parsed = new Interceptor[items.length];
    for (int at = 0; at < items.length; at++) parsed[at] = new Interceptor(items[at].split(","));
    interceptors = parsed;
    proxyInternals = itemsOf(internalList);
    targetHolders = itemsOf(holderList);
  }

  private static String[] itemsOf(String list) {
    return list.isEmpty() ? new String[0] : list.split(" ");
  }

  /** Null unless the class is a proxy of a known kind. */
  static Interceptor interceptorOf(Class<?> type) {
    for (Class<?> parent : type.getInterfaces()) {
      for (Interceptor kind : interceptors) if (parent.getName().startsWith(kind.implementing)) return kind;
    }
    return null;
  }

  static boolean isProxyInternal(String className) {
    return startsWithAny(className, proxyInternals);
  }

  static boolean holdsProxyTarget(String className) {
    return startsWithAny(className, targetHolders);
  }

  private static boolean startsWithAny(String className, String[] prefixes) {
    for (String prefix : prefixes) if (className.startsWith(prefix)) return true;
    return false;
  }
}
