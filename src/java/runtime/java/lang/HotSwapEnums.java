package java.lang;

import java.lang.invoke.MethodHandle;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.EnumSet;

/**
 * An EnumMap or EnumSet keeps its enum's constants as they were when it was made, and its contents by their ordinals.
 * graft/jdk/enums.ts patches their methods to call this first, so that each is updated when it is next used.
 */
public final class HotSwapEnums {
  private static final MethodHandle CONSTANTS = HotSwapLinker.findVirtual(Class.class, "getEnumConstantsShared", Object[].class);
  private static final Object LOCK = new Object();

  private HotSwapEnums() {}

  /** Initializes this class before the JDK's collections depend on it. */
  static void prepare() {}

  /** The JDK's own enums return at once, since method handles use collections of them. */
  public static void follow(Object collection, Class<?> type, Object[] universe) throws Throwable {
    if (type == null || universe == null || type.getClassLoader() == null) return;
    Object[] constants = (Object[]) CONSTANTS.invokeExact(type);
    if (constants == universe || constants == null || hasExtras(universe, constants)) return;
    synchronized (LOCK) {
      move(collection, constants);
    }
  }

  /** Updates the argument of a bulk operation, which reads that argument's fields directly. */
  public static void followOther(Object other) {
    if (other instanceof EnumMap) ((EnumMap<?, ?>) other).size();
    else if (other instanceof EnumSet) ((EnumSet<?>) other).size();
  }

  /** Whether the universe is up to date, and longer only by removed constants. */
  private static boolean hasExtras(Object[] universe, Object[] constants) {
    if (universe.length <= constants.length) return false;
    for (int at = 0; at < universe.length; at++) {
      Enum<?> constant = (Enum<?>) universe[at];
      if (at < constants.length ? constant != constants[at] : constant != null && constant.ordinal() != at) return false;
    }
    return true;
  }

  private static void move(Object collection, Object[] constants) {
    boolean isMap = collection instanceof EnumMap;
    Class<?> declarer = isMap ? EnumMap.class : EnumSet.class;
    String universeName = isMap ? "keyUniverse" : "universe";
    Class<?> holder = isMap ? EnumMap.class : collection.getClass();
    String contentsName = isMap ? "vals" : "elements";
    Enum<?>[] old = (Enum<?>[]) HotSwap.read(declarer, universeName, collection);
    if (old == constants) return;
    Object contents = HotSwap.read(holder, contentsName, collection);

    int size = constants.length;
    for (Enum<?> constant : old) if (constant != null) size = Math.max(size, constant.ordinal() + 1);
    Object[] universe = constants;
    Object[] values = new Object[size];
    long[] words = isMap ? null : contents instanceof Long ? new long[] {(Long) contents} : (long[]) contents;
    long[] bits = new long[(size + 63) >>> 6];
    for (int at = 0; at < old.length; at++) {
      Object value = isMap ? ((Object[]) contents)[at] : at >>> 6 < words.length && (words[at >>> 6] >>> at & 1) != 0 ? old[at] : null;
      if (value == null) continue;
      int ordinal = old[at].ordinal();
      if (ordinal >= constants.length) {
        // A removed constant stays in a collection that holds it.
        universe = Arrays.copyOf(universe, Math.max(universe.length, ordinal + 1));
        universe[ordinal] = old[at];
      }
      values[ordinal] = value;
      bits[ordinal >>> 6] |= 1L << ordinal;
    }
    Object moved = isMap ? Arrays.copyOf(values, universe.length) : Arrays.copyOf(bits, (universe.length + 63) >>> 6);
    if (contents instanceof Long) moved = bits.length == 0 ? 0L : bits[0];
    // A thread that sees the new universe takes no lock, so the contents go first.
    HotSwap.write(holder, contentsName, collection, moved);
    HotSwap.fence();
    HotSwap.write(declarer, universeName, collection, universe);
  }
}
