package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.lang.HotSwapLibraries.Interceptor;
import java.lang.annotation.Annotation;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.Arrays;

/** Does for an added method what a proxy's generated code does for the methods that it was made with. */
final class HotSwapProxies {
  private static final MethodHandle CALL = HotSwapLinker.find(
      HotSwapProxies.class, "call", Object.class, Interceptor.class, Method.class, MethodHandle.class, Object.class, Object[].class);

  private HotSwapProxies() {}

  /**
   * Gives {@code body} itself unless the receiver is a JDK proxy, or a proxy that a plug-in has described. {@code
   * declarer} and {@code body} are null for an abstract method.
   */
  static MethodHandle intercepted(Class<?> receiver, Class<?> declarer, String selector, MethodHandle body) {
    Interceptor kind = HotSwapLibraries.interceptorOf(receiver);
    Method method = kind != null || Proxy.isProxyClass(receiver) ? inherited(receiver, declarer, selector) : null;
    if (method == null) return body;
    int count = method.getParameterCount();
    MethodHandle spread = body == null ? null : body.asSpreader(Object[].class, count);
    return MethodHandles.insertArguments(CALL, 0, kind, method, spread).asCollector(Object[].class, count);
  }

  private static Method inherited(Class<?> receiver, Class<?> declarer, String selector) {
    Method found = null;
    for (Class<?> type = receiver.getSuperclass(); type != null && found == null; type = type.getSuperclass()) {
      found = among(type.getDeclaredMethods(), selector);
    }
    if (found == null) found = among(receiver.getMethods(), selector);
    return found != null || declarer == null ? found : among(declarer.getDeclaredMethods(), selector);
  }

  private static Method among(Method[] methods, String selector) {
    for (Method method : methods) {
      if (selector.equals(method.getName() + HotSwapMember.typeOf(method).toMethodDescriptorString())) return method;
    }
    return null;
  }

  private static Object call(Interceptor kind, Method method, MethodHandle body, Object proxy, Object[] args) throws Throwable {
    try {
      if (!(proxy instanceof Proxy)) return callInterceptor(kind, method, body, proxy, args);
      if (proxy instanceof Annotation) HotSwapAnnotations.complete(method.getDeclaringClass(), Proxy.getInvocationHandler(proxy));
      return Proxy.getInvocationHandler(proxy).invoke(proxy, method, args.length == 0 ? null : args);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      for (Class<?> declared : method.getExceptionTypes()) if (declared.isInstance(e)) throw e;
      throw proxy instanceof Proxy || kind.wrapsExceptions ? new UndeclaredThrowableException(e) : e;
    }
  }

  private static Object callInterceptor(Interceptor kind, Method method, MethodHandle body, Object proxy, Object[] args) throws Throwable {
    Object interceptor = TRUSTED.unreflectGetter(HotSwapInternals.field(proxy.getClass(), kind.field)).invoke(proxy);
    boolean intercepts = interceptor != null
        && (kind.onlyIf.isEmpty() || (Boolean) methodOf(interceptor, kind.onlyIf).invoke(method))
        && (kind.unless.isEmpty() || !(Boolean) methodOf(interceptor, kind.unless).invoke(method));
    if (!intercepts && body == null) throw new AbstractMethodError(method.toString());
    if (!intercepts) return body.invoke(proxy, args);
    MethodHandle intercept = methodOf(interceptor, "intercept");
    return intercept.invokeWithArguments(Arrays.copyOf(new Object[] {proxy, method, args}, intercept.type().parameterCount()));
  }

  private static MethodHandle methodOf(Object target, String name) throws ReflectiveOperationException {
    for (Class<?> type = target.getClass(); type != null; type = type.getSuperclass()) {
      for (Method method : type.getDeclaredMethods()) {
        if (method.getName().equals(name)) return TRUSTED.unreflect(method).asFixedArity().bindTo(target);
      }
    }
    throw new NoSuchMethodException(target.getClass().getName() + "." + name);
  }
}
