package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Called by stack traces and StackWalker once graft/jdk/frames.ts has patched them, to show the source's frames. */
public final class HotSwapFrames {
  private static final String MARK = "$$HotSwap";
  private static final String BRIDGE = "ref$";
  private static final String ADAPTER = "java.lang.HotSwapAdapter";

  private HotSwapFrames() {}

  public static String className(String name) {
    int mark = name == null ? -1 : name.lastIndexOf(MARK);
    return HotSwapReplacements.sourceName(mark < 0 || name.indexOf('$', mark + MARK.length()) >= 0 ? name : name.substring(0, mark));
  }

  /** The parts that were cut from an initializer go by its name. */
  public static String methodName(String name) {
    return name == null || !name.endsWith("$init") ? name : name.equals("static$init") ? "<clinit>" : "<init>";
  }

  /** An override check and a forwarder have no line, and stand right under the method that they lead to. */
  private static boolean leadsTo(StackTraceElement frame, StackTraceElement callee) {
    return frame.getLineNumber() == -1
        && callee.getLineNumber() > 0
        && frame.getFileName() != null
        && frame.getFileName().indexOf('.') > 0
        && (frame.getMethodName().equals(callee.getMethodName()) || frame.getClassName().equals(callee.getClassName()));
  }

  /** Takes a stack trace, or one element of it. */
  public static Object shown(Object made) {
    if (!(made instanceof StackTraceElement[])) return made;
    List<StackTraceElement> kept = new ArrayList<>();
    boolean isProxy = false;
    for (StackTraceElement frame : (StackTraceElement[]) made) {
      boolean isAdapter = frame.getClassName().equals(ADAPTER) && frame.getMethodName().equals("invoke");
      boolean isOurs = frame.getMethodName().startsWith(BRIDGE) || (!kept.isEmpty() && leadsTo(frame, kept.get(kept.size() - 1)));
      if (!isOurs && !isAdapter && !isProxy) kept.add(frame);
      isProxy = isAdapter;
    }
    return kept.size() == ((StackTraceElement[]) made).length ? made : kept.toArray(new StackTraceElement[0]);
  }

  public static Stream<Object> walked(Stream<Object> frames) {
    return frames.filter(new Walk());
  }

  /** Corrects StackWalker.getCallerClass, which may have found a companion's bridge instead of the true caller. */
  public static Class<?> caller(Class<?> found) throws Throwable {
    if (!found.getName().contains(MARK)) return found;
    Class<?> walker = Class.forName("java.lang.StackWalker");
    Class<?> option = Class.forName("java.lang.StackWalker$Option");
    Object retaining = walker.getMethod("getInstance", option).invoke(null, option.getField("RETAIN_CLASS_REFERENCE").get(null));
    Function<Stream<Object>, Class<?>> second =
        frames -> frames.<Class<?>>map(Walk::classOf).filter(type -> type != walker && type != HotSwapFrames.class).skip(1).findFirst().orElse(found);
    return HotSwapReflection.host((Class<?>) walker.getMethod("walk", Function.class).invoke(retaining, second));
  }

  /** Java 8, for which this is compiled, has no StackWalker. Lines are costly, and are asked for only in doubt. */
  private static final class Walk implements Predicate<Object> {
    private static final MethodHandle CLASS = getter("getClassName", String.class);
    private static final MethodHandle METHOD = getter("getMethodName", String.class);
    private static final MethodHandle DECLARER = getter("getDeclaringClass", Class.class);
    private static final MethodHandle ELEMENT = getter("toStackTraceElement", StackTraceElement.class);

    private Object callee;

    private static MethodHandle getter(String name, Class<?> result) {
      try {
        MethodHandle method = HotSwap.TRUSTED.findVirtual(Class.forName("java.lang.StackWalker$StackFrame"), name, MethodType.methodType(result));
        return method.asType(MethodType.genericMethodType(1));
      } catch (ReflectiveOperationException e) {
        throw new LinkageError(e.toString(), e);
      }
    }

    static Class<?> classOf(Object frame) {
      try {
        return (Class<?>) (Object) DECLARER.invokeExact(frame);
      } catch (Throwable e) {
        throw new LinkageError(e.toString(), e);
      }
    }

    private boolean sharesWithCallee(MethodHandle part, Object frame) throws Throwable {
      return ((Object) part.invokeExact(frame)).equals((Object) part.invokeExact(callee));
    }

    @Override
    public boolean test(Object frame) {
      try {
        if (((String) (Object) METHOD.invokeExact(frame)).startsWith(BRIDGE)) return false;
        boolean inDoubt = callee != null && (sharesWithCallee(METHOD, frame) || sharesWithCallee(CLASS, frame));
        if (inDoubt && leadsTo((StackTraceElement) (Object) ELEMENT.invokeExact(frame), (StackTraceElement) (Object) ELEMENT.invokeExact(callee))) return false;
        callee = frame;
        return true;
      } catch (Error e) {
        throw e;
      } catch (Throwable withoutMethodInfo) {
        return true;
      }
    }
  }
}
