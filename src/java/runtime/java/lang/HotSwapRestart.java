package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.io.File;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Arrays;
import java.util.Enumeration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Semaphore;

/**
 * The class loader for one run of a restarted application. It takes the project's classes from their folder, and only
 * the others from its parent, which has the libraries and the first run's classes. session/hosted-application.ts
 * decides what to stop.
 */
final class HotSwapRestart extends URLClassLoader {
  /** The JDK's own shutdown steps, the application's hooks among them, take the first of ten slots. */
  private static final int LAST_HOOK = 9;

  private static Semaphore restarted;
  private static HotSwapRestart current;
  private static volatile int exitCode;

  static {
    registerAsParallelCapable();
  }

  private final File folder;
  private final Set<String> deleted;

  private HotSwapRestart(File folder, List<String> deleted) throws IOException {
    super(new URL[] {folder.toURI().toURL()});
    this.folder = folder;
    this.deleted = new HashSet<>(deleted);
  }

  /** Whether the class is or was the project's, or was generated from such a class, as a companion or a proxy is. */
  private boolean isProjects(String name) {
    if (deleted.contains(name) || new File(folder, name.replace('.', '/') + ".class").isFile()) return true;
    int cut = name.lastIndexOf('$');
    return cut > name.lastIndexOf('.') + 1 && isProjects(name.substring(0, cut));
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      if (loaded != null) return loaded;
      return isProjects(name) ? findClass(name) : super.loadClass(name, resolve);
    }
  }

  /** The parent has the same folder on its class path, and a scanner must not find everything twice. */
  @Override
  public Enumeration<URL> getResources(String name) throws IOException {
    return getParent().getResources(name);
  }

  /** Keeps the JVM from ending between the application's last thread and the new main. */
  static void keepAlive() throws Throwable {
    if (restarted == null) {
      MethodType add = MethodType.methodType(void.class, int.class, boolean.class, Runnable.class);
      TRUSTED.findStatic(Class.forName("java.lang.Shutdown"), "add", add).invoke(LAST_HOOK, false, (Runnable) HotSwapRestart::end);
    }
    restarted = new Semaphore(0);
    Thread waiter = new Thread(restarted::acquireUninterruptibly, "JVM Hot Swap restart");
    waiter.setDaemon(false);
    waiter.setContextClassLoader(null);
    waiter.start();
  }

  /**
   * When the last thread has ended, the java command would give the first main's exit code. Only the JVM can tell that
   * moment: a list of threads misses one that starts another and ends while the list is made.
   */
  private static void end() {
    if (Thread.currentThread().getName().equals("DestroyJavaVM")) Runtime.getRuntime().halt(exitCode);
  }

  /** An interrupted main may well throw, which is no news. */
  static void interrupt(Thread thread) {
    thread.setUncaughtExceptionHandler((ended, failure) -> {});
    thread.interrupt();
  }

  /** The class of the code that a thread was given to run. */
  static String taskOf(Thread thread) throws Throwable {
    Object task;
    try {
      task = HotSwapInternals.get(Thread.class, "target", thread);
    } catch (NoSuchFieldException sinceJava19) {
      Object holder = HotSwapInternals.get(Thread.class, "holder", thread);
      task = holder == null ? null : HotSwapInternals.get(holder.getClass(), "task", holder);
    }
    return (task == null ? thread : task).getClass().getName();
  }

  /** Starts {@code owner.name} in a new loader, on a new thread named main. Gives the class. */
  static Class<?> start(String folder, String owner, String name, List<String> args, List<String> deleted) throws Throwable {
    HotSwapRestart old = current;
    current = new HotSwapRestart(new File(folder), deleted);
    // A library's threads outlive the application, and would keep its loader.
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      if (old != null && thread.getContextClassLoader() == old) thread.setContextClassLoader(current);
    }
    if (old != null) old.close();
    Class<?> type = current.loadClass(owner);
    Method entry = entryOf(type, name);
    ThreadGroup group = HotSwapMainThread.mainGroupIn(Thread.currentThread().getThreadGroup());
    Thread main = new Thread(group, () -> run(type, entry, args.toArray(new String[0])), "main");
    main.setDaemon(false);
    main.setContextClassLoader(current);
    exitCode = 0;
    main.start();
    restarted.release();
    return type;
  }

  /** Chooses as the java command does: the nearest method with arguments, and else the nearest without. */
  private static Method entryOf(Class<?> type, String name) throws NoSuchMethodException {
    for (Class<?>[] parameters : new Class<?>[][] {{String[].class}, {}}) {
      for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
        for (Method method : owner.getDeclaredMethods()) {
          if (method.getName().equals(name) && Arrays.equals(method.getParameterTypes(), parameters)) return method;
        }
      }
    }
    throw new NoSuchMethodException(type.getName() + "." + name);
  }

  private static void run(Class<?> type, Method entry, String[] args) {
    try {
      MethodHandle handle = TRUSTED.unreflect(entry).asFixedArity();
      if (!Modifier.isStatic(entry.getModifiers())) handle = handle.bindTo(TRUSTED.unreflectConstructor(type.getDeclaredConstructor()).invoke());
      if (entry.getParameterCount() == 0) handle.invoke();
      else handle.invoke(args);
    } catch (Throwable failure) {
      exitCode = 1;
      Thread.currentThread().getUncaughtExceptionHandler().uncaughtException(Thread.currentThread(), failure);
    }
  }
}
