package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;

/** Searches the objects near some roots while the program runs on. jvm/remote/object-graph.ts is the other end. */
final class HotSwapGraph {
  private static final int MOST_OBJECTS = 2_000_000;
  private static final MethodHandle OFFSET = unsafe(long.class, new Class<?>[] {Field.class}, "objectFieldOffset");
  private static final MethodHandle GET = unsafe(Object.class, new Class<?>[] {Object.class, long.class}, "getReference", "getObject");
  private static final MethodHandle PUT =
      unsafe(void.class, new Class<?>[] {Object.class, long.class, Object.class}, "putReferenceVolatile", "putObjectVolatile");
  private static final ClassValue<List<ReferenceField>> LOADED =
      new ClassValue<List<ReferenceField>>() {
        @Override
        protected List<ReferenceField> computeValue(Class<?> type) {
          List<ReferenceField> fields = new ArrayList<>();
          try {
            for (Member member : HotSwapInternals.declared(type, Field.class)) {
              Field field = (Field) member;
              if (mayLead(field) && !Modifier.isStatic(field.getModifiers())) fields.add(new ReferenceField(field, (long) OFFSET.invokeExact(field)));
            }
          } catch (Throwable optionalDependency) {
            fields.clear();
          }
          return fields;
        }
      };

  /** A field that holds references. An added or a static one has no offset. */
  private static final class ReferenceField {
    final Field field;
    final long offset;

    ReferenceField(Field field, long offset) {
      this.field = field;
      this.offset = offset;
    }

    Object get(Object owner) throws Throwable {
      return offset >= 0 ? (Object) GET.invokeExact(owner, offset) : field.get(owner);
    }

    void set(Object owner, Object value) throws Throwable {
      if (offset >= 0) PUT.invokeExact(owner, offset, value);
      else field.set(owner, value);
    }
  }

  private HotSwapGraph() {}

  private static MethodHandle unsafe(Class<?> result, Class<?>[] parameters, String... names) {
    for (String owner : new String[] {"jdk.internal.misc.Unsafe", "sun.misc.Unsafe"}) {
      for (String name : names) {
        try {
          Class<?> type = Class.forName(owner);
          return TRUSTED.findVirtual(type, name, methodType(result, parameters)).bindTo(TRUSTED.findStaticGetter(type, "theUnsafe", type).invoke());
        } catch (Throwable onAnotherJdk) {
          continue;
        }
      }
    }
    throw new UnsupportedOperationException("This JDK has no Unsafe." + names[0]);
  }

  private static boolean mayLead(Field field) {
    return !field.getType().isPrimitive() && field.getType() != String.class && field.getType() != Class.class;
  }

  /** A Class stands for its static fields. */
  private static List<ReferenceField> fieldsOf(Object object) throws Throwable {
    boolean isStatics = object instanceof Class;
    List<ReferenceField> fields = new ArrayList<>();
    for (Class<?> type = isStatics ? (Class<?>) object : object.getClass(); type != null; type = isStatics ? null : type.getSuperclass()) {
      if (!isStatics) fields.addAll(LOADED.get(type));
      if (!isStatics && HotSwapStub.of(type) == null) continue;
      for (Field field : type.getDeclaredFields()) {
        if (!mayLead(field) || Modifier.isStatic(field.getModifiers()) != isStatics || !(isStatics || HotSwapMember.of(field) != null)) continue;
        field.setAccessible(true);
        fields.add(new ReferenceField(field, -1));
      }
    }
    return fields;
  }

  private static boolean isContainer(Object object) {
    String name = object.getClass().getName();
    return object instanceof Object[] || name.startsWith("java.util.") || HotSwapLibraries.isProxyInternal(name);
  }

  /**
   * Returns the roots and the objects up to {@code depth} below them. Arrays, collections and the insides of a
   * library's proxy add nothing to the depth. The JDK's other objects are left out, and so are the barriers and their
   * instances.
   */
  static List<Object> reach(List<?> roots, int depth, List<?> barriers) throws Throwable {
    Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    Map<Class<?>, Boolean> isOpen = new IdentityHashMap<>();
    Map<Class<?>, List<ReferenceField>> fields = new IdentityHashMap<>();
    seen.addAll(barriers);
    seen.add(null);
    List<Object> found = new ArrayList<>();
    List<Object> level = new ArrayList<>();
    for (Object root : roots) if (seen.add(root)) level.add(root);
    for (int left = depth; left >= 0 && !level.isEmpty(); left--) {
      List<Object> below = new ArrayList<>();
      for (int at = 0; at < level.size() && found.size() < MOST_OBJECTS; at++) {
        found.add(level.get(at));
        for (Object child : childrenOf(level.get(at), fields)) {
          if (child == null) continue;
          Boolean open = isOpen.get(child.getClass());
          if (open == null) isOpen.put(child.getClass(), open = isOpen(child, barriers));
          if (open && seen.add(child)) (isContainer(child) ? level : below).add(child);
        }
      }
      level = below;
    }
    return found;
  }

