package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.util.BitSet;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;

/** Recognizes a request that set-up code sends to its own application. Holding it would deadlock the reload. */
final class HotSwapSelfCalls {
  private static final Pattern CLIENT = Pattern.compile("(?i)http|socket|client|future|^reactor\\.");
  private static final Pattern DATABASE = Pattern.compile("(?i)jdbc|hikari");
  private static final int MOST_DESCRIPTORS = 65_536;
  /** Descriptors are handed out from the lowest, so no socket is expected after this many in a row that are none. */
  private static final int LONGEST_GAP = 4096;
  private static final long PORTS_KEPT_NS = TimeUnit.MILLISECONDS.toNanos(150);
  private static volatile BitSet ownPorts;
  private static volatile long ownPortsAt;

  private HotSwapSelfCalls() {}

  /** Whether the code that the reload runs is waiting in a network client, and this port is one of this process's. */
  static boolean isAwaitedByReload(int clientPort) {
    return clientPort > 0 && isReloadInClient() && ownPorts().get(clientPort) && isReloadInClient();
  }

  private static boolean isReloadInClient() {
    ThreadGroup root = Thread.currentThread().getThreadGroup();
    while (root.getParent() != null) root = root.getParent();
    Thread[] threads = new Thread[root.activeCount() + 16];
    for (int at = root.enumerate(threads) - 1; at >= 0; at--) {
      if (threads[at].getName().startsWith("JVM Hot Swap") && waitsInClient(threads[at].getStackTrace())) return true;
    }
    return false;
  }

  private static boolean waitsInClient(StackTraceElement[] stack) {
    if (stack.length == 0 || !stack[0].isNativeMethod()) return false;
    String top = stack[0].getClassName();
    if (!stack[0].getMethodName().matches("park|wait0?") && !top.startsWith("sun.nio.ch.") && !top.startsWith("java.net.")) return false;
    boolean isInClient = false;
    for (StackTraceElement frame : stack) {
      String name = frame.getClassName();
      // Two threads run the program's code: one for a framework's refresh, and one for static initializers.
      if (name.equals("java.lang.HotSwapRemote") && frame.getMethodName().equals("perform") || name.equals("java.lang.HotSwapCommit")) return isInClient;
      if (DATABASE.matcher(name).find()) return false;
      isInClient |= CLIENT.matcher(name).find();
    }
    return false;
  }

  /** The JDK has no list of a process's sockets, so each descriptor is asked for its local port. */
  private static BitSet ownPorts() {
    BitSet ports = ownPorts;
    if (ports != null && System.nanoTime() - ownPortsAt < PORTS_KEPT_NS) return ports;
    ports = new BitSet();
    try {
      MethodHandle localPort = TRUSTED.findStatic(Class.forName("sun.nio.ch.Net"), "localPort", methodType(int.class, FileDescriptor.class));
      FileDescriptor descriptor = new FileDescriptor();
      for (int number = 0, lastSocket = 0; number < MOST_DESCRIPTORS && number - lastSocket < LONGEST_GAP; number++) {
        HotSwapInternals.set(FileDescriptor.class, "fd", descriptor, number);
        try {
          ports.set(Math.max(0, (int) localPort.invokeExact(descriptor)));
          lastSocket = number;
        } catch (IOException notASocket) {
          continue;
        }
      }
    } catch (Throwable onAnotherJdk) {
      ports.clear();
    }
    ownPortsAt = System.nanoTime();
    return ownPorts = ports;
  }
}
