package jvmhotswap.bridge;

import java.lang.invoke.MethodHandle;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.management.ObjectName;

/** Finds objects without a debugger. Counting sees them all; walking misses those that only a thread's stack holds. */
final class HeapWalk {
  private final Access access;
  private final Map<Class<?>, long[]> offsets = new HashMap<>();
  private final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
  private final Deque<Object> open = new ArrayDeque<>();

  HeapWalk(Access access) {
    this.access = access;
  }

  /** The instance counts by class name, after a full collection. */
  static Map<String, Long> counts() throws Exception {
    Object histogram =
        ManagementFactory.getPlatformMBeanServer()
            .invoke(new ObjectName("com.sun.management:type=DiagnosticCommand"), "gcClassHistogram", new Object[1], new String[] {String[].class.getName()});
    Map<String, Long> counts = new HashMap<>();
    for (String line : histogram.toString().split("\n")) {
      String[] words = line.trim().split(" +");
      if (words.length >= 4 && words[0].endsWith(":")) counts.merge(words[3], Long.valueOf(words[1]), Long::sum);
    }
    return counts;
  }

  private void reach(Object object) {
    if (object != null && object != this && !(object instanceof Ids) && seen.add(object)) open.add(object);
  }

  private List<Field> references(Class<?> type, boolean statics) throws Throwable {
    List<Field> found = new ArrayList<>();
    try {
      for (Field field : access.fields(type)) if (!field.getType().isPrimitive() && Modifier.isStatic(field.getModifiers()) == statics) found.add(field);
    } catch (LinkageError optionalDependency) {
      // Reflection cannot list this class's fields, so the walk goes on without them.
    }
    return found;
  }

  /** Starts from the static fields of {@code loaded}, and from the threads. */
  List<Object> instancesOf(Class<?> wanted, Class<?>[] loaded) throws Throwable {
    MethodHandle read = access.unsafe(Object.class, "getReference getObject", Object.class, long.class);
    MethodHandle offsetOf = access.unsafe(long.class, "objectFieldOffset", Field.class);
    MethodHandle staticOffsetOf = access.unsafe(long.class, "staticFieldOffset", Field.class);
    MethodHandle isUnused = access.unsafe(boolean.class, "shouldBeInitialized", Class.class);
    for (Class<?> type : loaded) {
      if (type.isArray() || (boolean) isUnused.invoke(type)) continue;
      for (Field field : references(type, true)) reach(read.invoke(type, (long) staticOffsetOf.invoke(field)));
    }
    for (Thread thread : Thread.getAllStackTraces().keySet()) reach(thread);
    List<Object> found = new ArrayList<>();
    for (Object object; (object = open.poll()) != null; ) {
      if (object.getClass() == wanted) found.add(object);
      if (object instanceof Object[]) for (Object item : (Object[]) object) reach(item);
      for (Class<?> type = object.getClass(); type != null; type = type.getSuperclass()) {
        if (!offsets.containsKey(type)) {
          List<Field> fields = references(type, false);
          offsets.put(type, new long[fields.size()]);
          for (int at = 0; at < fields.size(); at++) offsets.get(type)[at] = (long) offsetOf.invoke(fields.get(at));
        }
        for (long offset : offsets.get(type)) reach((Object) read.invokeExact(object, offset));
      }
    }
    return found;
  }
}
