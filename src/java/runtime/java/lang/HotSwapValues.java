package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.ref.Reference;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** Walks the objects that a static field holds, to tell whether the program can have changed them, or has. */
final class HotSwapValues {
  private static final int MOST_OBJECTS = 500_000;

  private final Pattern immutable;
  private final Pattern unmodifiable;
  private final Pattern dataless;
  private final Map<Class<?>, List<Field>> fields = new IdentityHashMap<>();
  private final Map<Class<?>, Set<String>> supertypes = new IdentityHashMap<>();

  /** Two objects that are to be compared, and the fields that lead to them. */
  private static final class Pair {
    final String path;
    final Object live;
    final Object fresh;

    Pair(String path, Object live, Object fresh) {
      this.path = path;
      this.live = live;
      this.fresh = fresh;
    }
  }

  /** {@code kinds} has a pattern of class names on each line. plan/statics/known-types.ts says what they mean. */
  HotSwapValues(String kinds) {
    String[] patterns = kinds.split("\n");
    immutable = Pattern.compile(patterns[0]);
    unmodifiable = Pattern.compile(patterns[1]);
    dataless = Pattern.compile(patterns[2]);
  }

  /**
   * Whether nothing in the value can change. No code assigns the {@code unassigned} fields again, or writes to the
   * objects in the {@code onlyRead} ones. The {@code shared} objects are held elsewhere, and are not looked into.
   */
  boolean isImmutable(Object root, boolean isRootOnlyRead, List<String> unassigned, List<String> onlyRead, Collection<Object> shared) throws Throwable {
    Set<Object> unwritten = Collections.newSetFromMap(new IdentityHashMap<>());
    if (isRootOnlyRead) unwritten.add(root);
    Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    seen.addAll(shared);
    Deque<Object> open = new ArrayDeque<>();
    if (root != null && seen.add(root)) open.add(root);
    for (Object object; (object = open.poll()) != null; ) {
      if (isValue(object) || holdsNoData(object)) continue;
      if (seen.size() > MOST_OBJECTS || object instanceof ThreadLocal || HotSwapResources.isResource(object)) return false;
      boolean isUnwritten = unwritten.contains(object) && (object instanceof Object[] || isJdks(object.getClass()));
      List<Object> parts = new ArrayList<>();
      if (hasContents(object)) {
        boolean isEmptyArray = object.getClass().isArray() && Array.getLength(object) == 0;
        if (!isUnwritten && !isEmptyArray && !matches(unmodifiable, object)) return false;
        parts = contentsOf(object);
      } else {
        for (Field field : fieldsOf(object)) {
          String name = field.getDeclaringClass().getName() + "." + field.getName();
          if (!isUnwritten && !Modifier.isFinal(field.getModifiers()) && !unassigned.contains(name)) return false;
          if (onlyRead.contains(name)) unwritten.add(field.get(object));
          parts.add(field.get(object));
        }
      }
      for (Object part : parts) if (part != null && seen.add(part)) open.add(part);
    }
    return true;
  }

  /** Null if the two are alike. Else the path to the first difference and its two sides, separated by NUL. */
  String difference(Object live, Object fresh) throws Throwable {
    Map<Object, Object> partners = new IdentityHashMap<>();
    Deque<Pair> open = new ArrayDeque<>();
    open.add(new Pair("", live, fresh));
    for (Pair pair; (pair = open.poll()) != null; ) {
      if (pair.live == pair.fresh || (pair.live != null && pair.fresh != null && partners.put(pair.live, pair.fresh) == pair.fresh)) continue;
      if (!isAlike(pair, open)) return pair.path + '\0' + describe(pair.live) + '\0' + describe(pair.fresh);
    }
    return null;
  }

  /** Compares the two objects themselves, and adds their parts to {@code open}. */
  private boolean isAlike(Pair pair, Deque<Pair> open) throws Throwable {
    Object live = pair.live, fresh = pair.fresh;
    if (live == null || fresh == null) return false;
    if (isLambda(live) && isLambda(fresh) ? !calledBy(live).equals(calledBy(fresh)) : live.getClass() != fresh.getClass()) return false;
    if (live instanceof Enum) return false;
    if (isValue(live) || live instanceof StringBuilder || live instanceof StringBuffer) return live.equals(fresh) || live.toString().equals(fresh.toString());
    if (holdsNoData(live)) return true;
    if (live instanceof ThreadLocal) return false;
    if (hasContents(live)) {
      List<Object> these = contentsOf(live), those = contentsOf(fresh);
      if (these.size() != those.size()) return false;
      for (int at = 0; at < these.size(); at++) open.add(new Pair(pair.path + "[…]", these.get(at), those.get(at)));
    }
    List<Field> these = fieldsOf(live), those = fieldsOf(fresh);
    if (these.size() != those.size()) return false;
    for (int at = 0; at < these.size(); at++) {
      Field field = these.get(at);
      String path = isJdks(field.getDeclaringClass()) ? pair.path : pair.path + "." + field.getName();
      open.add(new Pair(path, field.get(live), those.get(at).get(fresh)));
    }
    return true;
  }

