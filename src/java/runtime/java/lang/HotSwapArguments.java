package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;

/**
 * Carries the arguments of an added constructor. Its body is a branch at the top of a loaded constructor, which
 * takes them as its first act; the caller passes them as its last.
 */
public final class HotSwapArguments {
  private static final ThreadLocal<HotSwapArguments[]> PASSED = ThreadLocal.withInitial(() -> new HotSwapArguments[1]);
  private static final MethodHandle PASS = HotSwapLinker.find(HotSwapArguments.class, "pass", void.class, int.class, Object[].class);

  public final int constructor;
  public final Object[] values;

  private HotSwapArguments(int constructor, Object[] values) {
    this.constructor = constructor;
    this.values = values;
  }

  static MethodHandle passer(int constructor, int count) {
    return MethodHandles.insertArguments(PASS, 0, constructor).asCollector(Object[].class, count);
  }

  private static void pass(int constructor, Object[] values) {
    PASSED.get()[0] = new HotSwapArguments(constructor, values);
  }

  /** Null when the loaded constructor itself was called. */
  public static HotSwapArguments take() {
    HotSwapArguments[] cell = PASSED.get();
    HotSwapArguments passed = cell[0];
    cell[0] = null;
    return passed;
  }
}
