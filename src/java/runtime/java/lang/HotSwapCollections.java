package java.lang;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.ref.WeakReference;
import java.util.Arrays;
import java.util.Map;

/**
 * Called by the JDK's collections in place of {@code hashCode} and {@code Comparable}, once a class has gained either.
 * This class has no initializer, and answers for any other object without using a collection.
 */
public final class HotSwapCollections {
  private static volatile WeakReference<?>[] hashed;

  private HotSwapCollections() {}

  static synchronized void noteHashed(Class<?> type) {
    WeakReference<?>[] known = hashed == null ? new WeakReference<?>[0] : hashed;
    for (WeakReference<?> reference : known) if (reference.get() == type) return;
    known = Arrays.copyOf(known, known.length + 1);
    known[known.length - 1] = new WeakReference<Class<?>>(type);
    hashed = known;
  }

  public static int hashCode(Object object) throws Throwable {
    // The JDK's own objects cannot have gained one, and the JIT drops this test where it knows their class.
    WeakReference<?>[] known = object == null || object.getClass().getClassLoader() == null ? null : hashed;
    for (int at = 0; known != null && at < known.length; at++) {
      Class<?> type = (Class<?>) known[at].get();
      if (type != null && type.isInstance(object)) return (int) method(object, "hashCode()I").invokeExact(object, (Object) null);
    }
    return object.hashCode();
  }

  public static boolean isComparable(Object object) {
    return object != null && (object.getClass().getClassLoader() == null ? object instanceof Comparable : HotSwapTypes.isInstance(Comparable.class, object));
  }

  public static Object asComparable(Object object) {
    return object == null || isComparable(object) ? object : HotSwapTypes.cast(Comparable.class, object);
  }

  @SuppressWarnings("unchecked")
  public static int compareTo(Object object, Object other) throws Throwable {
    if (object == null || object instanceof Comparable) return ((Comparable<Object>) object).compareTo(other);
    return (int) method(object, "compareTo(Ljava/lang/Object;)I").invokeExact(object, other);
  }

  /** The handle always has two parameters, whether or not the method uses the second. */
  private static MethodHandle method(Object object, String selector) {
    Map<String, Object> known = HotSwapDispatch.cache.get(object.getClass());
    MethodHandle method = (MethodHandle) known.get(selector);
    if (method != null) return method;
    method = HotSwapDispatch.selected(object.getClass(), selector);
    if (method == null) throw new AbstractMethodError(object.getClass().getName() + " has no " + selector);
    if (method.type().parameterCount() == 1) method = MethodHandles.dropArguments(method, 1, Object.class);
    known.put(selector, method = HotSwapTypes.asType(method, methodType(int.class, Object.class, Object.class)));
    return method;
  }
}
