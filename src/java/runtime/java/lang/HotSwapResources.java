package java.lang;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.Timer;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadPoolExecutor;

/** Finds and ends what a static's value keeps going: threads, scheduled tasks, files and sockets. */
final class HotSwapResources {
  private HotSwapResources() {}

  static boolean isResource(Object object) {
    return object instanceof AutoCloseable || object instanceof ExecutorService || object instanceof Timer || object instanceof Thread || object instanceof Future;
  }

  /** Whether the object is one of the JDK's pools, and has never been given a task. */
  static boolean isUnusedPool(Object object) throws Throwable {
    if (!(object instanceof ExecutorService) || object.getClass().getClassLoader() != null) return false;
    if (object instanceof ThreadPoolExecutor) {
      ThreadPoolExecutor pool = (ThreadPoolExecutor) object;
      return pool.getLargestPoolSize() == 0 && pool.getQueue().isEmpty();
    }
    if (!object.getClass().getName().startsWith("java.util.concurrent.Executors$")) return false;
    for (Field wrapped : HotSwapValues.instanceFields(object.getClass())) if (isUnusedPool(wrapped.get(object))) return true;
    return false;
  }

  /**
   * The value itself, or the resources in the final fields of objects that were built with {@code host}. A resource in
   * a variable field, a collection or a library's object may have been handed in, and belong to something else.
   */
  static List<Object> ownedBy(Object value, Class<?> host, Collection<Object> shared) throws Throwable {
    Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    seen.addAll(shared);
    List<Object> open = new ArrayList<>(), found = new ArrayList<>();
    if (value != null && seen.add(value)) open.add(value);
    for (int at = 0; at < open.size(); at++) {
      Object object = open.get(at);
      if (isResource(object)) found.add(object);
      else if (object.getClass().getProtectionDomain() == host.getProtectionDomain() && !(object instanceof Enum)) {
        for (Field field : HotSwapValues.instanceFields(object.getClass())) {
          Object part = Modifier.isFinal(field.getModifiers()) ? field.get(object) : null;
          if (part != null && seen.add(part)) open.add(part);
        }
      }
    }
    return found;
  }

  /** The name by which a user knows the resource. */
  static String nameOf(Object resource) {
    if (resource instanceof ExecutorService) return "ExecutorService";
    if (resource instanceof Future) return "Future";
    Class<?> type = resource.getClass();
    while (type.isAnonymousClass()) type = type.getSuperclass();
    return type.getSimpleName();
  }

  /** Tasks that are under way may finish. */
  static void end(Object resource) throws Exception {
    if (resource instanceof ExecutorService) ((ExecutorService) resource).shutdown();
    else if (resource instanceof AutoCloseable) ((AutoCloseable) resource).close();
    else if (resource instanceof Timer) ((Timer) resource).cancel();
    else if (resource instanceof Future) ((Future<?>) resource).cancel(false);
    else ((Thread) resource).interrupt();
  }
}
