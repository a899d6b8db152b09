package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/**
 * Lets jvm/remote/remote.ts use the program's objects by name, with no access checks. Requests and replies are words
 * with NUL between them. Each starts with its number of words, and a word's first letter is its type. Requests run on a
 * thread that can be given up if it hangs. That thread can also ask a question, which is sent in place of the reply.
 */
final class HotSwapRemote {
  private static volatile List<Object> held = Collections.synchronizedList(new ArrayList<>());
  /** By operation and types. The handles last only as long as the held objects, so no redefinition comes between. */
  private static final Map<List<Object>, MethodHandle> HANDLES = new ConcurrentHashMap<>();
  private static volatile ClassLoader loader;
  private static ExecutorService worker;
  /** Keeps the reply from the collector until it has been read. */
  private static String reply;

  /** The batch that is under way, and on its thread the batch that is running there. */
  private static Batch latest;
  private static final ThreadLocal<Batch> RUNNING = new ThreadLocal<>();

  private static final class Batch {
    final BlockingQueue<String> replies = new LinkedBlockingQueue<>();
    final BlockingQueue<String> answers = new LinkedBlockingQueue<>();
    final int timeoutMs;
    final boolean takesQuestions;

    Batch(int timeoutMs, boolean takesQuestions) {
      this.timeoutMs = timeoutMs;
      this.takesQuestions = takesQuestions;
    }
  }

  private HotSwapRemote() {}

  /** Lets go of all objects. Classes are named in the loader of {@code context} from now on; null ends the calls. */
  static void begin(Class<?> context) {
    held = Collections.synchronizedList(new ArrayList<>());
    HANDLES.clear();
    loader = context == null ? null : context.getClassLoader();
  }

  static int hold(Object object) {
    held.add(object);
    return held.size() - 1;
  }

  /** Gives the replies; or a question, after a question mark; or a question mark alone if the time is up. */
  static String run(String request, int timeoutMs, boolean takesQuestions) {
    if (worker == null) worker = Executors.newSingleThreadExecutor(HotSwapRemote::newThread);
    Batch batch = latest = new Batch(timeoutMs, takesQuestions);
    worker.execute(
        () -> {
          RUNNING.set(batch);
          try {
            batch.replies.add(answerAll(request.split("\0", -1)));
          } finally {
            RUNNING.remove();
          }
        });
    return awaitReply();
  }

  /** Answers a question, and goes on as {@code run}. */
  static String resume(String answer) {
    latest.answers.add(answer);
    return awaitReply();
  }

  private static String awaitReply() {
    Thread.interrupted();
    reply = poll(latest.replies, latest.timeoutMs);
    if (reply != null) return reply;
    worker.shutdownNow();
    worker = null;
    return reply = "?";
  }

