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
      // The broken bytes from transform() called the retransformation off, so the class is as it was.
    } finally {
      instrumentation.removeTransformer(reader);
    }
    return reader.bytes;
  }

  @Override
  public byte[] transform(ClassLoader loader, String name, Class<?> type, ProtectionDomain domain, byte[] current) {
    // A class that loads meanwhile comes with the wanted one as its `type`.
    if (type != wanted || Thread.currentThread() != asker || !wanted.getName().replace('.', '/').equals(name)) return null;
    bytes = current;
    return new byte[4];
  }
}
