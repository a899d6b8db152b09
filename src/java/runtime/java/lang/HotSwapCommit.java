package java.lang;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;

/**
 * A reload inside the JVM: it is staged, runs its steps once its classes are redefined, and leaves a receipt.
 * jvm/swap/commit.ts drives it, and jvm/swap/receipt.ts reads the receipt.
 */
public final class HotSwapCommit {
  /** The results of {@link #run} and {@link #finish}. */
  private static final int DONE = 0, NOT_DONE = 1, STILL_RUNNING = 2;
  /** Time is counted in ticks of this JVM, so that a stopped process is not taken for a slow initializer. */
  static final int TICK_MS = 10;
  private static final int TICKS_IN_A_STOP = 200, TICKS_UNTIL_INTERRUPT = 1000, TICKS_AFTER_INTERRUPT = 100;

  private static final ThreadLocal<HotSwapCommit> OF_THREAD = new ThreadLocal<>();
  /** The values that the assignments of failed commits have made, for the retry that skips those statements. */
  private static final ClassValue<Map<String, Object[]>> RESULTS = new HotSwapTable<>(ConcurrentHashMap::new);

  static volatile HotSwapCommit current;
  /** The last commit's number, its state, and for a failure the details, with NUL between them. */
  private static volatile String receipt = "";

  final HotSwapSteps steps;
  /** Open once other threads may run the classes again. */
  final CountDownLatch closed = new CountDownLatch(1);
  /** Null until the steps have begun. */
  volatile Thread runner;
  final Thread stager = Thread.currentThread();
  private final int number;
  private final AtomicReference<String> outcome = new AtomicReference<>();
  private final CountDownLatch ended = new CountDownLatch(1);
  private final List<Runnable> needlessIfDone = new ArrayList<>();
  private boolean isSubmitted;
  private volatile int step, statement, progress;

  private HotSwapCommit(int number, HotSwapSteps steps) {
    this.number = number;
    this.steps = steps;
  }

  /**
   * Defines the new classes and takes the steps, so that they follow the redefinition even if the debugger dies in
   * between. Gives the thread that will run them, or null if {@link HotSwapDefiner} declines.
   */
  static Thread stage(byte[] bytes, Object[] objects, int number) throws Throwable {
    DataInputStream script = new DataInputStream(new ByteArrayInputStream(bytes));
    if (!HotSwapDefiner.defineFrom(script, objects)) return null;
    if (current != null) current.close();
    current = new HotSwapCommit(number, new HotSwapSteps(script, objects.clone()));
    current.note("staged");
    return HotSwapWorker.current().thread;
  }

  boolean isRedefined() {
    return HotSwapCommitNumber.number() == number;
  }

  /**
   * Starts the steps if the classes are in. Gives up waiting for them once they seem to need a thread that is stopped.
   * With {@code staysOpen} the debugger has more to redefine, and other threads go on waiting until {@link #settle}.
   */
  static int run(boolean staysOpen, boolean onThisThread) throws InterruptedException {
    HotSwapCommit commit = current;
    if (!commit.isRedefined()) return NOT_DONE;
    commit.isSubmitted = true;
    if (onThisThread) commit.runSteps();
    else HotSwapWorker.current().submit(commit::runSteps);
    for (int tick = 0; !commit.endsWithin(1); tick++) if (tick == TICKS_IN_A_STOP || commit.isWaiting()) return STILL_RUNNING;
    if (commit.result() == DONE && !staysOpen) commit.close();
    return commit.result();
  }

  /** Waits for the steps. If a statement outlasts the limit and an interrupt, they are given up and undone. */
  static int finish() throws InterruptedException {
    HotSwapCommit commit = current;
    for (int tick = 0, progress = 0; tick < TICKS_UNTIL_INTERRUPT; tick++) {
      if (commit.endsWithin(1)) return commit.result();
      if (progress != commit.progress) tick = 0;
      progress = commit.progress;
    }
    Thread runner = commit.runner;
    if (runner != null) runner.interrupt();
    if (commit.endsWithin(TICKS_AFTER_INTERRUPT)) return commit.result();
    Thread holder = runner == null ? null : HotSwapLocks.ownerOfLockAwaitedBy(runner);
    if (commit.fail("stuck", holder == null ? "" : holder.getName(), runner == null ? new StackTraceElement[0] : runner.getStackTrace())) HotSwapWorker.replace();
    commit.ended.await();
    return commit.result();
  }

  /** Called whenever the debugger lets go: a staged commit is carried out if its classes went in, and else dropped. */
  static void settle() {
    HotSwapCommit commit = current;
    if (commit == null || commit.stager != Thread.currentThread()) return;
    try {
      if (!commit.isSubmitted && run(true, false) == NOT_DONE && !commit.isSubmitted) commit.note("dropped");
      else finish();
    } catch (InterruptedException nextDebugger) {
      settle();
      Thread.currentThread().interrupt();
    }
    commit.close();
  }

  private void close() {
    if (current == this) current = null;
    closed.countDown();
  }

  private boolean endsWithin(int ticks) throws InterruptedException {
    for (int tick = 0; tick < ticks; tick++) if (ended.await(TICK_MS, TimeUnit.MILLISECONDS)) return true;
    return false;
  }

  boolean isWaiting() {
    Thread thread = runner;
    Thread.State state = thread == null || outcome.get() != null ? null : thread.getState();
    return state == Thread.State.BLOCKED || state == Thread.State.WAITING;
  }

  private int result() {
    return outcome.get().equals("done") ? DONE : NOT_DONE;
  }

  private void note(String text) {
    receipt = number + "\0" + text;
  }

  private void runSteps() {
    runner = Thread.currentThread();
    OF_THREAD.set(this);
    try {
      for (; steps.hasNext(); step++) {
        reached(0);
        steps.runNext();
      }
      if (!outcome.compareAndSet(null, "done")) return;
      for (Runnable drop : needlessIfDone) drop.run();
      steps.forgetObjects();
      note("done");
      ended.countDown();
    } catch (Throwable failure) {
      fail("threw", describe(failure), failure.getStackTrace());
    } finally {
      OF_THREAD.remove();
    }
  }

  private static String describe(Throwable failure) {
    try {
      return failure.toString().replace('\0', ' ');
    } catch (RuntimeException inMessage) {
      return failure.getClass().getName();
    }
  }

  /** False if the commit has ended in another way. */
  private boolean fail(String how, String cause, StackTraceElement[] stack) {
    if (!outcome.compareAndSet(null, how)) return false;
    StringBuilder text = new StringBuilder(how).append('\0').append(step).append('\0').append(statement).append('\0').append(cause);
    for (StackTraceElement at : stack) text.append('\0').append(at.getClassName()).append(':').append(at.getLineNumber());
    try {
      steps.undo();
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
    note(text.toString());
    ended.countDown();
    return true;
  }

  /** An initializer calls this before each of its statements, with that statement's position. */
  public static void reached(int position) {
    checkpoint();
    OF_THREAD.get().statement = position;
    OF_THREAD.get().progress++;
  }

  /** An initializer calls this after each call, so that a thread which was given up does nothing more. */
  public static void checkpoint() {
    if (OF_THREAD.get().outcome.get() != null) throw new IllegalStateException("This reload was given up");
  }

  public static void keepResult(Object value, Class<?> host, String key) {
    RESULTS.get(host).put(key, new Object[] {value});
    keptResult(host, key);
  }

  public static Object keptResult(Class<?> host, String key) {
    OF_THREAD.get().needlessIfDone.add(() -> RESULTS.get(host).remove(key));
    return RESULTS.get(host).get(key)[0];
  }
}