  private static boolean isOpen(Object object, List<?> barriers) {
    for (Object barrier : barriers) if (barrier instanceof Class && ((Class<?>) barrier).isInstance(object)) return false;
    return !(object instanceof ClassLoader) && (object.getClass().getClassLoader() != null || isContainer(object) || object instanceof Proxy);
  }

  /** An edit may add fields, so {@code known} lasts for one search. */
  private static Object[] childrenOf(Object object, Map<Class<?>, List<ReferenceField>> known) throws Throwable {
    if (object instanceof Object[]) return (Object[]) object;
    List<ReferenceField> fields = known.get(object.getClass());
    if (fields == null || object instanceof Class) known.put(object.getClass(), fields = fieldsOf(object));
    Object[] children = new Object[fields.size()];
    for (int at = 0; at < children.length; at++) children[at] = fields.get(at).get(object);
    return children;
  }

  /** Whether a search that found these objects was cut short. */
  static boolean isPartial(List<?> objects) {
    return objects.size() >= MOST_OBJECTS;
  }

  static List<Object> ofType(List<?> objects, Class<?> type) {
    List<Object> found = new ArrayList<>();
    for (Object object : objects) if (type != null && type.isInstance(object)) found.add(object);
    return found;
  }

  /** Makes the holders refer to each new object in place of the old one, wherever its type allows. */
  static void repoint(List<?> holders, List<?> olds, List<?> news) throws Throwable {
    Map<Object, Object> replacements = new IdentityHashMap<>();
    for (int at = 0; at < olds.size(); at++) replacements.put(olds.get(at), news.get(at));
    Map<Class<?>, List<ReferenceField>> fields = new IdentityHashMap<>();
    for (Object holder : holders) {
      Object[] children = childrenOf(holder, fields);
      for (int at = 0; at < children.length; at++) {
        Object replacement = children[at] == null ? null : replacements.get(children[at]);
        if (replacement == null || isPartOf(holder, children[at], replacement)) continue;
        ReferenceField reference = holder instanceof Object[] ? null : fieldsOf(holder).get(at);
        if (!(reference == null ? holder.getClass().getComponentType() : reference.field.getType()).isInstance(replacement)) continue;
        if (reference == null) children[at] = replacement;
        else if (!(holder instanceof Class && Modifier.isFinal(reference.field.getModifiers()))) reference.set(holder, replacement);
      }
    }
  }

  /** A bean that gets a proxy stays that proxy's target, and {@code this} to its own closures. */
  private static boolean isPartOf(Object holder, Object old, Object replacement) {
    if (old.getClass() == replacement.getClass()) return false;
    String name = holder.getClass().getName();
    return HotSwapLibraries.holdsProxyTarget(name) || name.startsWith(old.getClass().getName() + "$");
  }

  /**
   * Drops from the concurrent maps among the objects what they keep about these classes, or about their members. The
   * deepest go first, since another thread may refill an outer cache from an inner one.
   */
  static void forget(List<?> objects, List<?> classes) throws Throwable {
    for (int at = objects.size() - 1; at >= 0; at--) {
      Object object = objects.get(at);
      if (!(object instanceof ConcurrentMap)) continue;
      Map<?, ?> map = (Map<?, ?>) object;
      for (Object key : map.keySet().toArray()) if (names(key, classes, 2)) map.remove(key);
    }
  }

  private static boolean names(Object key, List<?> classes, int depth) throws Throwable {
    Object subject = key instanceof Member ? ((Member) key).getDeclaringClass() : key;
    if (subject instanceof Class) {
      for (Object type : classes) if (type != null && ((Class<?>) type).isAssignableFrom((Class<?>) subject)) return true;
    } else if (key != null && depth > 0 && key.getClass().getClassLoader() != null) {
      for (Member field : HotSwapInternals.declared(key.getClass(), Field.class)) {
        if (Modifier.isStatic(field.getModifiers()) || ((Field) field).getType().isPrimitive()) continue;
        if (names((Object) GET.invokeExact(key, (long) OFFSET.invokeExact((Field) field)), classes, depth - 1)) return true;
      }
    }
    return false;
  }

  /** The names of a class and of all its supertypes. */
  static Set<String> supertypes(Class<?> type) {
    Set<String> names = new LinkedHashSet<>();
    for (; type != null; type = type.getSuperclass()) {
      names.add(type.getName());
      for (Class<?> parent : type.getInterfaces()) names.addAll(supertypes(parent));
    }
    return names;
  }
}
