package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;

/**
 * Carries the arguments of an added constructor, whose body is a branch of the class's dispatch constructor. The caller
 * passes them right before the call, and the dispatch constructor takes them first of all.
 */
public final class HotSwapArguments {
  private static final ThreadLocal<HotSwapArguments[]> PASSED = ThreadLocal.withInitial(() -> new HotSwapArguments[1]);
  private static final MethodHandle PASS = HotSwapLinker.find(HotSwapArguments.class, "pass", void.class, int.class, Object[].class);
  /** Two kilobytes of frames or more, for those of the constructor and of {@link #take}. */
  private static final int HEADROOM = 96;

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
    // If the stack overflowed before the arguments were taken, the next constructor would get them. Overflow here
    // instead.
    if (descend(HEADROOM) == HEADROOM) PASSED.get()[0] = new HotSwapArguments(constructor, values);
  }

  private static int descend(int frames) {
    return frames == 0 ? 0 : descend(frames - 1) + 1;
  }

  /** Null when the loaded constructor itself was called. */
  public static HotSwapArguments take() {
    HotSwapArguments[] cell = PASSED.get();
    HotSwapArguments passed = cell[0];
    cell[0] = null;
    return passed;
  }
}
