package java.lang;

import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** Keeps the program's threads out of a commit's code until the commit has ended, if they cannot stay suspended. */
public final class HotSwapBarrier {
  /** Longer than a commit may take, in case nobody is left to close it. */
  private static final int MOST_TICKS = 3000;
  private static final int TICKS_FOR_OLD_CALLS = 10;
  private static final int TICKS_PER_LOOK = 20;
  private static final int LOOKS_UNTIL_NEEDED = 5;

  private HotSwapBarrier() {}

  /**
   * Called at the top of a method during a commit; see graft/barriers.ts. Returns true if the thread has waited, and
   * has to call the method again to get the version that the commit has left.
   */
  public static boolean hold(boolean usesStatics, boolean isReached) {
    HotSwapCommit commit = HotSwapCommit.current;
    return commit != null && commit.isRedefined() && await(commit, usesStatics, isReached);
  }

  /** Called as new code links a call site to a graft. {@code holder} has the static that the site uses. */
  static void beforeLinking(Class<?> holder) {
    HotSwapCommit commit = HotSwapCommit.current;
    if (commit != null && commit.isRedefined()) await(commit, holder != null && commit.steps.mentions(holder), true);
  }

  /** Waits briefly for calls that began before the barriers. Each method is a class, a dot and a name. */
  static void awaitOldCalls(String methods) throws InterruptedException {
    Set<String> names = new HashSet<>(Arrays.asList(methods.split(" ")));
    for (int tick = 0; tick < TICKS_FOR_OLD_CALLS && hasOldCall(names); tick++) Thread.sleep(HotSwapCommit.TICK_MS);
  }

  /** A thread that has come to a barrier will not move on, whatever else is on its stack. */
  private static boolean hasOldCall(Set<String> names) {
    for (StackTraceElement[] stack : Thread.getAllStackTraces().values()) {
      if (Arrays.stream(stack).anyMatch(frame -> frame.getClassName().equals(HotSwapBarrier.class.getName()))) continue;
      for (StackTraceElement frame : stack) if (names.contains(frame.getClassName() + "." + frame.getMethodName())) return true;
    }
    return false;
  }

  /** A thread that the commit itself waits for may pass, unless it would meet statics that are not set yet. */
  private static boolean await(HotSwapCommit commit, boolean usesStatics, boolean isReached) {
    if (commit.runner == Thread.currentThread() || commit.stager == Thread.currentThread()) return false;
    boolean wasInterrupted = false;
    try {
      for (int tick = 1, looksAtWaiting = 0; tick < MOST_TICKS; tick++) {
        try {
          if (commit.closed.await(HotSwapCommit.TICK_MS, TimeUnit.MILLISECONDS)) return true;
        } catch (InterruptedException e) {
          wasInterrupted = true;
        }
        if (usesStatics || tick % TICKS_PER_LOOK > 0) continue;
        looksAtWaiting = commit.isWaiting() ? looksAtWaiting + 1 : 0;
        if (looksAtWaiting > 0 && isNeeded(commit, isReached && looksAtWaiting >= LOOKS_UNTIL_NEEDED)) return false;
      }
      return false;
    } finally {
      if (wasInterrupted) Thread.currentThread().interrupt();
    }
  }

  /** Nothing tells which thread will complete a future. After a while, any thread in code that the steps reach may. */
  private static boolean isNeeded(HotSwapCommit commit, boolean mayRunItsTask) {
    Thread runner = commit.runner;
    Thread holder = runner == null ? null : HotSwapLocks.ownerOfLockAwaitedBy(runner);
    return holder == null ? mayRunItsTask : holder == Thread.currentThread();
  }
}
