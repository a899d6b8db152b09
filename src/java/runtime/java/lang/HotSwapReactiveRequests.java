package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Method;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Called by a reactive server's adapter once plugins/requests/entries.ts has patched it. A request waits
 * without blocking its event loop, which also serves the requests in flight and the application's own clients.
 */
public final class HotSwapReactiveRequests {
  private static final int SERVICE_UNAVAILABLE = 503;
  /** Set while the adapter is called a second time, to run its own code. */
  private static final ThreadLocal<Boolean> IS_ADMITTED = new ThreadLocal<>();
  private static final ClassValue<Map<String, MethodHandle>> METHODS =
      new ClassValue<Map<String, MethodHandle>>() {
        @Override
        protected Map<String, MethodHandle> computeValue(Class<?> type) {
          return new ConcurrentHashMap<>();
        }
      };

  private final BiFunction<Object, Object, Object> adapter;
  private final Object request;
  private final Object response;
  /** The adapter's return type. */
  private final Class<?> mono;
  private HotSwapRequests.Wait wait;

  private HotSwapReactiveRequests(BiFunction<Object, Object, Object> adapter, Object request, Object response, Class<?> mono) {
    this.adapter = adapter;
    this.request = request;
    this.response = response;
    this.mono = mono;
  }

  /** The Mono that the adapter returns, or null if it is to go on with its own code. */
  public static Object intercept(BiFunction<Object, Object, Object> adapter, Object request, Object response, Class<?> mono) {
    if (IS_ADMITTED.get() == null) return new HotSwapReactiveRequests(adapter, request, response, mono).admit();
    IS_ADMITTED.remove();
    return null;
  }

  private Object admit() {
    if (wait != null && wait.isSelfCall) return serve();
    if (HotSwapRequests.tryEnter(this)) {
      HotSwapRefusal refusal = HotSwapRefusal.current;
      return refusal != null && refusal.covers(((String) call(request, "uri")).split("[?#]", 2)[0]) ? refuse(refusal.text) : serve();
    }
    String timeOut = wait == null ? null : wait.timeOut();
    if (timeOut != null) return refuse(timeOut);
    Object channel = call(request, "channel");
    Object client = call(channel, "remoteAddress");
    if (wait == null) wait = new HotSwapRequests.Wait(client instanceof InetSocketAddress ? ((InetSocketAddress) client).getPort() : -1);
    CompletableFuture<Void> turn = new CompletableFuture<>();
    poll((ScheduledExecutorService) call(channel, "eventLoop"), turn);
    return call(call(mono, "fromCompletionStage", turn), "then", call(mono, "defer", (Supplier<Object>) this::admit));
  }

  private void poll(ScheduledExecutorService eventLoop, CompletableFuture<Void> turn) {
    if (turn.isDone() || wait.isOver()) turn.complete(null);
    else eventLoop.schedule(() -> poll(eventLoop, turn), HotSwapRequests.POLL_NS, NANOSECONDS);
  }

  private Object serve() {
    Object served = null;
    try {
      IS_ADMITTED.set(true);
      return served = call(adapter.apply(request, response), "doFinally", (Consumer<Object>) signal -> HotSwapRequests.leave(this));
    } finally {
      IS_ADMITTED.remove();
      if (served == null) HotSwapRequests.leave(this);
    }
  }

  private Object refuse(String text) {
    HotSwapRequests.leave(this);
    call(response, "status", SERVICE_UNAVAILABLE);
    call(response, "header", "Content-Type", "text/plain;charset=UTF-8");
    return call(call(response, "sendString", call(mono, "just", text + "\n")), "then");
  }

  /** Calls a public method, or with a Class as the target a static one. Each name is used with one list of types. */
  private static Object call(Object target, String name, Object... args) {
    Class<?> type = target instanceof Class ? (Class<?>) target : target.getClass();
    try {
      MethodHandle handle = METHODS.get(type).get(name);
      if (handle == null) METHODS.get(type).put(name, handle = TRUSTED.unreflect(find(type, name, args)));
      return (target instanceof Class ? handle : handle.bindTo(target)).invokeWithArguments(args);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  private static Method find(Class<?> type, String name, Object[] args) throws NoSuchMethodException {
    for (Method method : type.getMethods()) {
      boolean fits = method.getName().equals(name) && method.getParameterCount() == args.length;
      for (int at = 0; fits && at < args.length; at++) {
        Class<?> parameter = method.getParameterTypes()[at];
        fits = (parameter == int.class ? Integer.class : parameter).isInstance(args[at]);
      }
      if (fits) return method;
    }
    throw new NoSuchMethodException(type.getName() + "." + name);
  }
}
