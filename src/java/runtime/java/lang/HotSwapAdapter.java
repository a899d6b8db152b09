package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Called by the JDK and libraries once hierarchy/rewriting/library-patches.ts has patched their uses of an interface.
 * An instance is the handler of an adapter proxy, which gives an object an interface that the JVM does not know it to
 * have. The JDK's own objects take a short path, since the caller may be code that the long path itself needs.
 */
public final class HotSwapAdapter implements InvocationHandler {
  private static final Object[] NONE = {};

  private final Object object;

  private HotSwapAdapter(Object object) {
    this.object = object;
  }

  public static boolean isInstance(Object object, Class<?> wanted) {
    return object != null && (object.getClass().getClassLoader() == null ? wanted.isInstance(object) : HotSwapTypes.isInstance(wanted, object));
  }

  public static Object cast(Object object, Class<?> wanted) {
    return object == null || isInstance(object, wanted) ? object : HotSwapTypes.checkCast(wanted, object);
  }

  /** The receiver for one call through the interface: the object, or a proxy if the JVM would refuse that. */
  public static Object of(Object object, Class<?> wanted) {
    if (object == null || wanted.isInstance(object)) return object;
    return Proxy.newProxyInstance(wanted.getClassLoader(), new Class<?>[] {wanted}, new HotSwapAdapter(object));
  }

  /** A handle of {@link #of} for one interface. */
  static MethodHandle adapting(Class<?> wanted) {
    MethodHandle of = HotSwapLinker.find(HotSwapAdapter.class, "of", Object.class, Object.class, Class.class);
    return MethodHandles.insertArguments(of, 1, wanted);
  }

  /** Takes the adapter proxy off a call's result, if it is one. */
  public static Object unwrapped(Object result) {
    InvocationHandler handler = result instanceof Proxy ? Proxy.getInvocationHandler(result) : null;
    return handler instanceof HotSwapAdapter ? ((HotSwapAdapter) handler).object : result;
  }

  @Override
  @SuppressWarnings("unchecked")
  public Object invoke(Object proxy, Method method, Object[] args) throws Throwable {
    Map<String, Object> known = HotSwapDispatch.cache.get(object.getClass());
    if (known.get("adapters") == null) known.putIfAbsent("adapters", new ConcurrentHashMap<Method, MethodHandle>());
    Map<Method, MethodHandle> handles = (Map<Method, MethodHandle>) known.get("adapters");
    MethodHandle handle = handles.get(method);
    if (handle == null) {
      String selector = method.getName() + HotSwapMember.typeOf(method).toMethodDescriptorString();
      handle = HotSwapDispatch.selected(object.getClass(), selector);
      if (handle == null) throw new AbstractMethodError(object.getClass().getName() + " has no " + selector);
      int count = method.getParameterCount();
      handles.put(method, handle = HotSwapTypes.asType(handle, MethodType.genericMethodType(count + 1)).asSpreader(Object[].class, count));
    }
    Object[] given = args == null ? NONE : args;
    Object result = (Object) handle.invokeExact(object, given);
    // The proxy casts the result, so that may need an adapter too.
    return method.getReturnType().isInterface() ? of(result, method.getReturnType()) : result;
  }
}
