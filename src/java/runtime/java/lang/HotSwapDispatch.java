package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleInfo;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.SwitchPoint;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;

/** Virtual dispatch (JVMS 5.4.6) over loaded and added methods together. A selector is a name and a descriptor. */
public final class HotSwapDispatch {
  /** Where the body of an added method is. Without a companion it is the loaded method, which is private. */
  static final class Home {
    final Class<?> companion;
    final String name;

    Home(Class<?> companion, String name) {
      this.companion = companion;
      this.name = name;
    }
  }

  /** The look-ups made from the tables as they stand. Each change to the tables starts a new cache. */
  static final class Cache extends ClassValue<Map<String, Object>> {
    final SwitchPoint valid = new SwitchPoint();

    @Override
    protected Map<String, Object> computeValue(Class<?> type) {
      return new ConcurrentHashMap<>();
    }
  }

  private static final ClassValue<AtomicReference<Map<String, Home>>> ADDED =
      new HotSwapTable<>(() -> new AtomicReference<>(Collections.<String, Home>emptyMap()));
  private static final ClassValue<Map<String, Integer>> LOADED =
      new ClassValue<Map<String, Integer>>() {
        @Override
        protected Map<String, Integer> computeValue(Class<?> type) {
          return new ConcurrentHashMap<>();
        }
      };
  private static final int ABSENT = -1;
  private static final Object NONE = new Object();
  private static final ThreadLocal<Object[]> BYPASS = ThreadLocal.withInitial(() -> new Object[2]);
  private static final MethodHandle MARK =
      HotSwapLinker.find(HotSwapDispatch.class, "markBypass", void.class, String.class, Object.class);
  static volatile Cache cache = new Cache();

  private HotSwapDispatch() {}

  /** Returns the table that this one replaces. */
  static Map<String, Home> setAdded(Class<?> type, Map<String, Home> methods) {
    Map<String, Home> before = ADDED.get(type).getAndSet(methods);
    if (methods.containsKey("hashCode()I")) HotSwapCollections.noteHashed(type);
    forget();
    return before;
  }

  static void forget() {
    Cache stale = cache;
    cache = new Cache();
    SwitchPoint.invalidateAll(new SwitchPoint[] {stale.valid});
  }

  /**
   * The override check at the top of a loaded method that has gained an override. Returns the override if it applies to
   * this receiver, and else null. {@code check} is the method's class, a space and its selector.
   */
  public static MethodHandle redirect(Object receiver, String check) {
    // The JDK's own objects return first: a check may stand in a collection that this class uses.
    if (receiver.getClass().getClassLoader() == null) return null;
    MethodHandle override = overrideAt(receiver.getClass(), check);
    if (override == null) return null;
    Object[] bypass = BYPASS.get();
    if (bypass[0] != receiver || !check.equals(bypass[1])) return override;
    bypass[0] = null;
    return null;
  }

  /** A handle for a call such as {@code super.m()}, which runs exactly this method and skips its override check. */
  static MethodHandle exact(Class<?> owner, String name, MethodType type) throws ReflectiveOperationException {
    MethodHandle method = TRUSTED.findSpecial(owner, name, type, owner).asFixedArity();
    if (owner.isInterface() && HotSwapTypes.isEmulating && HotSwapStub.of(owner) == null) {
      // A library's default method runs only on what the JVM knows to have the interface.
      method = MethodHandles.filterArguments(method, 0, HotSwapTypes.asType(HotSwapAdapter.adapting(owner), MethodType.methodType(owner, owner)));
    }
    String selector = name + type.toMethodDescriptorString();
    if (loadedModifiers(owner, selector) == ABSENT) return method;
    MethodHandle mark = MARK.bindTo(owner.getName() + " " + selector);
    return MethodHandles.foldArguments(method, mark.asType(MethodType.methodType(void.class, method.type().parameterType(0))));
  }

  /** Called right before a super call to a method that has an override check. */
  public static void markBypass(String check, Object receiver) {
    if (receiver.getClass().getClassLoader() == null || overrideAt(receiver.getClass(), check) == null) return;
    Object[] bypass = BYPASS.get();
    bypass[0] = receiver;
    bypass[1] = check;
  }

  private static MethodHandle overrideAt(Class<?> receiver, String check) {
    Map<String, Object> known = cache.get(receiver);
    Object found = known.get(check);
    if (found == null) {
      String selector = check.substring(check.indexOf(' ') + 1);
      Class<?> adder = adderBelow(receiver, check.substring(0, check.indexOf(' ')), selector);
      known.put(check, found = adder == null ? NONE : handle(adder, selector));
    }
    return found == NONE ? null : (MethodHandle) found;
  }

