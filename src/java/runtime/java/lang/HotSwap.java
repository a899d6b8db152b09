package java.lang;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;

/**
 * The runtime that grafts rely on, and the debugger's way into it. It is defined in java.lang because every loader
 * and every module can see that package, those of OSGi and of the JDK itself included.
 */
public final class HotSwap {
  /** Passes every access check. */
  static final MethodHandles.Lookup TRUSTED = (MethodHandles.Lookup) read(MethodHandles.Lookup.class, "IMPL_LOOKUP", null);

  /** The debugger tells by this field's name whether it knows this runtime. See jvm/runtime.ts. */
  static final boolean EDITION_7 = true;

  private static volatile Thread thread;
  private static volatile int fence;

  private HotSwap() {}

  /** Starts the thread on which the debugger runs code, so that it need not hold up one of the program's. */
  static synchronized Thread start() {
    HotSwapWorker.current();
    return thread != null ? thread : startAnother();
  }

  /** Replaces a thread that the debugger cannot use. The old one ends when it next wakes. */
  static synchronized Thread startAnother() {
    thread = newThread(HotSwap::serve, "JVM Hot Swap");
    thread.start();
    return thread;
  }

  static ThreadGroup rootThreadGroup() {
    ThreadGroup root = Thread.currentThread().getThreadGroup();
    while (root.getParent() != null) root = root.getParent();
    return root;
  }

  /** A thread that keeps neither the JVM nor a loader alive. */
  static Thread newThread(Runnable work, String name) {
    Thread created = new Thread(rootThreadGroup(), work, name);
    created.setDaemon(true);
    created.setContextClassLoader(null);
    return created;
  }

  private static void serve() {
    while (thread == Thread.currentThread()) {
      try {
        HotSwapField.dropNextDeadEntry();
      } catch (InterruptedException e) {
        woken();
        HotSwapCommit.settle();
      }
    }
  }

  /** The debugger keeps a breakpoint here, and interrupts the thread to get to it. */
  private static void woken() {}

  /** Called before and after an access to a field that became volatile after its class was loaded. */
  public static void fence() {
    fence = fence + 1;
  }

  /** Makes {@code valueOf}, {@code EnumSet} and {@code EnumMap} ask the enum for its constants again. */
  public static void forgetConstants(Class<?> type) {
    write(Class.class, "enumConstants", type, null);
    write(Class.class, "enumConstantDirectory", type, null);
    // A thread that found the cache empty could be stopped by the next reload, and fill it with old constants
    // afterwards.
    type.getEnumConstants();
  }

  /** The class file that the class's loader would read today, or null. */
  static byte[] classFile(Class<?> type) throws IOException {
    try (InputStream in = type.getResourceAsStream("/" + type.getName().replace('.', '/') + ".class")) {
      if (in == null) return null;
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      byte[] buffer = new byte[8192];
      for (int count; (count = in.read(buffer)) >= 0; ) out.write(buffer, 0, count);
      return out.toByteArray();
    }
  }

  /** Loads and links the named JDK classes, and returns their class files in Base64. Both lists are space-separated. */
  static String platformClassFiles(String names) throws Throwable {
    StringBuilder files = new StringBuilder();
    for (String name : names.split(" ")) {
      try {
        Class<?> type = Class.forName(name, false, null);
        HotSwapDefiner.link(type);
        byte[] bytes = classFile(type);
        if (bytes != null) files.append(Base64.getEncoder().encodeToString(bytes));
      } catch (ClassNotFoundException otherJdk) {
        // The class's place in the list stays empty.
      }
      files.append(' ');
    }
    return files.toString();
  }

  /** The class as the JVM holds it. */
  static byte[] loadedBytes(Class<?> type, byte[] agentJar, byte[] agentClass) throws Throwable {
    return (byte[]) TRUSTED.findStatic(agent(agentJar, agentClass), "bytesOf", MethodType.methodType(byte[].class, Class.class)).invoke(type);
  }

  static void redefine(Class<?> type, byte[] bytes, byte[] agentJar, byte[] agentClass) throws Throwable {
    TRUSTED.findStatic(agent(agentJar, agentClass), "redefine", MethodType.methodType(void.class, Class.class, byte[].class)).invoke(type, bytes);
  }

  /** Returns our agent's class, which the first call loads. Needs Java 9. */
  private static Class<?> agent(byte[] agentJar, byte[] agentClass) throws Throwable {
    ClassLoader system = ClassLoader.getSystemClassLoader();
    String name = "jvmhotswap.agent.Agent";
    Class<?> agent = system.findLoadedClass(name);
    if (agent == null) {
      Path jar = Files.createTempFile("jvm-hotswap", ".jar");
      try {
        // Written first, so that a later call can try again after a full disk.
        Files.write(jar, agentJar);
        // loadAgent is meant for an executable jar: it reads the manifest, and expects to find the class already.
        agent = system.defineClass(name, agentClass, 0, agentClass.length);
        Class<?> launcher = Class.forName("sun.instrument.InstrumentationImpl");
        TRUSTED.findStatic(launcher, "loadAgent", MethodType.methodType(void.class, String.class)).invoke(jar.toString());
      } finally {
        Files.delete(jar);
      }
    }
    return agent;
  }

  /** Returns a local or anonymous class's outer class, method name and descriptor, space-separated; or null. */
  static byte[] enclosing(Class<?> type) throws Throwable {
    Object[] parts = (Object[]) HotSwapInternals.call(Class.class, "getEnclosingMethod0", type);
    return parts == null ? null : (((Class<?>) parts[0]).getName() + (parts[1] == null ? "" : " " + parts[1] + " " + parts[2])).getBytes("UTF-8");
  }

  /** Reads a field of a class in java.base, to which this class belongs. */
  static Object read(Class<?> type, String name, Object object) {
    try {
      return open(type, name).get(object);
    } catch (ReflectiveOperationException e) {
      throw new UnsupportedOperationException("This JDK has no " + type.getName() + "." + name, e);
    }
  }

  static void write(Class<?> type, String name, Object object, Object value) {
    try {
      // From JDK 26 on, Field.set warns of a final field.
      TRUSTED.findSetter(type, name, type.getDeclaredField(name).getType()).invoke(object, value);
    } catch (Throwable e) {
      throw new UnsupportedOperationException("This JDK has no " + type.getName() + "." + name, e);
    }
  }

  private static Field open(Class<?> type, String name) throws NoSuchFieldException {
    Field field = type.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }
}
