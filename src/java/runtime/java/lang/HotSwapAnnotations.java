package java.lang;

import java.lang.reflect.Method;
import java.util.Map;

/** Gives existing annotations the defaults of added elements. After an undo those stay, but are never read. */
final class HotSwapAnnotations {
  private static final String HANDLER = "sun.reflect.annotation.AnnotationInvocationHandler";

  private HotSwapAnnotations() {}

  static void addDefaults(Class<?> type, Object[] handlers, Object[] users) throws Throwable {
    HotSwapInternals.set(Class.class, "annotationType", type, null);
    for (Object handler : handlers) complete(type, handler);
    for (Object user : users) {
      HotSwapInternals.set(Class.class, "annotationData", user, null);
      HotSwapInternals.set(Class.class, "reflectionData", user, null);
    }
  }

  /** Also called when an added element is asked for: a heap walk misses what only a ClassValue holds. */
  @SuppressWarnings("unchecked")
  static void complete(Class<?> type, Object handler) throws Throwable {
    Class<?> kind = handler.getClass();
    if (!kind.getName().equals(HANDLER) || HotSwapInternals.get(kind, "type", handler) != type) return;
    synchronized (handler) {
      Map<String, Object> values = (Map<String, Object>) HotSwapInternals.get(kind, "memberValues", handler);
      for (Method element : type.getDeclaredMethods()) {
        if (values.containsKey(element.getName()) || element.getDefaultValue() == null) continue;
        values.put(element.getName(), element.getDefaultValue());
        HotSwapInternals.set(kind, "memberMethods", handler, null);
      }
    }
  }
}
