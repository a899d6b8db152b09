package java.lang;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.Set;
import java.util.WeakHashMap;

/** A generated proxy casts what it returns, and the JVM would refuse an object whose interface it does not know. */
public final class HotSwapGenerated {
  private static final int TEXT = 1, LONG = 5, DOUBLE = 6, CLASS = 7;
  private static final byte NOP = 0, ARETURN = (byte) 0xb0, CHECKCAST = (byte) 0xc0;
  private static final Set<Class<?>> DRIFTED = Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<Class<?>, Boolean>()));

  private HotSwapGenerated() {}

  static void note(Class<?> drifted) {
    DRIFTED.add(drifted);
  }

  private static Set<String> looseNames() {
    Set<String> names = new HashSet<>();
    for (Class<?> type : DRIFTED.toArray(new Class<?>[0])) {
      for (Class<?> above : HotSwapTypes.interfacesOf(type)) if (!above.isAssignableFrom(type)) names.add(above.getName().replace('.', '/'));
    }
    return names;
  }

  private static int u2(byte[] bytes, int at) {
    return (bytes[at] & 0xff) << 8 | bytes[at + 1] & 0xff;
  }

  /** Follows the generator. The verifier takes any object for an interface, so the class is valid without those casts. */
  public static byte[] withoutCasts(byte[] bytes) {
    Set<String> loose = looseNames();
    int[] offsets = new int[u2(bytes, 8)];
    int at = 10;
    for (int index = 1; index < offsets.length; index++) {
      int tag = bytes[offsets[index] = at];
      at += HotSwapSearch.SIZES[tag] + (tag == TEXT ? u2(bytes, at + 1) : 0);
      if (tag == LONG || tag == DOUBLE) index++;
    }
    for (; at + 3 < bytes.length; at++) {
      int index = bytes[at] == CHECKCAST && bytes[at + 3] == ARETURN ? u2(bytes, at + 1) : 0;
      if (index >= offsets.length || offsets[index] == 0 || bytes[offsets[index]] != CLASS) continue;
      int name = offsets[u2(bytes, offsets[index] + 1)];
      if (loose.contains(new String(bytes, name + 3, u2(bytes, name + 1), StandardCharsets.UTF_8))) Arrays.fill(bytes, at, at + 3, NOP);
    }
    return bytes;
  }
}
