package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Reaches the private members of the JDK's reflection classes, which reflection itself hides. */
final class HotSwapInternals {
  private static final Map<String, MethodHandle> HANDLES = new ConcurrentHashMap<>();
  private static final Method FIELDS = lister("getDeclaredFields0");
  private static final Method METHODS = lister("getDeclaredMethods0");
  private static final Method CONSTRUCTORS = lister("getDeclaredConstructors0");

  private HotSwapInternals() {}

  private static Method lister(String name) {
    try {
      Method method = Class.class.getDeclaredMethod(name, boolean.class);
      method.setAccessible(true);
      return method;
    } catch (NoSuchMethodException e) {
      throw new UnsupportedOperationException("This JDK has no Class." + name, e);
    }
  }

  /** New objects for the members that a class was loaded with. {@code kind} is Field, Method or Constructor. */
  static Member[] declared(Class<?> type, Class<?> kind) {
    try {
      return (Member[]) (kind == Field.class ? FIELDS : kind == Method.class ? METHODS : CONSTRUCTORS).invoke(type, false);
    } catch (ReflectiveOperationException e) {
      throw e.getCause() instanceof Error ? (Error) e.getCause() : new InternalError(e);
    }
  }

  static Field field(Class<?> type, String name) throws NoSuchFieldException {
    for (Member field : declared(type, Field.class)) if (field.getName().equals(name)) return (Field) field;
    throw new NoSuchFieldException(type.getName() + "." + name);
  }

  static Object get(Class<?> type, String name, Object object) throws Throwable {
    String key = "get " + type.getName() + "." + name;
    if (!HANDLES.containsKey(key)) HANDLES.put(key, TRUSTED.findGetter(type, name, field(type, name).getType()));
    return HANDLES.get(key).invoke(object);
  }

  static void set(Class<?> type, String name, Object object, Object value) throws Throwable {
    String key = "set " + type.getName() + "." + name;
    if (!HANDLES.containsKey(key)) HANDLES.put(key, TRUSTED.findSetter(type, name, field(type, name).getType()));
    HANDLES.get(key).invoke(object, value);
  }

  /** Calls a method that has no parameters. */
  static Object call(Class<?> type, String name, Object object) throws Throwable {
    String key = "call " + type.getName() + "." + name;
    if (!HANDLES.containsKey(key)) HANDLES.put(key, TRUSTED.unreflect(type.getDeclaredMethod(name)));
    return HANDLES.get(key).invoke(object);
  }
}
