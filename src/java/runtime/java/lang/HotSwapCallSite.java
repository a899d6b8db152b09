package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.MutableCallSite;
import java.util.Map;

/** A virtual call to an added method. It remembers the first few receiver classes, so that the JIT can inline it. */
final class HotSwapCallSite extends MutableCallSite {
  private static final int REMEMBERED = 4;
  private static final MethodHandle IS = HotSwapLinker.find(HotSwapCallSite.class, "is", boolean.class, Class.class, Object.class);
  private static final MethodHandle MISS =
      HotSwapLinker.find(HotSwapCallSite.class, "miss", MethodHandle.class, HotSwapCallSite.class, Object.class);

  private final ClassLoader loader;
  private final String selector;
  private final String key;
  private final MethodHandle lastKnown;
  private final MethodHandle slow;
  private volatile HotSwapDispatch.Cache basis;
  private MethodHandle chain;
  private volatile int remembered;

  /** {@code lastKnown} serves old code that still calls a method which has since been removed. */
  HotSwapCallSite(MethodType type, ClassLoader loader, String name, MethodType member, MethodHandle lastKnown) {
    super(type);
    this.loader = loader;
    this.selector = name + member.toMethodDescriptorString();
    this.key = type.toMethodDescriptorString() + selector;
    this.lastKnown = lastKnown;
    slow = MethodHandles.foldArguments(MethodHandles.exactInvoker(type), MISS.bindTo(this));
    setTarget(slow);
  }

  private static boolean is(Class<?> type, Object receiver) {
    return receiver.getClass() == type;
  }

  private static MethodHandle miss(HotSwapCallSite site, Object receiver) {
    Class<?> type = receiver.getClass();
    HotSwapDispatch.Cache cache = HotSwapDispatch.cache;
    Map<String, Object> known = cache.get(type);
    MethodHandle method = (MethodHandle) known.get(site.key);
    if (method == null) {
      method = HotSwapDispatch.selected(type, site.selector);
      if (method == null && site.lastKnown != null) return HotSwapTypes.asType(site.lastKnown, site.type());
      if (method == null) throw new AbstractMethodError(type.getName() + " has no " + site.selector);
      known.put(site.key, method = HotSwapTypes.asType(method, site.type()));
    }
    // Remembering another loader's class would keep that loader alive.
    if (type.getClassLoader() == site.loader && (site.basis != cache || site.remembered < REMEMBERED)) {
      site.remember(cache, type, method);
    }
    return method;
  }

  private synchronized void remember(HotSwapDispatch.Cache cache, Class<?> type, MethodHandle method) {
    if (basis != cache) {
      basis = cache;
      chain = slow;
      remembered = 0;
    }
    remembered++;
    chain = MethodHandles.guardWithTest(IS.bindTo(type), method, chain);
    setTarget(cache.valid.guardWithTest(chain, slow));
  }
}
