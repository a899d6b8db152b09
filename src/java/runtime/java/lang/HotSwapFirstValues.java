package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;

/**
 * Applies an edit of an added field's initializer to the objects that have a value. An object whose value is still the
 * old initializer's forgets it, and runs the new initializer at the next read. Any other is left behind, and keeps its
 * value. plan/changed-initializers.ts writes the calls.
 */
final class HotSwapFirstValues {
  /** The history of a cell that the program has assigned. A cell that is left behind has its initializer's digest. */
  private static final Object WRITTEN = new Object();

  private final List<Reference<HotSwapCell>> leftBehind = new ArrayList<>();
  private HotSwapValues comparison;

  /** Call before the value is stored. Under the lock, so that {@link #follow} cannot drop that value. */
  static void noteWrite(HotSwapCell cell) {
    if (cell.history() != null) return;
    synchronized (cell) {
      if (cell.history() == null) cell.setHistory(WRITTEN);
    }
  }

  /** {@code replay} is a copy of the old initializer, or null if that cannot run again. */
  synchronized void follow(HotSwapCell cell, Object object, MethodHandle replay, String kinds, String oldDigest, String newDigest) {
    Object value = cell.content();
    if (value == HotSwapInitializer.UNSET) return;
    boolean isAsMade = cell.history() == null && replay != null && isResultOf(replay, object, value, kinds);
    synchronized (cell) {
      if (cell.history() instanceof String) {
        if (newDigest.equals(cell.history())) cell.setHistory(WRITTEN);
      } else if (isAsMade && cell.history() == null && cell.content() == value) {
        cell.store(HotSwapInitializer.UNSET);
      } else {
        cell.setHistory(oldDigest);
        leftBehind.add(new WeakReference<>(cell));
      }
    }
  }

  private boolean isResultOf(MethodHandle replay, Object object, Object value, String kinds) {
    if (comparison == null) comparison = new HotSwapValues(kinds);
    try {
      return comparison.difference(value, replay.invoke(object)) == null;
    } catch (Throwable showsNothing) {
      return false;
    }
  }

  /** The user has chosen Apply. */
  static void discard(HotSwapCell cell) {
    synchronized (cell) {
      if (!(cell.history() instanceof String)) return;
      cell.setHistory(null);
      cell.store(HotSwapInitializer.UNSET);
    }
  }

  synchronized boolean hasLeftBehind() {
    // The comparison remembers classes, whose loaders must be free to go.
    comparison = null;
    leftBehind.removeIf(reference -> {
      HotSwapCell cell = reference.get();
      return cell == null || !(cell.history() instanceof String);
    });
    return !leftBehind.isEmpty();
  }
}