  private static String poll(BlockingQueue<String> queue, int timeoutMs) {
    try {
      return queue.poll(timeoutMs, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      return null;
    }
  }

  static boolean canAsk() {
    return RUNNING.get() != null && RUNNING.get().takesQuestions;
  }

  /** The answer is empty if nobody gives one. */
  static String ask(String... words) {
    Batch batch = RUNNING.get();
    batch.replies.add("?" + String.join("\0", words));
    String answer = poll(batch.answers, batch.timeoutMs);
    return answer == null ? "" : answer;
  }

  private static Thread newThread(Runnable work) {
    Thread thread = new Thread(work, "JVM Hot Swap calls");
    thread.setDaemon(true);
    return thread;
  }

  private static String answerAll(String[] words) {
    List<List<String>> replies = new ArrayList<>();
    StringBuilder all = new StringBuilder();
    Thread.currentThread().setContextClassLoader(loader);
    for (int at = 0, end; at < words.length; at = end) {
      end = at + 1 + Integer.parseInt(words[at]);
      List<String> reply = answer(Arrays.copyOfRange(words, at + 1, end), replies);
      replies.add(reply);
      all.append(reply.size()).append('\0');
      for (String word : reply) all.append(word).append('\0');
    }
    Thread.currentThread().setContextClassLoader(null);
    return all.toString();
  }

  /** The words are an operation, a name, the target and the arguments. {@code @n} stands for an earlier reply. */
  private static List<String> answer(String[] words, List<List<String>> earlier) {
    List<String> results = new ArrayList<>();
    try {
      Object[] operands = new Object[words.length - 2];
      for (int at = 0; at < operands.length; at++) {
        String word = words[at + 2];
        List<String> reply = word.startsWith("@") ? earlier.get(Integer.parseInt(word.substring(1))) : Collections.singletonList(word);
        if (reply.get(0).startsWith("!")) return reply;
        operands[at] = decode(reply.get(0));
      }
      if (words[0].equals("each")) {
        for (Object item : itemsOf(operands[0])) results.add(encode(follow(item, words[1].split("\\."), 0)));
      } else results.add(encode(perform(words[0], operands[0], words[1], Arrays.copyOfRange(operands, 1, operands.length))));
    } catch (Throwable failure) {
      Throwable cause = failure;
      for (results = new ArrayList<>(); ; cause = cause.getCause()) {
        results.add(0, "!" + cause.toString().replace('\0', ' '));
        if (cause.getCause() == null || results.size() > 20) break;
      }
      for (StackTraceElement at : cause.getStackTrace()) results.add(at.getClassName() + ':' + at.getLineNumber());
    }
    return results;
  }

  private static Object[] itemsOf(Object all) {
    return all == null ? new Object[0] : all instanceof Collection ? ((Collection<?>) all).toArray() : (Object[]) all;
  }

  /** A step is a method, {@code :field}, or {@code *}, which takes the rest for each item and gives a line of each. */
  private static Object follow(Object item, String[] steps, int at) throws Throwable {
    if (item == null || at == steps.length || steps[at].isEmpty()) return item;
    if (steps[at].equals("*")) {
      StringBuilder lines = new StringBuilder();
      for (Object inner : itemsOf(item)) lines.append(follow(inner, steps, at + 1)).append('\n');
      return lines.toString();
    }
    boolean isField = steps[at].startsWith(":");
    return follow(perform(isField ? "get" : "call", item, steps[at].substring(isField ? 1 : 0), new Object[0]), steps, at + 1);
  }

  static Object perform(String operation, Object target, String name, Object[] args) throws Throwable {
    if (operation.equals("list")) return new ArrayList<>(Arrays.asList(args));
    if (operation.equals("find")) {
      try {
        return Class.forName(name, false, loader);
      } catch (ClassNotFoundException | NoClassDefFoundError absent) {
        return null;
      }
    }
    if (target == null) throw new NullPointerException("nothing to " + operation + " " + name + " of");
    Class<?> type = operation.endsWith("Static") || operation.equals("new") ? (Class<?>) target : target.getClass();
    List<Object> key = new ArrayList<>(Arrays.<Object>asList(operation, type, name));
    for (Object arg : args) key.add(arg == null ? null : arg.getClass());
    MethodHandle handle = HANDLES.get(key);
    if (handle == null) HANDLES.put(key, handle = handleFor(operation.replace("Static", ""), type, name, args).asFixedArity());
    List<Object> all = new ArrayList<>(Arrays.asList(args));
    if (handle.type().parameterCount() > args.length) all.add(0, target);
    return (HotSwapTypes.isEmulating ? HotSwapTypes.asType(handle, handle.type().generic()) : handle).invokeWithArguments(all);
  }

  private static MethodHandle handleFor(String operation, Class<?> type, String name, Object[] args) throws Throwable {
    switch (operation) {
      case "get":
        return TRUSTED.unreflectGetter(field(type, name));
      case "set":
        Field field = field(type, name);
        HotSwapMember added = HotSwapMember.of(field);
        if (added != null) return added.handle(true);
        if (Modifier.isStatic(field.getModifiers())) return TRUSTED.findStaticSetter(field.getDeclaringClass(), name, field.getType());
        return TRUSTED.findSetter(field.getDeclaringClass(), name, field.getType());
      case "new":
        Executable constructor = choose(Arrays.<Executable>asList(type.getDeclaredConstructors()), type.getName(), args);
        if (constructor == null) throw new NoSuchMethodException(type.getName() + ".<init>");
        return TRUSTED.unreflectConstructor((Constructor<?>) constructor);
      default:
        Executable chosen = choose(Arrays.<Executable>asList(type.getMethods()), name, args);
        for (Class<?> owner = type; chosen == null && owner != null; owner = owner.getSuperclass()) chosen = choose(Arrays.<Executable>asList(owner.getDeclaredMethods()), name, args);
        if (chosen == null) throw new NoSuchMethodException(type.getName() + "." + name);
        return TRUSTED.unreflect((Method) chosen);
    }
  }

  private static Field field(Class<?> type, String name) throws NoSuchFieldException {
    for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
      for (Field field : owner.getDeclaredFields()) if (field.getName().equals(name)) return field;
    }
    throw new NoSuchFieldException(type.getName() + "." + name);
  }

  /** The most specific candidate that takes these arguments, or null. */
  private static Executable choose(List<Executable> candidates, String name, Object[] args) {
    Executable best = null;
    for (Executable candidate : candidates) {
      boolean fits = candidate.getName().equals(name) && candidate.getParameterCount() == args.length;
      for (int at = 0; fits && at < args.length; at++) {
        Class<?> parameter = candidate.getParameterTypes()[at];
        fits = args[at] == null ? !parameter.isPrimitive() : methodType(parameter).wrap().returnType().isInstance(args[at]);
        fits &= best == null || best.getParameterTypes()[at].isAssignableFrom(parameter);
      }
      if (fits) best = candidate;
    }
    return best;
  }

  private static Object decode(String word) {
    String rest = word.substring(1);
    switch (word.charAt(0)) {
      case '#':
        return held.get(Integer.parseInt(rest));
      case 's':
        return rest;
      case 'i':
        return Integer.valueOf(rest);
      case 'z':
        return Boolean.valueOf(rest);
      default:
        return null;
    }
  }

  private static String encode(Object value) {
    if (value instanceof String && ((String) value).indexOf(0) < 0) return "s" + value;
    return value == null ? "n" : value instanceof Integer ? "i" + value : value instanceof Boolean ? "z" + value : "#" + hold(value);
  }
}
