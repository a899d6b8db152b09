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
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Lets jvm/remote.ts use the program's objects by name, with no access checks. Requests and replies are words with
 * NUL between them, and a word's first letter is its type. They run on a thread that can be given up if it hangs.
 */
final class HotSwapCalls {
  private static volatile List<Object> held = Collections.synchronizedList(new ArrayList<>());
  private static volatile ClassLoader loader;
  private static ExecutorService worker;
  /** Keeps the reply from the collector until it has been read. */
  private static String reply;

  private HotSwapCalls() {}

  /** Lets go of all objects. Classes are named in the loader of {@code anchor} from now on; null ends the calls. */
  static void begin(Class<?> anchor) {
    held = Collections.synchronizedList(new ArrayList<>());
    loader = anchor == null ? null : anchor.getClassLoader();
  }

  static int hold(Object object) {
    held.add(object);
    return held.size() - 1;
  }

  static String run(String request, int timeoutMs) {
    if (worker == null) worker = Executors.newSingleThreadExecutor(HotSwapCalls::newThread);
    Thread.interrupted();
    Future<String> answer = worker.submit(() -> answer(request.split("\0", -1)));
    try {
      return reply = answer.get(timeoutMs, TimeUnit.MILLISECONDS);
    } catch (ExecutionException | InterruptedException | TimeoutException e) {
      worker.shutdownNow();
      worker = null;
      return reply = "?";
    }
  }

  private static Thread newThread(Runnable work) {
    Thread thread = new Thread(work, "JVM Hot Swap calls");
    thread.setDaemon(true);
    return thread;
  }

  private static String answer(String[] words) {
    Thread.currentThread().setContextClassLoader(loader);
    try {
      Object[] args = new Object[words.length - 3];
      for (int at = 0; at < args.length; at++) args[at] = decode(words[at + 3]);
      Object target = decode(words[1]);
      if (!words[0].equals("each")) return encode(perform(words[0], target, words[2], args));
      List<String> results = new ArrayList<>();
      for (Object item : target instanceof Collection ? ((Collection<?>) target).toArray() : (Object[]) target) {
        for (String step : words[2].isEmpty() ? new String[0] : words[2].split("\\.")) item = item == null ? null : perform("call", item, step, new Object[0]);
        results.add(encode(item));
      }
      return String.join("\0", results);
    } catch (Throwable failure) {
      Throwable cause = failure;
      for (int depth = 0; cause.getCause() != null && depth < 20; depth++) cause = cause.getCause();
      StringBuilder text = new StringBuilder("!").append(cause);
      for (StackTraceElement at : cause.getStackTrace()) text.append('\0').append(at.getClassName()).append(':').append(at.getLineNumber());
      return text.toString();
    } finally {
      Thread.currentThread().setContextClassLoader(null);
    }
  }

  private static Object perform(String operation, Object target, String name, Object[] args) throws Throwable {
    boolean isStatic = operation.endsWith("Static") || operation.equals("new");
    Class<?> type = isStatic ? (Class<?>) target : target == null ? null : target.getClass();
    switch (operation.replace("Static", "")) {
      case "find":
        try {
          return Class.forName(name, false, loader);
        } catch (ClassNotFoundException | NoClassDefFoundError absent) {
          return null;
        }
      case "list":
        return new ArrayList<>(Arrays.asList(args));
      case "get":
        return invoke(TRUSTED.unreflectGetter(field(type, name)), isStatic ? null : target, args);
      case "set":
        Field field = field(type, name);
        HotSwapMember added = HotSwapMember.of(field);
        return invoke(added != null ? added.handle(true) : TRUSTED.findSetter(field.getDeclaringClass(), name, field.getType()), target, args);
      case "new":
        return invoke(TRUSTED.unreflectConstructor((Constructor<?>) choose(Arrays.<Executable>asList(type.getDeclaredConstructors()), type.getName(), args)), null, args);
      default:
        List<Executable> methods = new ArrayList<>(Arrays.asList(type.getMethods()));
        Executable chosen = choose(methods, name, args);
        for (Class<?> owner = type; chosen == null && owner != null; owner = owner.getSuperclass()) chosen = choose(Arrays.<Executable>asList(owner.getDeclaredMethods()), name, args);
        if (chosen == null) throw new NoSuchMethodException(type.getName() + "." + name);
        return invoke(TRUSTED.unreflect((Method) chosen), Modifier.isStatic(chosen.getModifiers()) ? null : target, args);
    }
  }

  private static Object invoke(MethodHandle handle, Object receiver, Object[] args) throws Throwable {
    List<Object> all = new ArrayList<>(Arrays.asList(args));
    if (receiver != null) all.add(0, receiver);
    return handle.asFixedArity().invokeWithArguments(all);
  }

  private static Field field(Class<?> type, String name) throws NoSuchFieldException {
    for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
      for (Field field : owner.getDeclaredFields()) if (field.getName().equals(name)) return field;
    }
    throw new NoSuchFieldException(type.getName() + "." + name);
  }

  /** The most specific one that takes these arguments, or null. */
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
