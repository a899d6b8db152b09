package java.lang;

import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.Set;
import java.util.WeakHashMap;

/** A generated proxy casts what it returns, and the JVM would refuse an object whose interface it does not know. */
public final class HotSwapGenerated {
  private static final byte NOP = 0, ARETURN = (byte) 0xb0, CHECKCAST = (byte) 0xc0;
  private static final Set<Class<?>> CHANGED = Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<Class<?>, Boolean>()));

  private HotSwapGenerated() {}

  static void note(Class<?> type) {
    CHANGED.add(type);
  }

  private static Set<String> emulatedNames() {
    Set<String> names = new HashSet<>();
    for (Class<?> type : CHANGED.toArray(new Class<?>[0])) {
      for (Class<?> above : HotSwapTypes.interfacesOf(type)) if (!above.isAssignableFrom(type)) names.add(above.getName().replace('.', '/'));
    }
    return names;
  }

  /** Edits a generated class file. The verifier accepts any object for an interface, so the casts can go. */
  public static byte[] withoutCasts(byte[] bytes) {
    Set<String> emulated = emulatedNames();
    HotSwapPool pool = new HotSwapPool(bytes);
    for (int at = pool.end; at + 3 < bytes.length; at++) {
      if (bytes[at] != CHECKCAST || bytes[at + 3] != ARETURN) continue;
      if (emulated.contains(pool.className(HotSwapPool.u2(bytes, at + 1)))) Arrays.fill(bytes, at, at + 3, NOP);
    }
    return bytes;
  }
}
