package jvmhotswap.bridge;

import static java.lang.invoke.MethodType.methodType;

import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.Set;

/** Reaches what a debugger can: any member, with no access check, as its class was loaded. */
final class Access {
  final MethodHandles.Lookup trusted;
  private final Object unsafe;

  Access(Instrumentation instrumentation) throws Throwable {
    for (Method redefine : Instrumentation.class.getMethods()) {
      if (!redefine.getName().equals("redefineModule")) continue;
      Method moduleOf = Class.class.getMethod("getModule");
      Map<String, Set<Object>> opens = Collections.singletonMap("java.lang.invoke", Collections.singleton(moduleOf.invoke(Access.class)));
      redefine.invoke(instrumentation, moduleOf.invoke(Object.class), Collections.emptySet(), Collections.emptyMap(), opens, Collections.emptySet(), Collections.emptyMap());
    }
    Field lookup = MethodHandles.Lookup.class.getDeclaredField("IMPL_LOOKUP");
    lookup.setAccessible(true);
    trusted = (MethodHandles.Lookup) lookup.get(null);
    Class<?> type = Class.forName(System.getProperty("java.specification.version").startsWith("1.") ? "sun.misc.Unsafe" : "jdk.internal.misc.Unsafe");
    unsafe = trusted.findStaticGetter(type, "theUnsafe", type).invoke();
  }

  /** A method of Unsafe, by the first of its names that this JDK has. */
  MethodHandle unsafe(Class<?> result, String names, Class<?>... parameters) throws ReflectiveOperationException {
    String name = names.split(" ")[0];
    try {
      return trusted.findVirtual(unsafe.getClass(), name, methodType(result, parameters)).bindTo(unsafe);
    } catch (NoSuchMethodException e) {
      if (name.equals(names)) throw e;
      return unsafe(result, names.substring(name.length() + 1), parameters);
    }
  }

  /**
   * Whether the static initializer of a class that is not initialized has thrown. The JVM checks the classes of a
   * retransformation in their order, and no primitive can be retransformed, so the question changes nothing.
   */
  static boolean hasFailed(Instrumentation instrumentation, Class<?> type) {
    try {
      instrumentation.retransformClasses(type, int.class);
    } catch (InternalError invalidClass) {
      return true;
    } catch (UnmodifiableClassException | UnsupportedOperationException usual) {
      return false;
    }
    return false;
  }

  /** Makes the method accessible. A method handle would not do for a caller-sensitive method. */
  Method open(Method method) throws Throwable {
    trusted.findSetter(AccessibleObject.class, "override", boolean.class).invoke(method, true);
    return method;
  }

  Object call(Object receiver, String name, Object... args) throws Throwable {
    for (Method method : receiver.getClass().getDeclaredMethods()) {
      if (method.getName().equals(name)) return trusted.unreflect(method).bindTo(receiver).invokeWithArguments(Arrays.asList(args));
    }
    throw new NoSuchMethodException(name);
  }

  Field[] fields(Class<?> type) throws Throwable {
    return (Field[]) trusted.findVirtual(Class.class, "getDeclaredFields0", methodType(Field[].class, boolean.class)).invoke(type, false);
  }

  Member[] methods(Class<?> type) throws Throwable {
    Member[] methods = (Member[]) call(type, "getDeclaredMethods0", false);
    Member[] constructors = (Member[]) call(type, "getDeclaredConstructors0", false);
    Member[] all = Arrays.copyOf(methods, methods.length + constructors.length, Member[].class);
    System.arraycopy(constructors, 0, all, methods.length, constructors.length);
    return all;
  }
}
