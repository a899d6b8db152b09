package java.lang;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.List;

/**
 * Defines many classes in one call of the debugger. This class installs the runtime, and so uses no other part of it.
 * jvm/swap/definitions.ts writes the batch. A JVM keeps this class for good, so another format needs another name.
 */
final class HotSwapDefiner {
  private final ClassLoader loader;
  private final Class<?> sibling;
  private final int resultIndex;
  private final String name;
  private final byte[] bytes;

  private HotSwapDefiner(DataInputStream batch, Object[] objects) throws IOException {
    loader = (ClassLoader) objects[batch.readInt()];
    sibling = (Class<?>) objects[batch.readInt()];
    resultIndex = batch.readInt();
    name = batch.readUTF();
    bytes = new byte[batch.readInt()];
    batch.readFully(bytes);
  }

  static boolean define(byte[] batch, Object[] objects) throws Throwable {
    return defineFrom(new DataInputStream(new ByteArrayInputStream(batch)), objects);
  }

  /**
   * Puts each new class into {@code objects}, and links it. False if a loader has one of them already. That one is then
   * linked, so that the debugger sees it, and nothing is defined.
   */
  static boolean defineFrom(DataInputStream batch, Object[] objects) throws Throwable {
    List<HotSwapDefiner> all = new ArrayList<>();
    for (int count = batch.readInt(); count > 0; count--) all.add(new HotSwapDefiner(batch, objects));
    boolean areNew = true;
    for (HotSwapDefiner entry : all) {
      Class<?> loaded = entry.loader == null ? null : entry.loader.findLoadedClass(entry.name);
      if (loaded != null) link(loaded);
      areNew &= loaded == null;
    }
    if (!areNew) return false;
    for (HotSwapDefiner entry : all) objects[entry.resultIndex] = entry.loader == null ? entry.inBootLoader() : entry.inLoader();
    for (HotSwapDefiner entry : all) link((Class<?>) objects[entry.resultIndex]);
    return true;
  }

  private Class<?> inLoader() {
    return loader.defineClass(null, bytes, 0, bytes.length, sibling == null ? null : sibling.getProtectionDomain());
  }

  private Object inBootLoader() throws Throwable {
    Class<?> count = int.class;
    if (!System.getProperty("java.specification.version").equals("1.8")) {
      Method define = ClassLoader.class.getDeclaredMethod(
          "defineClass1", ClassLoader.class, String.class, byte[].class, count, count, ProtectionDomain.class, String.class);
      return invoke(define, null, null, name, bytes, 0, bytes.length, null, null);
    }
    Class<?> unsafe = Class.forName("sun.misc.Unsafe");
    Field instance = unsafe.getDeclaredField("theUnsafe");
    instance.setAccessible(true);
    Method define = unsafe.getMethod("defineClass", String.class, byte[].class, count, count, ClassLoader.class, ProtectionDomain.class);
    return invoke(define, instance.get(null), name, bytes, 0, bytes.length, null, null);
  }

  /** Verifies and prepares a class without initializing it. Until then, JDWP neither lists nor describes it. */
  static void link(Class<?> type) throws Throwable {
    invoke(Class.class.getDeclaredMethod("getDeclaredFields0", boolean.class), type, true);
  }

  private static Object invoke(Method method, Object receiver, Object... args) throws Throwable {
    method.setAccessible(true);
    try {
      return method.invoke(receiver, args);
    } catch (InvocationTargetException thrown) {
      throw thrown.getCause();
    }
  }
}
