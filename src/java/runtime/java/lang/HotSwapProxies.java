package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.lang.annotation.Annotation;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.lang.reflect.UndeclaredThrowableException;

/** Does for an added method what a proxy's generated code does for the methods that it was made with. */
final class HotSwapProxies {
  private static final MethodHandle PASS_ON =
      HotSwapLinker.find(HotSwapProxies.class, "passOn", Object.class, Method.class, Object.class, Object[].class);

  private HotSwapProxies() {}

  /** Null unless the class is a dynamic proxy, or a subclass that Spring AOP generated. */
  static MethodHandle route(Class<?> receiver, String selector) {
    boolean isProxy = Proxy.isProxyClass(receiver);
    for (Class<?> parent : receiver.getInterfaces()) isProxy |= parent.getName().equals("org.springframework.aop.SpringProxy");
    Method method = isProxy ? inherited(receiver, selector) : null;
    return method == null ? null : MethodHandles.insertArguments(PASS_ON, 0, method).asCollector(Object[].class, method.getParameterCount());
  }

  private static Method inherited(Class<?> receiver, String selector) {
    for (Class<?> type = receiver.getSuperclass(); type != null; type = type.getSuperclass()) {
      for (Method method : type.getDeclaredMethods()) if (is(method, selector)) return method;
    }
    for (Method method : receiver.getMethods()) if (is(method, selector)) return method;
    return null;
  }

  private static boolean is(Method method, String selector) {
    return selector.equals(method.getName() + HotSwapMember.typeOf(method).toMethodDescriptorString());
  }

  private static Object passOn(Method method, Object proxy, Object[] args) throws Throwable {
    try {
      if (proxy instanceof Annotation && proxy instanceof Proxy) HotSwapAnnotations.complete(method.getDeclaringClass(), Proxy.getInvocationHandler(proxy));
      if (proxy instanceof Proxy) return Proxy.getInvocationHandler(proxy).invoke(proxy, method, args.length == 0 ? null : args);
      // The first callback runs the advice and then the target. It has no use for its last argument.
      Field callback = HotSwapInternals.field(proxy.getClass(), "CGLIB$CALLBACK_0");
      return TRUSTED.unreflect(callback.getType().getMethods()[0]).invoke(TRUSTED.unreflectGetter(callback).invoke(proxy), proxy, method, args, null);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      for (Class<?> declared : method.getExceptionTypes()) if (declared.isInstance(e)) throw e;
      throw new UndeclaredThrowableException(e);
    }
  }
}
