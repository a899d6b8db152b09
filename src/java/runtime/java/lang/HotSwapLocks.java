package java.lang;

import java.util.concurrent.locks.AbstractOwnableSynchronizer;
import java.util.concurrent.locks.LockSupport;

/** Tells which thread holds the lock that another one waits for. */
final class HotSwapLocks {
  private HotSwapLocks() {}

  /** Null if the thread waits for no lock, or the JVM does not tell its owner. */
  static Thread ownerOfLockAwaitedBy(Thread thread) {
    Object blocker = LockSupport.getBlocker(thread);
    if (blocker instanceof AbstractOwnableSynchronizer) {
      return (Thread) HotSwap.read(AbstractOwnableSynchronizer.class, "exclusiveOwnerThread", blocker);
    }
    return thread.getState() == Thread.State.BLOCKED ? ownerOfMonitor(thread) : null;
  }

  /** By reflection, since java.base does not read java.management, which a JVM may also lack. */
  @SuppressWarnings("deprecation")
  private static Thread ownerOfMonitor(Thread blocked) {
    try {
      Object threads = management("ManagementFactory").getMethod("getThreadMXBean").invoke(null);
      Object info = management("ThreadMXBean").getMethod("getThreadInfo", long.class).invoke(threads, blocked.getId());
      // A thread in Object.wait is listed with the monitor's owner too.
      if (info == null || management("ThreadInfo").getMethod("getThreadState").invoke(info) != Thread.State.BLOCKED) return null;
      return withId((Long) management("ThreadInfo").getMethod("getLockOwnerId").invoke(info));
    } catch (ReflectiveOperationException | LinkageError | SecurityException unavailable) {
      return null;
    }
  }

  private static Class<?> management(String name) throws ClassNotFoundException {
    return Class.forName("java.lang.management." + name);
  }

  @SuppressWarnings("deprecation")
  private static Thread withId(long id) {
    if (id == Thread.currentThread().getId()) return Thread.currentThread();
    ThreadGroup root = HotSwap.rootThreadGroup();
    Thread[] all = new Thread[2 * root.activeCount()];
    for (int count = root.enumerate(all); count-- > 0; ) if (all[count].getId() == id) return all[count];
    return null;
  }
}
