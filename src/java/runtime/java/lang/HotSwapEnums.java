package java.lang;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.EnumSet;

/** An EnumMap or EnumSet keeps its enum's constants as they were when it was made, and its contents by their ordinals. */
final class HotSwapEnums {
  private HotSwapEnums() {}

  /** Moves a collection's contents to the ordinals that they have now. Returns how to take that back, if there is a need. */
  static Runnable follow(Object collection, Class<?> type, int size) {
    boolean isMap = collection instanceof EnumMap;
    Class<?> declarer = isMap ? EnumMap.class : EnumSet.class;
    if (HotSwap.read(declarer, isMap ? "keyType" : "elementType", collection) != type) return () -> {};
    String universeName = isMap ? "keyUniverse" : "universe";
    Class<?> holder = isMap ? EnumMap.class : collection.getClass();
    String contentsName = isMap ? "vals" : "elements";
    Enum<?>[] old = (Enum<?>[]) HotSwap.read(declarer, universeName, collection);
    Object contents = HotSwap.read(holder, contentsName, collection);

    Object[] universe = type.getEnumConstants();
    Object[] values = new Object[size];
    long[] words = isMap ? null : contents instanceof Long ? new long[] {(Long) contents} : (long[]) contents;
    long[] bits = new long[(size + 63) >>> 6];
    for (int at = 0; at < old.length; at++) {
      Object value = isMap ? ((Object[]) contents)[at] : (words[at >>> 6] >>> at & 1) != 0 ? old[at] : null;
      if (value == null) continue;
      int ordinal = old[at].ordinal();
      // A removed constant stays in a collection that holds it.
      if (ordinal >= universe.length) universe = Arrays.copyOf(universe, ordinal + 1);
      universe[ordinal] = old[at];
      values[ordinal] = value;
      bits[ordinal >>> 6] |= 1L << ordinal;
    }
    Object moved = isMap ? Arrays.copyOf(values, universe.length) : Arrays.copyOf(bits, (universe.length + 63) >>> 6);
    if (contents instanceof Long) moved = bits.length == 0 ? 0L : bits[0];
    HotSwap.write(declarer, universeName, collection, universe);
    HotSwap.write(holder, contentsName, collection, moved);
    return () -> {
      HotSwap.write(declarer, universeName, collection, old);
      HotSwap.write(holder, contentsName, collection, contents);
    };
  }
}