  /**
   * Finds the class whose added override the JVM has skipped. The JVM reaches the checked method from the receiver, or
   * by a super call from the nearest loaded override, so only an override between those two counts.
   */
  private static Class<?> adderBelow(Class<?> receiver, String checked, String selector) {
    Class<?> adder = null;
    for (Class<?> type = receiver; type != null; type = HotSwapSuperclasses.getSuperclass(type)) {
      if (type.getName().equals(checked)) return adder;
      if (loadedModifiers(type, selector) != ABSENT) adder = null;
      else if (adder == null && isAdded(type, selector)) adder = type;
    }
    Class<?> loaded = select(receiver, selector, false);
    if (loaded == null || !loaded.getName().equals(checked)) return null;
    Class<?> selected = select(receiver, selector, true);
    return selected == loaded ? null : selected;
  }

  /** The method that a virtual call runs, or null. */
  static MethodHandle selected(Class<?> receiver, String selector) {
    Class<?> declarer = select(receiver, selector, true);
    MethodHandle body = declarer == null ? null : handle(declarer, selector);
    return declarer == receiver ? body : HotSwapProxies.intercepted(receiver, declarer, selector, body);
  }

  private static Class<?> select(Class<?> receiver, String selector, boolean withAdded) {
    List<Class<?>> defaults = new ArrayList<>();
    for (Class<?> type = receiver; type != null; type = withAdded ? HotSwapSuperclasses.getSuperclass(type) : type.getSuperclass()) {
      if (implementsIt(type, selector, withAdded)) return type;
      collectDefaults(type, selector, withAdded, defaults);
    }
    Class<?> best = null;
    for (Class<?> candidate : defaults) if (best == null || HotSwapTypes.isAssignableFrom(best, candidate)) best = candidate;
    return best;
  }

  private static void collectDefaults(Class<?> type, String selector, boolean withAdded, List<Class<?>> found) {
    for (Class<?> parent : withAdded ? type.getInterfaces() : HotSwapTypes.loadedInterfaces(type)) {
      if (implementsIt(parent, selector, withAdded)) found.add(parent);
      else collectDefaults(parent, selector, withAdded, found);
    }
  }

  private static boolean implementsIt(Class<?> type, String selector, boolean withAdded) {
    if (withAdded && isAdded(type, selector)) return true;
    int modifiers = loadedModifiers(type, selector);
    return modifiers != ABSENT && !Modifier.isAbstract(modifiers);
  }

  private static boolean isAdded(Class<?> type, String selector) {
    return ADDED.get(type).get().containsKey(selector);
  }

  private static MethodHandle handle(Class<?> declarer, String selector) {
    int split = selector.indexOf('(');
    MethodType type = MethodType.fromMethodDescriptorString(selector.substring(split), declarer.getClassLoader());
    Home home = ADDED.get(declarer).get().get(selector);
    try {
      if (home == null || home.companion == null) return exact(declarer, selector.substring(0, split), type);
      return HotSwapTypes.asType(HotSwapLinker.added(home.companion, home.name, declarer, type), type.insertParameterTypes(0, Object.class));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.toString(), e);
    }
  }

  /** The modifiers of the virtual method that the class was loaded with, or ABSENT. */
  private static int loadedModifiers(Class<?> type, String selector) {
    Map<String, Integer> known = LOADED.get(type);
    Integer modifiers = known.get(selector);
    if (modifiers == null) known.put(selector, modifiers = declaredModifiers(type, selector));
    return modifiers == ABSENT || (modifiers & (Modifier.STATIC | Modifier.PRIVATE)) != 0 ? ABSENT : modifiers;
  }

  private static int declaredModifiers(Class<?> type, String selector) {
    int split = selector.indexOf('(');
    String name = selector.substring(0, split);
    try {
      for (Method method : (Method[]) HotSwapInternals.declared(type, Method.class)) {
        if (!method.getName().equals(name)) continue;
        MethodType signature = MethodType.methodType(method.getReturnType(), method.getParameterTypes());
        if (selector.endsWith(signature.toMethodDescriptorString())) return method.getModifiers();
      }
      return ABSENT;
    } catch (NoClassDefFoundError optionalDependency) {
      // Reflection needs the types of all methods. A lookup needs only this one's, but may take a default method for
      // the class's own.
      try {
        MethodType signature = MethodType.fromMethodDescriptorString(selector.substring(split), type.getClassLoader());
        MethodHandleInfo found = TRUSTED.revealDirect(TRUSTED.findVirtual(type, name, signature));
        return found.getDeclaringClass() == type ? found.getModifiers() : ABSENT;
      } catch (ReflectiveOperationException | TypeNotPresentException e) {
        return ABSENT;
      }
    }
  }
}
