package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Lists the program's threads for jvm/threads.ts. */
final class HotSwapThreads {
  private static final String CONTAINER = "jdk.internal.vm.ThreadContainer";
  /** More than one, since a chosen thread may move on before the debugger looks at it. */
  private static final int FOR_EACH_LINE = 8;

  private HotSwapThreads() {}

  /**
   * For each thread: itself, and a text with its name, its state and its frames on a line each. A frame without a file
   * ends in a tab.
   */
  static List<Object> described(boolean withVirtual) throws Throwable {
    Map<Thread, StackTraceElement[]> stacks = new HashMap<>(Thread.getAllStackTraces());
    if (withVirtual && hasContainers()) for (Object thread : chosen(new Object[0])) stacks.put((Thread) thread, ((Thread) thread).getStackTrace());
    List<Object> all = new ArrayList<>();
    for (Map.Entry<Thread, StackTraceElement[]> entry : stacks.entrySet()) {
      Thread thread = entry.getKey();
      StringBuilder text = new StringBuilder(thread.getName().replaceAll("[\\n\\x00]", " "));
      text.append('\n').append(thread.isDaemon() ? "daemon " : "").append(thread.getState());
      for (StackTraceElement at : entry.getValue()) {
        text.append('\n').append(at.getClassName()).append(' ').append(at.getMethodName()).append(at.getFileName() == null ? "\t" : "");
      }
      all.add(thread);
      all.add(text.toString());
    }
    return all;
  }

  /**
   * A few virtual threads for each line that any of them is in. The oldest go first, as the likeliest to stay there.
   * {@code known} are threads that the JDK may not list. Without them, this gives null if the JDK's list has gaps.
   */
  @SuppressWarnings("deprecation") // The replacement of Thread.getId is not in Java 8.
  static Object[] chosen(Object[] known) throws Throwable {
    Class<?> container = Class.forName(CONTAINER);
    Object root = TRUSTED.findStatic(Class.forName(CONTAINER + "s"), "root", MethodType.methodType(container)).invoke();
    if (known == null && root.getClass().getName().contains("Counting")) return null;
    List<Object> found = new ArrayList<>(Arrays.asList(known == null ? new Object[0] : known));
    List<Object> containers = new ArrayList<>(Arrays.asList(root));
    for (int at = 0; at < containers.size(); at++) {
      ((Stream<?>) HotSwapInternals.call(container, "threads", containers.get(at))).forEach(found::add);
      ((Stream<?>) HotSwapInternals.call(container, "children", containers.get(at))).forEach(containers::add);
    }
    Map<StackTraceElement, Integer> counts = new HashMap<>();
    return found.stream()
        .filter(thread -> thread.getClass().getName().equals("java.lang.VirtualThread"))
        .map(Thread.class::cast)
        .distinct()
        .sorted(Comparator.comparingLong(Thread::getId))
        .filter(thread -> isAmongTheFirst(thread, counts))
        .toArray();
  }

  private static boolean isAmongTheFirst(Thread thread, Map<StackTraceElement, Integer> counts) {
    boolean isWanted = false;
    for (StackTraceElement line : thread.getStackTrace()) isWanted |= counts.merge(line, 1, Integer::sum) <= FOR_EACH_LINE;
    return isWanted;
  }

  private static boolean hasContainers() {
    try {
      Class.forName(CONTAINER);
      return true;
    } catch (ClassNotFoundException beforeJava19) {
      return false;
    }
  }
}
