package java.lang;

import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Inserted superclasses, which the JVM takes for interfaces. {@code Class.getSuperclass} is native, so libraries never
 * meet member, and see its members as the subclass's. The project's calls of such methods come here instead.
 */
public final class HotSwapSuperclasses {
  private HotSwapSuperclasses() {}

  private static String sourceSuperclass(Class<?> type) {
    HotSwapStub stub = HotSwapStub.of(type);
    return stub == null ? null : stub.fact("superclass");
  }

  public static Class<?> getSuperclass(Class<?> type) {
    try {
      String name = sourceSuperclass(type);
      return name == null ? type.getSuperclass() : Class.forName(name, false, type.getClassLoader());
    } catch (ClassNotFoundException e) {
      throw new NoClassDefFoundError(e.getMessage());
    }
  }

  public static boolean isInterface(Class<?> type) {
    return type.isInterface() && sourceSuperclass(type) == null;
  }

  public static Type getGenericSuperclass(Class<?> type) throws Throwable {
    if (sourceSuperclass(type) == null) return type.getGenericSuperclass();
    Object generics = HotSwapInternals.call(Class.class, "getGenericInfo", type);
    return generics == null ? getSuperclass(type) : (Type) HotSwapInternals.call(generics.getClass(), "getSuperclass", generics);
  }

  private static boolean isInherited(Member member, Class<?> type) {
    return above(type).contains(member.getDeclaringClass());
  }

  public static Field[] getDeclaredFields(Class<?> type) {
    return Arrays.stream(type.getDeclaredFields()).filter(member -> !isInherited(member, type)).toArray(Field[]::new);
  }

  public static Method[] getDeclaredMethods(Class<?> type) {
    return Arrays.stream(type.getDeclaredMethods()).filter(member -> !isInherited(member, type)).toArray(Method[]::new);
  }

  public static Field getDeclaredField(Class<?> type, String name) throws NoSuchFieldException {
    Field field = type.getDeclaredField(name);
    if (isInherited(field, type)) throw new NoSuchFieldException(name);
    return field;
  }

  public static Method getDeclaredMethod(Class<?> type, String name, Class<?>[] parameters) throws NoSuchMethodException {
    Method method = type.getDeclaredMethod(name, parameters);
    if (isInherited(method, type)) throw new NoSuchMethodException(type.getName() + "." + name);
    return method;
  }

  /** The inserted superclasses of a class, the nearest first. */
  private static List<Class<?>> above(Class<?> type) {
    List<Class<?>> found = new ArrayList<>();
    if (type.isInterface() || sourceSuperclass(type) == null) return found;
    for (Class<?> parent = getSuperclass(type); parent != null && parent.isInterface(); parent = getSuperclass(parent)) found.add(parent);
    return found;
  }

  /** Corrects the JDK's answer in {@code Class.getGenericSuperclass}, to match the native {@code getSuperclass}. */
  public static Type skipInserted(Type shown, Class<?> type) throws Throwable {
    List<Class<?>> above = above(type);
    return above.isEmpty() ? shown : getGenericSuperclass(above.get(above.size() - 1));
  }

  /** The class's own fields or methods, and then the inherited ones that a library would not find otherwise. */
  static Member[] withInherited(Member[] own, Class<?> type, boolean publicOnly) throws Throwable {
    Class<?> kind = own.getClass().getComponentType();
    List<Member> all = new ArrayList<>(Arrays.asList(own));
    Set<String> keys = new HashSet<>();
    for (Class<?> parent : kind == Field.class || kind == Method.class ? above(type) : new ArrayList<Class<?>>()) {
      for (Member member : all) keys.add(HotSwapStub.keyOf(member));
      HotSwapStub stub = HotSwapStub.of(parent);
      for (Member member : stub == null ? new Member[0] : stub.members(kind, publicOnly)) {
        if (kind == Field.class || !keys.contains(HotSwapStub.keyOf(member))) all.add(member);
      }
    }
    return all.toArray(own);
  }
}
