package java.lang;

/**
 * Makes our thread look like the program's main thread while it runs an initializer, because a new thread inherits from
 * the one that makes it. The JVM reads these fields only when a thread starts and ends.
 */
final class HotSwapMainThread {
  private final Thread thread = Thread.currentThread();
  private final ThreadGroup group = thread.getThreadGroup();
  private final boolean isDaemon = thread.isDaemon();
  private final int priority = thread.getPriority();
  private final ClassLoader context = thread.getContextClassLoader();

  void imitate(ClassLoader loader) throws Throwable {
    thread.setContextClassLoader(loader);
    thread.setPriority(Thread.NORM_PRIORITY);
    become(false, mainGroupIn(group));
  }

  void restore() throws Throwable {
    become(isDaemon, group);
    thread.setPriority(priority);
    thread.setContextClassLoader(context);
  }

  static ThreadGroup mainGroupIn(ThreadGroup group) {
    ThreadGroup[] children = new ThreadGroup[group.activeGroupCount() + 1];
    for (int at = group.enumerate(children, false) - 1; at >= 0; at--) if (children[at].getName().equals("main")) return children[at];
    return group;
  }

  private void become(boolean daemon, ThreadGroup member) throws Throwable {
    Object holder;
    try {
      holder = HotSwapInternals.get(Thread.class, "holder", thread);
    } catch (NoSuchFieldException beforeJava19) {
      holder = thread;
    }
    Class<?> type = holder == thread ? Thread.class : holder.getClass();
    HotSwapInternals.set(type, "daemon", holder, daemon);
    HotSwapInternals.set(type, "group", holder, member);
  }
}
