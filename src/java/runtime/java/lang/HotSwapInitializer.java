package java.lang;

import java.lang.invoke.MethodHandle;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.CountDownLatch;

/**
 * Gives an object that is older than an added field its first value. The first thread to read the field runs the
 * initializer, under no lock, and other readers wait for it. A reader for which the initializer is itself waiting runs
 * it too. A run's assignments stay private until it ends, and the first run to end gives the value for all threads.
 */
final class HotSwapInitializer {
  private static final Object NONE = new Object();
  static final Unsettled UNSET = new Unsettled(new Run[0], NONE);

  /** A thread's run of the initializer for one object. */
  static final class Run {
    final Thread thread = Thread.currentThread();
    final CountDownLatch ended = new CountDownLatch(1);
    /** Threads that work for this run, and so see the field as its own thread does. */
    final Set<Thread> assistants = new CopyOnWriteArraySet<>();
    final boolean isRepeat;
    private volatile Object assigned = NONE;

    Run(boolean isRepeat) {
      this.isRepeat = isRepeat;
    }

    boolean hasAssigned() {
      return assigned != NONE;
    }
  }

  /** The content of a cell while it has no value, or while a run has not ended. */
  static final class Unsettled {
    /** Oldest first. */
    private final Run[] runs;
    private final Object value;

    private Unsettled(Run[] runs, Object value) {
      this.runs = runs;
      this.value = value;
    }

    private Run ownRun() {
      for (Run run : runs) if (run.thread == Thread.currentThread()) return run;
      return null;
    }

    private Unsettled with(Run run) {
      Run[] more = Arrays.copyOf(runs, runs.length + 1);
      more[runs.length] = run;
      return new Unsettled(more, value);
    }

    private Object without(Run ended, Object result) {
      Run[] left = new Run[runs.length - 1];
      int count = 0;
      for (Run run : runs) if (run != ended) left[count++] = run;
      Object first = value != NONE ? value : result;
      return count > 0 ? new Unsettled(left, first) : first != NONE ? first : UNSET;
    }
  }

  private final MethodHandle code;
  private final Object zero;
  /** How often waiting for a run has turned out to be in vain. */
  private volatile int vainWaits;

  HotSwapInitializer(MethodHandle code, Object zero) {
    this.code = code;
    this.zero = zero;
  }

  /** The value that all threads see, or UNSET. Runs no code. */
  static Object peek(HotSwapCell cell) {
    Object content = cell.content();
    if (!(content instanceof Unsettled)) return content;
    return ((Unsettled) content).value != NONE ? ((Unsettled) content).value : UNSET;
  }

  /** Whether this thread is running the initializer for the cell. */
  static boolean isRunningHere(HotSwapCell cell) {
    Object content = cell.content();
    return content instanceof Unsettled && ((Unsettled) content).ownRun() != null;
  }

  Object read(HotSwapCell cell, Object object) throws Throwable {
    HotSwapWait wait = null;
    for (; ; ) {
      Object content = cell.content();
      if (!(content instanceof Unsettled)) return content;
      Unsettled state = (Unsettled) content;
      Run own = state.ownRun();
      if (own != null) return soFar(own);
      if (state.value != NONE) return state.value;
      for (Run run : state.runs) if (run.assistants.contains(Thread.currentThread())) return soFar(run);

      Run awaited = state.runs.length == 0 ? null : state.runs[state.runs.length - 1];
      HotSwapWait.Outcome outcome = null;
      if (awaited != null) {
        if (wait == null) wait = new HotSwapWait(cell, awaited, vainWaits);
        outcome = wait.await(awaited);
        if (outcome == HotSwapWait.Outcome.ASSISTS) awaited.assistants.add(Thread.currentThread());
        if (outcome == HotSwapWait.Outcome.ASSISTS || outcome == HotSwapWait.Outcome.OVER) continue;
      }
      Run run = new Run(awaited != null);
      if (!replace(cell, state, state.with(run))) continue;
      run(cell, run, object);
      if (outcome == HotSwapWait.Outcome.TIMED_OUT && awaited.ended.getCount() > 0) vainWaits++;
    }
  }

  /** Until the run assigns the field, that has its default value, as it would in a constructor. */
  private Object soFar(Run run) {
    return run.hasAssigned() ? run.assigned : zero;
  }

  private void run(HotSwapCell cell, Run run, Object object) throws Throwable {
    Object result = NONE;
    try {
      result = (Object) code.invokeExact(object);
    } finally {
      synchronized (cell) {
        Object content = cell.content();
        if (content instanceof Unsettled) cell.store(((Unsettled) content).without(run, result));
      }
      run.ended.countDown();
    }
  }

  /** Another thread's assignment counts as later than the initializer's, so it stays. */
  static void write(HotSwapCell cell, Object value) {
    synchronized (cell) {
      Object content = cell.content();
      Unsettled state = content instanceof Unsettled ? (Unsettled) content : UNSET;
      Run own = state.ownRun();
      if (own != null) own.assigned = value;
      else cell.store(state == UNSET ? value : new Unsettled(state.runs, value));
    }
  }

  private static boolean replace(HotSwapCell cell, Object expected, Object content) {
    synchronized (cell) {
      if (cell.content() != expected) return false;
      cell.store(content);
      return true;
    }
  }
}