  private boolean matches(Pattern pattern, Object object) {
    for (String name : supertypes.computeIfAbsent(object.getClass(), HotSwapGraph::supertypes)) if (pattern.matcher(name).matches()) return true;
    return false;
  }

  private boolean isValue(Object object) {
    return object instanceof String || object instanceof Enum || matches(immutable, object);
  }

  private boolean holdsNoData(Object object) throws Throwable {
    if (!(object instanceof ThreadLocal)) return matches(dataless, object) || HotSwapResources.isUnusedPool(object);
    for (Object value : valuesOf((ThreadLocal<?>) object)) if (value != null && !matches(dataless, value)) return false;
    return true;
  }

  /** The value that each thread has in the variable. */
  private static List<Object> valuesOf(ThreadLocal<?> variable) throws Throwable {
    List<Object> values = new ArrayList<>();
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      Object map = HotSwapInternals.get(Thread.class, variable instanceof InheritableThreadLocal ? "inheritableThreadLocals" : "threadLocals", thread);
      if (map == null) continue;
      for (Object entry : (Object[]) HotSwapInternals.get(map.getClass(), "table", map)) {
        if (entry != null && ((Reference<?>) entry).get() == variable) values.add(HotSwapInternals.get(entry.getClass(), "value", entry));
      }
    }
    return values;
  }

  private static boolean isJdks(Class<?> type) {
    return type.getClassLoader() == null;
  }

  /** Whether the object is compared by its elements, since a collection's fields also hold its bookkeeping. */
  private boolean hasContents(Object object) {
    if (object.getClass().isArray()) return true;
    if (!(object instanceof Collection || object instanceof Map)) return false;
    Class<?> type = object.getClass();
    while (!isJdks(type)) type = type.getSuperclass();
    return type == object.getClass() || (type != Object.class && !Modifier.isAbstract(type.getModifiers())) || matches(unmodifiable, object);
  }

  private static List<Object> contentsOf(Object object) {
    List<Object> contents = new ArrayList<>();
    if (object instanceof Collection) contents.addAll((Collection<?>) object);
    else if (object instanceof Map) for (Map.Entry<?, ?> entry : ((Map<?, ?>) object).entrySet()) Collections.addAll(contents, entry.getKey(), entry.getValue());
    else for (int at = 0; at < Array.getLength(object); at++) contents.add(Array.get(object, at));
    return contents;
  }

  /** The object's fields, without those in which a collection keeps its contents. */
  private List<Field> fieldsOf(Object object) {
    return fields.computeIfAbsent(object.getClass(), type -> {
      List<Field> own = instanceFields(type);
      if (hasContents(object)) own.removeIf(field -> isJdks(field.getDeclaringClass()) || matches(unmodifiable, object));
      return own;
    });
  }

  /** The instance fields as the source has them, added ones included. */
  static List<Field> instanceFields(Class<?> leaf) {
    List<Field> found = new ArrayList<>();
    for (Class<?> type = leaf; type != null; type = type.getSuperclass()) {
      for (Member member : HotSwapStub.of(type) == null ? HotSwapInternals.declared(type, Field.class) : type.getDeclaredFields()) {
        if (Modifier.isStatic(member.getModifiers()) || member.getName().equals(HotSwapSpareField.NAME)) continue;
        ((Field) member).setAccessible(true);
        found.add((Field) member);
      }
    }
    return found;
  }

  private static boolean isLambda(Object object) {
    return object.getClass().isSynthetic() && object.getClass().getName().contains("$$Lambda");
  }

  /** Each place that makes a lambda has a class of its own, so lambdas are compared by the methods they call. */
  private static Set<String> calledBy(Object lambda) throws Throwable {
    Object pool = HotSwapInternals.call(Class.class, "getConstantPool", lambda.getClass());
    MethodHandle memberAt = HotSwap.TRUSTED.unreflect(pool.getClass().getMethod("getMemberRefInfoAt", int.class));
    Set<String> names = new TreeSet<>();
    for (int at = 1, size = (Integer) HotSwapInternals.call(pool.getClass(), "getSize", pool); at < size; at++) {
      try {
        // graft/link-handles.ts names a bridge after the method that it calls.
        names.add(((String[]) memberAt.invoke(pool, at))[1].replaceFirst("^ref\\$(.*)\\$\\w{6}$", "$1").replaceFirst("^new$", "<init>"));
      } catch (IllegalArgumentException noMember) {
        continue;
      }
    }
    return names;
  }

  /** A text may be a secret, so it is not shown. */
  private String describe(Object object) {
    if (object instanceof CharSequence) return "a text";
    if (object instanceof Enum) return ((Enum<?>) object).name();
    if (object == null || object instanceof Boolean || (object instanceof Number && isJdks(object.getClass()))) return String.valueOf(object);
    if (!hasContents(object)) return "an object";
    int size = object instanceof Map ? ((Map<?, ?>) object).size() : contentsOf(object).size();
    return size + (object instanceof Map ? (size == 1 ? " entry" : " entries") : size == 1 ? " element" : " elements");
  }
}
