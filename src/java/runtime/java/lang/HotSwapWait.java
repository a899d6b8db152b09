package java.lang;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.lang.HotSwapInitializer.Run;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;

/**
 * A thread's wait for another's run of an added field's initializer. It follows who waits for whom, and ends when that
 * leads back to this thread. A latch or a semaphore has no owner to follow, so there the wait has a time limit.
 */
final class HotSwapWait {
  enum Outcome {
    /** The run has ended, or the field has a value. */
    OVER,
    /** The run needs a lock that this thread holds. */
    BLOCKS,
    /** The run needs the result of what this thread is doing. */
    ASSISTS,
    TIMED_OUT
  }

  /** For a run that cannot go on by itself, and for one that computes, sleeps or does I/O. */
  private static final long STALLED_LIMIT_MS = 3_000, BUSY_LIMIT_MS = 15_000;
  private static final long LONGEST_PAUSE_MS = 64;
  /** By the thread that waits. */
  private static final Map<Thread, Run> AWAITED = new IdentityHashMap<>();

  private final HotSwapCell cell;
  private final boolean followsRepeat;
  private final int vainWaits;
  private final long start = System.nanoTime();
  private long lastBusy = start;

  /** Each of the field's {@code vainWaits} shortens the limit, or many objects would each hold the program up. */
  HotSwapWait(HotSwapCell cell, Run first, int vainWaits) {
    this.cell = cell;
    this.followsRepeat = first.isRepeat;
    this.vainWaits = vainWaits;
  }

  /** Reading a field is not interruptible, so an interruption is kept for later. */
  Outcome await(Run run) {
    boolean isInterrupted = false;
    synchronized (AWAITED) {
      AWAITED.put(Thread.currentThread(), run);
    }
    try {
      for (long pause = 1; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
        try {
          if (run.ended.await(pause, MILLISECONDS) || HotSwapInitializer.peek(cell) != HotSwapInitializer.UNSET) return Outcome.OVER;
        } catch (InterruptedException e) {
          isInterrupted = true;
        }
        Outcome outcome = examine(run);
        if (outcome != null) return run.ended.getCount() == 0 ? Outcome.OVER : outcome;
      }
    } finally {
      stopWaiting();
      if (isInterrupted) Thread.currentThread().interrupt();
    }
  }

  private static void stopWaiting() {
    synchronized (AWAITED) {
      AWAITED.remove(Thread.currentThread());
    }
  }

  /** Null to go on waiting. */
  private Outcome examine(Run run) {
    Thread self = Thread.currentThread();
    List<Thread> chain = new ArrayList<>();
    boolean hasLock = false;
    for (Thread thread = run.thread; thread != null && !chain.contains(thread); ) {
      chain.add(thread);
      Thread worker = workerFor(thread);
      Thread next = worker != null ? worker : HotSwapLocks.ownerOfLockAwaitedBy(thread);
      if (next == self && worker == null) return Outcome.BLOCKS;
      hasLock |= worker == null;
      // Where a lock is part of the circle, it is the lock's owner who breaks it.
      if (next == self && !hasLock && breakCircle(chain)) return Outcome.ASSISTS;
      thread = next == self ? null : next;
    }

    Thread last = chain.get(chain.size() - 1);
    long now = System.nanoTime();
    boolean isStalled = last.getState() == Thread.State.WAITING || last.getState() == Thread.State.BLOCKED;
    if (!isStalled) lastBusy = now;
    if (!isPast(now - start, STALLED_LIMIT_MS)) return null;
    // A thread that waits for a class to be initialized looks busy.
    if (!isPast(now - lastBusy, STALLED_LIMIT_MS) && !isPast(now - start, BUSY_LIMIT_MS) && !isInStaticInitializer()) return null;
    // If the run has handed this thread its work, each further run would hand it to yet another.
    return (run.hasAssigned() || followsRepeat) && awaitsResult(last) ? Outcome.ASSISTS : Outcome.TIMED_OUT;
  }

  private boolean isPast(long nanos, long limitMs) {
    return NANOSECONDS.toMillis(nanos) >= limitMs >> Math.min(3 * vainWaits, 9);
  }

  /** The thread whose result {@code thread} waits for, if that can be told. */
  private static Thread workerFor(Thread thread) {
    synchronized (AWAITED) {
      Run run = AWAITED.get(thread);
      if (run != null && run.ended.getCount() > 0) return run.thread;
    }
    Object blocker = LockSupport.getBlocker(thread);
    if (blocker instanceof FutureTask) return (Thread) HotSwap.read(FutureTask.class, "runner", blocker);
    return null;
  }

  /** Only one thread of a circle may see a field before its initializer has ended. False if another was quicker. */
  private static boolean breakCircle(List<Thread> chain) {
    synchronized (AWAITED) {
      for (int at = 0; at < chain.size(); at++) {
        if (workerFor(chain.get(at)) != (at + 1 < chain.size() ? chain.get(at + 1) : Thread.currentThread())) return false;
      }
      stopWaiting();
      return true;
    }
  }

  /** Whether the thread waits for a future, a latch or a thread's end, as opposed to a lock or a permit. */
  private static boolean awaitsResult(Thread thread) {
    Object blocker = LockSupport.getBlocker(thread);
    return thread.getState() == Thread.State.WAITING && (blocker == null || !blocker.getClass().getName().matches(".*(Lock|Semaphore)\\b.*"));
  }

  private static boolean isInStaticInitializer() {
    for (StackTraceElement frame : new Throwable().getStackTrace()) if (frame.getMethodName().equals("<clinit>")) return true;
    return false;
  }
}
