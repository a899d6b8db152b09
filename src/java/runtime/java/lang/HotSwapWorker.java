package java.lang;

import java.util.concurrent.locks.LockSupport;

/**
 * The thread that runs a commit's steps. The program's own initializers may never return, so the thread that the
 * debugger calls on only watches. The worker exists before its work, so that the debugger can leave it running in a
 * stop.
 */
final class HotSwapWorker implements Runnable {
  private static volatile HotSwapWorker current;

  final Thread thread = HotSwap.newThread(this, "JVM Hot Swap steps");
  private volatile Runnable work;

  static synchronized HotSwapWorker current() {
    return current != null ? current : replace();
  }

  /** The old thread ends if it ever returns. */
  static synchronized HotSwapWorker replace() {
    current = new HotSwapWorker();
    current.thread.start();
    return current;
  }

  void submit(Runnable next) {
    work = next;
    LockSupport.unpark(thread);
  }

  @Override
  public void run() {
    while (current == this) if (!runNext()) LockSupport.park();
  }

  /** In a method of its own, so that the idle thread holds nothing of the last commit. */
  private boolean runNext() {
    Thread.interrupted();
    Runnable next = work;
    if (next == null) return false;
    work = null;
    next.run();
    return true;
  }
}
