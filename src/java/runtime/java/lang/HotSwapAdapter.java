package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * What the JDK and libraries ask once hierarchy/rewriting/library-patches.ts has rewritten their uses of an interface. The JDK's own
 * objects are answered for at once, since the code that asks may be what the rest of the answer is made with.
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

  /** Follows a call whose result may be a view. */
  public static Object unwrapped(Object result) {
    InvocationHandler handler = result instanceof Proxy ? Proxy.getInvocationHandler(result) : null;
    return handler instanceof HotSwapAdapter ? ((HotSwapAdapter) handler).object : result;
  }

  @Override
  @SuppressWarnings("unchecked")
  public Object invoke(Object proxy, Method method, Object[] args) throws Throwable {
    Map<String, Object> known = HotSwapDispatch.cache.get(object.getClass());
    if (known.get("views") == null) known.putIfAbsent("views", new ConcurrentHashMap<Method, MethodHandle>());
    Map<Method, MethodHandle> handles = (Map<Method, MethodHandle>) known.get("views");
    MethodHandle handle = handles.get(method);
    if (handle == null) {
      String selector = method.getName() + HotSwapMember.typeOf(method).toMethodDescriptorString();
      handle = HotSwapDispatch.selected(object.getClass(), selector);
      if (handle == null) throw new AbstractMethodError(object.getClass().getName() + " has no " + selector);
      int count = method.getParameterCount();
      handles.put(method, handle = HotSwapTypes.loosely(handle, MethodType.genericMethodType(count + 1)).asSpreader(Object[].class, count));
    }
    Object[] given = args == null ? NONE : args;
    Object result = (Object) handle.invokeExact(object, given);
    // The proxy casts it.
    return method.getReturnType().isInterface() ? of(result, method.getReturnType()) : result;
  }
}
