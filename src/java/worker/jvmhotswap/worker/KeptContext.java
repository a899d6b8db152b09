package jvmhotswap.worker;

import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.JavacTask;
import java.io.Writer;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import javax.tools.DiagnosticListener;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;

/**
 * Keeps what javac has read of the JDK and the libraries from one compilation to the next, through the pool that JShell
 * uses. All that it knows of the project's packages is dropped each time. These are internals, so any fault in here
 * only means that the caller compiles afresh.
 */
final class KeptContext {
  private static final String JAVAC = "com.sun.tools.javac.";
  /** A context only grows, so it is replaced now and then. */
  private static final int USES = 250;

  private Object pool;
  private int uses;

  /** Returns false if the sources must be compiled in a fresh context, which is also how their errors are found. */
  boolean compile(Writer log, JavaFileManager files, DiagnosticListener<JavaFileObject> listener, List<String> options, List<Source> sources, MemoryFiles project) {
    try {
      Class<?> poolType = Class.forName(JAVAC + "api.JavacTaskPool");
      if (pool == null || ++uses % USES == 0) pool = poolType.getConstructor(int.class).newInstance(1);
      InvocationHandler work = (self, method, args) -> run((JavacTask) args[0], project);
      Object worker = Proxy.newProxyInstance(poolType.getClassLoader(), new Class<?>[] {Class.forName(poolType.getName() + "$Worker")}, work);
      return (Boolean) call(pool, "getTask", log, files, listener, options, null, sources, worker);
    } catch (ReflectiveOperationException | RuntimeException | LinkageError unsuited) {
      pool = null;
      return false;
    }
  }

  void drop() {
    pool = null;
  }

  private static boolean run(JavacTask task, MemoryFiles project) throws Exception {
    for (CompilationUnitTree unit : task.parse()) project.sourcePackages.add(unit.getPackageName() == null ? "" : unit.getPackageName().toString());
    if (project.isProjectNamedByLibrary()) return false;
    Object context = call(task, "getContext");
    Object symbols = instance("code.Symtab", context);
    Object completer = call(instance("code.ClassFinder", context), "getCompleter");
    Map<?, ?> classes = (Map<?, ?>) field(symbols, "classes").get(symbols);
    for (Map.Entry<?, ?> named : ((Map<?, ?>) field(symbols, "packages").get(symbols)).entrySet()) {
      if (!project.isOwnPackage(named.getKey().toString())) continue;
      for (Object home : ((Map<?, ?>) named.getValue()).values()) {
        Object module = field(home, "modle").get(home);
        if (module != field(symbols, "unnamedModule").get(symbols) && module != field(symbols, "noModule").get(symbols)) continue;
        field(home, "members_field").set(home, null);
        field(home, "completer").set(home, completer);
      }
    }
    classes.keySet().removeIf(name -> project.isOwnPackage(packageOf(name.toString())));
    task.generate();
    return (int) call(instance("main.JavaCompiler", context), "errorCount") == 0;
  }

  /** The file manager that javac puts around {@code files} for these options, or null. */
  static JavaFileManager filesOf(JavaCompiler javac, JavaFileManager files, List<String> options) {
    try {
      Object context = call(javac.getTask(null, files, problem -> {}, options, null, null), "getContext");
      return (JavaFileManager) context.getClass().getMethod("get", Class.class).invoke(context, JavaFileManager.class);
    } catch (ReflectiveOperationException | RuntimeException unsuited) {
      return null;
    }
  }

  static String packageOf(String binaryName) {
    return binaryName.substring(0, Math.max(0, binaryName.lastIndexOf('.')));
  }

  private static Object instance(String type, Object context) throws ReflectiveOperationException {
    return Class.forName(JAVAC + type).getMethod("instance", Class.forName(JAVAC + "util.Context")).invoke(null, context);
  }

  private static Field field(Object object, String name) throws NoSuchFieldException {
    Field field = object.getClass().getName().endsWith("Symtab") ? object.getClass().getDeclaredField(name) : object.getClass().getField(name);
    field.setAccessible(true);
    return field;
  }

  private static Object call(Object object, String name, Object... args) throws ReflectiveOperationException {
    for (Method method : object.getClass().getMethods()) {
      if (!method.getName().equals(name) || method.getParameterCount() != args.length) continue;
      method.setAccessible(true);
      return method.invoke(object, args);
    }
    throw new NoSuchMethodException(name);
  }
}
