package jvmhotswap.worker;

import com.sun.tools.attach.VirtualMachine;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;

/** Loads an agent into a local JVM. Its arguments come on standard input, where other users cannot read them. */
public final class LoadAgent {
  private LoadAgent() {}

  public static void main(String[] args) {
    try {
      BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
      String arguments = in.readLine();
      VirtualMachine jvm = VirtualMachine.attach(args[0]);
      boolean hasSocketFiles = !jvm.getSystemProperties().getProperty("java.specification.version").matches("1\\..*|9|1[0-5]");
      jvm.loadAgent(args[1], arguments + " " + (hasSocketFiles && args.length > 3 ? args[3] : args[2]));
      jvm.detach();
    } catch (Exception failure) {
      System.out.println(failure.getMessage());
      System.exit(1);
    }
  }
}
