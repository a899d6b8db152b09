package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.io.PrintWriter;
import java.util.concurrent.locks.LockSupport;

/** Called by the servlet entries that plugins/requests/entries.ts patches. A request may pass several. */
public final class HotSwapServletRequests {
  private static final int SERVICE_UNAVAILABLE = 503;
  private static final ThreadLocal<int[]> DEPTH = ThreadLocal.withInitial(() -> new int[1]);

  private HotSwapServletRequests() {}

  /** False if the request has been answered here. Otherwise {@link #leave} has to follow. */
  public static boolean enter(Object request, Object response) throws Throwable {
    int[] depth = DEPTH.get();
    String refusal = depth[0] > 0 ? null : awaitTurn(request);
    if (refusal == null) {
      depth[0]++;
      return true;
    }
    HotSwapRequests.leave(Thread.currentThread());
    Class<?> type = response.getClass();
    TRUSTED.findVirtual(type, "setStatus", methodType(void.class, int.class)).invoke(response, SERVICE_UNAVAILABLE);
    TRUSTED.findVirtual(type, "setContentType", methodType(void.class, String.class)).invoke(response, "text/plain;charset=UTF-8");
    ((PrintWriter) TRUSTED.findVirtual(type, "getWriter", methodType(PrintWriter.class)).invoke(response)).println(refusal);
    return false;
  }

  public static void leave() {
    if (--DEPTH.get()[0] == 0) HotSwapRequests.leave(Thread.currentThread());
  }

  /** Gives the reason why the request is refused, or null. */
  private static String awaitTurn(Object request) throws Throwable {
    Thread thread = Thread.currentThread();
    HotSwapRequests.Wait wait = null;
    while (!HotSwapRequests.tryEnter(thread)) {
      if (wait == null) wait = new HotSwapRequests.Wait((int) TRUSTED.findVirtual(request.getClass(), "getRemotePort", methodType(int.class)).invoke(request));
      while (!wait.isOver()) LockSupport.parkNanos(HotSwapRequests.POLL_NS);
      String timeOut = wait.timeOut();
      if (wait.isSelfCall || timeOut != null) return timeOut;
    }
    HotSwapRefusal refusal = HotSwapRefusal.current;
    return refusal != null && refusal.concerns(thread.getContextClassLoader()) && refusal.covers(pathOf(request)) ? refusal.text : null;
  }

  private static String pathOf(Object request) throws Throwable {
    String uri = (String) TRUSTED.findVirtual(request.getClass(), "getRequestURI", methodType(String.class)).invoke(request);
    String context = (String) TRUSTED.findVirtual(request.getClass(), "getContextPath", methodType(String.class)).invoke(request);
    return uri.startsWith(context + "/") ? uri.substring(context.length()) : uri;
  }
}
