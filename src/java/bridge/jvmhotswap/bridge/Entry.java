package jvmhotswap.bridge;

import java.lang.instrument.Instrumentation;
import java.net.URL;
import java.net.URLClassLoader;

/** The agent's entry point. The rest runs in its own loader, so that opened modules stay closed to the program. */
public final class Entry {
  private Entry() {}

  public static void agentmain(String arguments, Instrumentation instrumentation) throws Exception {
    URL jar = Entry.class.getProtectionDomain().getCodeSource().getLocation();
    Class<?> bridge = Class.forName("jvmhotswap.bridge.Bridge", true, new URLClassLoader(new URL[] {jar}, ClassLoader.getSystemClassLoader().getParent()));
    Thread thread = new Thread((Runnable) bridge.getConstructor(String.class, Instrumentation.class).newInstance(arguments, instrumentation), "JVM Hot Swap agent");
    thread.setDaemon(true);
    thread.start();
  }
}
