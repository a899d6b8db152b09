package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Wraps the JDBC connections that a refresh takes on our own thread, and asks plugins/sql/jdbc-watch.ts before each
 * statement. Other threads' connections are left as they are. The boot loader cannot see java.sql, so all is by name.
 */
public final class HotSwapJdbc implements InvocationHandler {
  /** A pool may wrap a connection that we have wrapped. Only the outer wrapper asks. */
  private static final ThreadLocal<Boolean> IS_INSIDE = ThreadLocal.withInitial(() -> false);

  private final Object target;
  /** The wrapper of the connection. For a connection, this. */
  private final HotSwapJdbc connection;
  /** The SQL, if this wraps a prepared statement. */
  private final String prepared;
  private Object proxy;
  /** The statement that takes our settings off the connection before it goes back to its pool. */
  private String reset = "";

  private HotSwapJdbc(Object target, HotSwapJdbc connection, String prepared) {
    this.target = target;
    this.connection = connection == null ? this : connection;
    this.prepared = prepared;
  }

  /** Patched data sources pass each connection through here. */
  public static Object watched(Object connection) {
    return connection != null && HotSwapRemote.canAsk() ? new HotSwapJdbc(connection, null, null).wrap() : connection;
  }

  private Object wrap() {
    Set<Class<?>> interfaces = new LinkedHashSet<>();
    for (Class<?> type = target.getClass(); type != null; type = type.getSuperclass()) addInterfaces(type, interfaces);
    return proxy = Proxy.newProxyInstance(target.getClass().getClassLoader(), interfaces.toArray(new Class<?>[0]), this);
  }

  private static void addInterfaces(Class<?> type, Set<Class<?>> found) {
    for (Class<?> parent : type.getInterfaces()) {
      if (Modifier.isPublic(parent.getModifiers())) found.add(parent);
      else addInterfaces(parent, found);
    }
  }

  private static Object call(Object target, String name, Object... args) throws Throwable {
    return HotSwapRemote.perform("call", target, name, args);
  }

  @Override
  public Object invoke(Object self, Method method, Object[] args) throws Throwable {
    String name = method.getName();
    String sql = args != null && args[0] instanceof String ? (String) args[0] : prepared;
    if (name.equals("equals")) return self == args[0];
    if (name.equals("getConnection") && connection != this) return connection.proxy;
    if (name.equals("close") && !reset.isEmpty()) restore();
    // A plain statement's batch was asked about as it was added.
    boolean isRun = sql != null && (name.startsWith("execute") || (name.equals("addBatch") && prepared == null));
    if (isRun && HotSwapRemote.canAsk() && !IS_INSIDE.get()) return runIfAllowed(method, args, sql);
    Object result = forward(method, args);
    boolean isStatement = connection == this && (name.equals("createStatement") || name.equals("prepareStatement") || name.equals("prepareCall"));
    return isStatement ? new HotSwapJdbc(result, this, sql).wrap() : result;
  }

  private Object forward(Method method, Object[] args) throws Throwable {
    List<Object> all = new ArrayList<>();
    all.add(target);
    if (args != null) all.addAll(Arrays.asList(args));
    return TRUSTED.unreflect(method).asFixedArity().invokeWithArguments(all);
  }

  /** The answer is empty for no. For yes, it goes on with a statement to run first, and one to run before the close. */
  private Object runIfAllowed(Method method, Object[] args, String sql) throws Throwable {
    StringBuilder frames = new StringBuilder();
    for (StackTraceElement at : new Throwable().getStackTrace()) frames.append(at.getClassName()).append(':').append(at.getMethodName()).append(':').append(at.getLineNumber()).append(' ');
    String url = String.valueOf(call(call(connection.target, "getMetaData"), "getURL"));
    String[] answer = HotSwapRemote.ask("run", url, frames.toString(), sql).split("\0", -1);
    Class<?> failure = Class.forName("java.sql.SQLException", false, target.getClass().getClassLoader());
    if (answer[0].isEmpty()) throw (Throwable) failure.getConstructor(String.class).newInstance("JVM Hot Swap has held this statement back: " + sql);
    IS_INSIDE.set(true);
    try {
      if (!answer[1].isEmpty()) connection.execute(answer[1]);
      if (!answer[2].isEmpty()) connection.reset = answer[2];
      return forward(method, args);
    } catch (Exception e) {
      if (failure.isInstance(e)) HotSwapRemote.ask("failed", "" + call(e, "getSQLState"), "" + call(e, "getErrorCode"), "" + e.getMessage());
      throw e;
    } finally {
      IS_INSIDE.set(false);
    }
  }

  private void execute(String sql) throws Throwable {
    try (AutoCloseable statement = (AutoCloseable) call(target, "createStatement")) {
      call(statement, "execute", sql);
    }
  }

  private void restore() throws Throwable {
    String sql = reset;
    reset = "";
    try {
      boolean isInTransaction = !(Boolean) call(target, "getAutoCommit");
      if (isInTransaction) call(target, "rollback");
      execute(sql);
      if (isInTransaction) call(target, "commit");
    } catch (Exception broken) {
      // The pool drops a broken connection, and it still has to be closed.
    }
  }
}
