package jvmhotswap.agent;

import java.lang.instrument.ClassDefinition;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.security.ProtectionDomain;

/** Does what a debugger cannot: reads a class back from the JVM, and redefines one unseen by the JDK's debug agent. */
public final class Agent implements ClassFileTransformer {
  private static Instrumentation instrumentation;

  private final Class<?> wanted;
  private final Thread asker = Thread.currentThread();
  private byte[] bytes;

  private Agent(Class<?> wanted) {
    this.wanted = wanted;
  }

  public static void agentmain(String arguments, Instrumentation given) {
    instrumentation = given;
  }

  static void redefine(Class<?> type, byte[] bytes) throws ClassNotFoundException, UnmodifiableClassException {
    instrumentation.redefineClasses(new ClassDefinition(type, bytes));
  }

  static byte[] bytesOf(Class<?> type) throws UnmodifiableClassException {
    Agent reader = new Agent(type);
    instrumentation.addTransformer(reader, true);
    try {
      instrumentation.retransformClasses(type);
    } catch (ClassFormatError expected) {
      // transform() returns broken bytes on purpose, which cancels the retransformation.
    } finally {
      instrumentation.removeTransformer(reader);
    }
    return reader.bytes;
  }

  @Override
  public byte[] transform(ClassLoader loader, String name, Class<?> type, ProtectionDomain domain, byte[] current) {
    // The JVM passes the wanted class as `type` for any class that is loaded during the retransformation.
    if (type != wanted || Thread.currentThread() != asker || !wanted.getName().replace('.', '/').equals(name)) return null;
    bytes = current;
    return new byte[4];
  }
}
