package jvmhotswap.worker;

import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import java.io.IOException;

/** Prints where a local JVM listens for a debugger. Its command line does not tell when it asked for any free port. */
public final class DebugAddress {
  private DebugAddress() {}

  public static void main(String[] args) throws AttachNotSupportedException, IOException {
    VirtualMachine jvm = VirtualMachine.attach(args[0]);
    try {
      System.out.println(jvm.getAgentProperties().getProperty("sun.jdwp.listenerAddress", ""));
    } finally {
      jvm.detach();
    }
  }
}
