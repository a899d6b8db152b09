package jvmhotswap.worker;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import javax.tools.JavaCompiler;
import javax.tools.ToolProvider;

/** A resident javac. It answers one request at a time, and ends when its input does. */
public final class Worker {
  private final JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
  private final Map<String, Program> programs = new HashMap<>();

  private static final class Program {
    final MemoryFiles.Store store = new MemoryFiles.Store();
    final Map<String, Compilation> modules = new HashMap<>();
  }

  private Worker() {}

  public static void main(String[] args) throws IOException {
    DataInputStream in = new DataInputStream(new BufferedInputStream(System.in, 1 << 16));
    DataOutputStream out = new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), 1 << 16));
    System.setOut(System.err);
    Worker worker = new Worker();
    if (args.length > 0) worker.train();
    try {
      for (; ; ) worker.answer(Message.read(in)).write(out);
    } catch (EOFException end) {
      System.exit(0);
    }
  }

  /** Loads the classes of a usual compilation, for an archive of them. */
  private void train() {
    String text =
        "import java.util.*; class A { enum E { X } interface I<T> { T get(); } @Deprecated Object f(List<String> all, E e) throws Exception {"
            + " I<String> i = () -> \"\" + all.size(); for (String s : all) switch (e) { case X: assert s != null; }"
            + " try { return all.stream().map(String::length); } finally { new Object() {}; } } }";
    answer(new Message().add("open", 0, "", false, 2, "-proc:none", "-g", 0));
    for (String source : new String[] {text, text, "class A extends B {}"}) answer(new Message().add("compile", 0, "", 0, "A.java", source));
  }

  private Message answer(Message request) {
    Message reply = new Message().add("ok");
    try {
      String command = request.text();
      String id = request.text();
      Program program = programs.computeIfAbsent(id, key -> new Program());
      switch (command) {
        case "open":
          String module = request.text();
          boolean opened = Boolean.parseBoolean(request.text());
          program.modules.put(module, new Compilation(javac, program.store, opened, request.texts(), request.texts()));
          break;
        case "put":
          while (request.hasMore()) program.store.put(request.text(), request.bytes());
          break;
        case "compile":
          program.modules.get(request.text()).compile(request, reply);
          break;
        case "outline":
          program.modules.get(request.text()).outline(request, reply);
          break;
        case "library":
          program.modules.get(request.text()).library(request.text(), reply);
          break;
        case "shrink":
          for (Compilation each : program.modules.values()) each.kept.drop();
          System.gc();
          break;
        case "close":
          for (Compilation each : programs.remove(id).modules.values()) each.files.close();
          break;
        default:
          throw new UnsupportedOperationException(command);
      }
      return reply;
    } catch (IOException | RuntimeException | StackOverflowError failure) {
      failure.printStackTrace();
      return new Message().add("failed", failure.getCause() == null ? failure : failure.getCause());
    }
  }
}
