package java.lang;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.CallSite;
import java.lang.invoke.ConstantCallSite;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Answers, by the sources' interfaces, the type tests that hierarchy/rewriting/ takes away from the JVM. */
public final class HotSwapTypes {
  private static final class Interfaces extends ClassValue<Set<Class<?>>> {
    @Override
    protected Set<Class<?>> computeValue(Class<?> type) {
      Set<Class<?>> all = new HashSet<>();
      if (type.isInterface()) all.add(type);
      Class<?> above = HotSwapSuperclasses.getSuperclass(type);
      if (above != null) all.addAll(get(above));
      for (Class<?> parent : type.getInterfaces()) all.addAll(get(parent));
      return all;
    }
  }

  private static final MethodHandle VIEW_AS_TYPE =
      HotSwapLinker.findVirtual(MethodHandle.class, "viewAsType", MethodHandle.class, MethodType.class, boolean.class);
  private static volatile Interfaces interfaces = new Interfaces();
  /** Whether some class has had other supertypes than it was loaded with. */
  static volatile boolean isEmulating;

  private HotSwapTypes() {}

  static void forget() {
    isEmulating = true;
    interfaces = new Interfaces();
  }

  static Set<Class<?>> interfacesOf(Class<?> type) {
    return interfaces.get(type);
  }

  public static boolean isAssignableFrom(Class<?> wanted, Class<?> type) {
    if (!isEmulating || type.getClassLoader() == null) return wanted.isAssignableFrom(type);
    if (wanted.isArray() && type.isArray()) return isAssignableFrom(wanted.getComponentType(), type.getComponentType());
    if (!wanted.isInterface() && type.isInterface() && !HotSwapSuperclasses.isInterface(type)) return isAssignableFrom(wanted, HotSwapSuperclasses.getSuperclass(type));
    return wanted.isInterface() && !type.isArray() ? interfaces.get(type).contains(wanted) : wanted.isAssignableFrom(type);
  }

  public static boolean isInstance(Class<?> wanted, Object object) {
    return object != null && isAssignableFrom(wanted, object.getClass());
  }

  public static Object cast(Class<?> wanted, Object object) {
    if (object == null || isInstance(wanted, object)) return object;
    throw new ClassCastException("Cannot cast " + object.getClass().getName() + " to " + wanted.getName());
  }

  /** Like the checkcast instruction, whose message differs from that of {@code Class.cast}. */
  static Object checkCast(Class<?> wanted, Object object) {
    if (object == null || isInstance(wanted, object)) return object;
    String kind = System.getProperty("java.specification.version").equals("1.8") ? "" : "class ";
    throw new ClassCastException(kind + object.getClass().getName() + " cannot be cast to " + kind + wanted.getName());
  }

  /** An array of an emulated interface is really an Object[]. The JVM has not checked its stores, so this cast does. */
  public static Object castArray(Object object, Class<?> wanted) {
    Class<?> element = wanted.getComponentType();
    if (object == null || object.getClass() != erased(wanted)) return checkCast(wanted, object);
    for (Object item : (Object[]) object) {
      if (element.isArray()) castArray(item, element);
      else if (item != null && !isInstance(element, item)) throw new ArrayStoreException(item.getClass().getName());
    }
    return object;
  }

  public static Class<?> asSubclass(Class<?> type, Class<?> wanted) {
    if (isAssignableFrom(wanted, type)) return type;
    throw new ClassCastException(type.toString());
  }

  /** Corrects the JVM's answer in {@code Class.getInterfaces}. */
  public static Class<?>[] interfaces(Class<?>[] loaded, Class<?> type) throws ClassNotFoundException {
    return listed(loaded, type, "interfaces");
  }

  /** Corrects the JVM's answer in {@code Class.getPermittedSubclasses}. */
  public static Class<?>[] permitted(Class<?>[] loaded, Class<?> type) throws ClassNotFoundException {
    return listed(loaded, type, "permitted");
  }

  private static Class<?>[] listed(Class<?>[] loaded, Class<?> type, String fact) throws ClassNotFoundException {
    HotSwapStub stub = HotSwapStub.of(type);
    String names = stub == null ? null : stub.fact(fact);
    if (names == null) return loaded;
    List<Class<?>> found = new ArrayList<>();
    for (String name : names.split(" ")) if (!name.isEmpty()) found.add(Class.forName(name, false, type.getClassLoader()));
    return found.isEmpty() && fact.equals("permitted") ? null : found.toArray(new Class<?>[0]);
  }

  static Class<?>[] loadedInterfaces(Class<?> type) {
    try {
      return HotSwapStub.of(type) == null ? type.getInterfaces() : (Class<?>[]) HotSwapInternals.call(Class.class, "getInterfaces0", type);
    } catch (Throwable e) {
      throw new LinkageError(e.toString(), e);
    }
  }

  /** Like {@code MethodHandle.asType}, but never casts to an interface or an array of one, as the verifier allows. */
  static MethodHandle asType(MethodHandle handle, MethodType type) {
    MethodType own = handle.type();
    MethodType seen = own;
    for (int at = 0; at < own.parameterCount(); at++) seen = seen.changeParameterType(at, erased(own.parameterType(at)));
    MethodType wanted = type.changeReturnType(erased(type.returnType()));
    return viewed(viewed(handle, seen).asType(wanted), type);
  }

  private static Class<?> erased(Class<?> type) {
    if (!type.isArray()) return type.isInterface() ? Object.class : type;
    Class<?> element = erased(type.getComponentType());
    return element == type.getComponentType() ? type : Array.newInstance(element, 0).getClass();
  }

  private static MethodHandle viewed(MethodHandle handle, MethodType type) {
    try {
      return handle.type() == type ? handle : (MethodHandle) VIEW_AS_TYPE.invokeExact(handle, type, false);
    } catch (Throwable e) {
      throw new LinkageError(e.toString(), e);
    }
  }

  /** Replaces the JDK's bootstrap of a pattern switch, and leaves to that the labels that are not interfaces. */
  public static CallSite typeSwitch(MethodHandles.Lookup caller, String name, MethodType type, Object... labels) throws Throwable {
    HotSwapBarrier.beforeLinking(null);
    MethodType bootstrap = methodType(CallSite.class, MethodHandles.Lookup.class, String.class, MethodType.class, Object[].class);
    MethodHandle own = HotSwap.TRUSTED.findStatic(Class.forName("java.lang.runtime.SwitchBootstraps"), "typeSwitch", bootstrap);
    MethodType general = methodType(int.class, Object.class, int.class);
    Object[] tests = labels.clone();
    for (int at = 0; at < labels.length; at++) {
      if (labels[at] instanceof Class && ((Class<?>) labels[at]).isInterface()) continue;
      tests[at] = ((CallSite) own.invokeExact(caller, name, general, Collections.singleton(labels[at]).toArray())).getTarget();
    }
    MethodHandle choose = HotSwapLinker.find(HotSwapTypes.class, "choose", int.class, Object[].class, Object.class, int.class);
    return new ConstantCallSite(choose.bindTo(tests).asType(type));
  }

  private static int choose(Object[] tests, Object target, int from) throws Throwable {
    if (target == null) return -1;
    for (int at = from; at < tests.length; at++) {
      if (tests[at] instanceof Class ? isInstance((Class<?>) tests[at], target) : (int) ((MethodHandle) tests[at]).invokeExact(target, 0) == 0) return at;
    }
    return tests.length;
  }
}
