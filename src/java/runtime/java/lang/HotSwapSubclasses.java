package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Method;

/** Does for an added method what the overrides do in a subclass that Hibernate made of an entity, or Spring of a configuration. */
final class HotSwapSubclasses {
  private static final MethodHandle OF_ENTITY =
      HotSwapLinker.find(HotSwapSubclasses.class, "ofEntity", Object.class, Method.class, MethodHandle.class, Object.class, Object[].class);
  private static final MethodHandle OF_CONFIGURATION =
      HotSwapLinker.find(HotSwapSubclasses.class, "ofConfiguration", Object.class, Method.class, MethodHandle.class, Object.class, Object[].class);

  private HotSwapSubclasses() {}

  /** {@code own} is the method's body, and the result for any other class. */
  static MethodHandle route(Class<?> receiver, Class<?> declarer, String selector, MethodHandle own) {
    for (Class<?> parent : receiver.getInterfaces()) {
      boolean isEntity = parent.getName().equals("org.hibernate.proxy.HibernateProxy");
      if (!isEntity && !parent.getName().endsWith("ConfigurationClassEnhancer$EnhancedConfiguration")) continue;
      for (Method method : declarer.getDeclaredMethods()) {
        if (!selector.equals(method.getName() + HotSwapMember.typeOf(method).toMethodDescriptorString())) continue;
        MethodHandle body = own.asSpreader(Object[].class, method.getParameterCount());
        return MethodHandles.insertArguments(isEntity ? OF_ENTITY : OF_CONFIGURATION, 0, method, body).asCollector(Object[].class, method.getParameterCount());
      }
    }
    return own;
  }

  private static Object fieldOf(Object proxy, String name) throws Throwable {
    return TRUSTED.unreflectGetter(HotSwapInternals.field(proxy.getClass(), name)).invoke(proxy);
  }

  private static MethodHandle methodOf(Class<?> type, String name) throws ReflectiveOperationException {
    for (Method method : type.getMethods()) if (method.getName().equals(name)) return TRUSTED.unreflect(method);
    throw new NoSuchMethodException(type.getName() + "." + name);
  }

  /** The proxy has no interceptor while its constructor runs. */
  private static Object ofEntity(Method method, MethodHandle body, Object proxy, Object[] args) throws Throwable {
    Object interceptor = fieldOf(proxy, "$$_hibernate_interceptor");
    return interceptor == null ? body.invoke(proxy, args) : methodOf(interceptor.getClass(), "intercept").invoke(interceptor, proxy, method, args);
  }

  /** A call of a bean method gives the bean, unless it is the container's own call, which makes that. */
  private static Object ofConfiguration(Method method, MethodHandle body, Object proxy, Object[] args) throws Throwable {
    Object callback = fieldOf(proxy, "CGLIB$CALLBACK_0");
    if (callback == null || !(Boolean) methodOf(callback.getClass(), "isMatch").invoke(callback, method)) return body.invoke(proxy, args);
    Method check = callback.getClass().getDeclaredMethod("isCurrentlyInvokedFactoryMethod", Method.class);
    if ((Boolean) TRUSTED.unreflect(check).invoke(callback, method)) return body.invoke(proxy, args);
    return methodOf(callback.getClass(), "intercept").invoke(callback, proxy, method, args, null);
  }
}
