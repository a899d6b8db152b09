package java.lang;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;

/**
 * Makes new web requests wait during a reload. Nothing here waits for another thread's signal, since a debugger may
 * have stopped that thread. plugins/requests/gate.ts is the other end.
 */
final class HotSwapRequests {
  static final long POLL_NS = MILLISECONDS.toNanos(3);
  /** Without a heartbeat for this long, the debugger is taken to have died. */
  private static final long LEASE_NS = SECONDS.toNanos(5);
  /** A request that has run this long is polling, streaming or at a breakpoint, and is not waited for. */
  private static final long LONGEST_REQUEST_NS = SECONDS.toNanos(3);
  private static final long LONGEST_HOLD_NS = SECONDS.toNanos(30);
  private static final long SELF_CALL_CHECK_NS = MILLISECONDS.toNanos(200);
  private static final String STILL_RELOADING = "JVM Hot Swap is still reloading this application. Try again.";

  /** When each request that is being served was admitted. A servlet request's key is its thread. */
  private static final Map<Object, Long> IN_FLIGHT = new ConcurrentHashMap<>();
  /** Zero unless requests are held. The debugger keeps writing new values, which needs no thread in this JVM. */
  private static volatile int heartbeat;
  /** The last heartbeat that was noticed, and when. */
  private static volatile long[] noticed = {0, 0};

  private HotSwapRequests() {}

  /** A request's wait for a reload to end. */
  static final class Wait {
    private final long since = System.nanoTime();
    private final int clientPort;
    private long checkedAt = since;
    /** The reload itself waits for this request, which therefore goes in at once. */
    boolean isSelfCall;

    Wait(int clientPort) {
      this.clientPort = clientPort;
    }

    private boolean isOverdue() {
      return System.nanoTime() - since > LONGEST_HOLD_NS;
    }

    boolean isOver() {
      if (!isHolding() || isOverdue()) return true;
      if (System.nanoTime() - checkedAt < SELF_CALL_CHECK_NS) return false;
      isSelfCall = HotSwapSelfCalls.isAwaitedByReload(clientPort);
      checkedAt = System.nanoTime();
      return isSelfCall;
    }

    /** Why the request is refused after all, or null. */
    String timeOut() {
      return !isSelfCall && isOverdue() && isHolding() ? STILL_RELOADING : null;
    }
  }

  private static boolean isHolding() {
    int beat = heartbeat;
    if (beat == 0) return false;
    long[] last = noticed;
    if (last[0] != beat) noticed = last = new long[] {beat, System.nanoTime()};
    return System.nanoTime() - last[1] < LEASE_NS;
  }

  /** False if the request has to wait. It is listed before the check, so that a hold which begins meanwhile sees it. */
  static boolean tryEnter(Object request) {
    IN_FLIGHT.put(request, System.nanoTime());
    if (!isHolding()) return true;
    leave(request);
    return false;
  }

  static void leave(Object request) {
    IN_FLIGHT.remove(request);
  }

  /** Holds new requests, and returns when those in flight are done or have run too long. */
  static void hold(int beat) {
    noticed = new long[] {beat, System.nanoTime()};
    heartbeat = beat;
    long start = System.nanoTime();
    for (Map.Entry<Object, Long> request : new ArrayList<>(IN_FLIGHT.entrySet())) {
      long deadline = Math.min(request.getValue(), start) + LONGEST_REQUEST_NS;
      while (IN_FLIGHT.containsKey(request.getKey()) && System.nanoTime() < deadline) LockSupport.parkNanos(POLL_NS / 3);
    }
  }

  /** Waits for the requests that were already inside these classes when they were patched, and so are not listed. */
  static void awaitUnlisted(String classNames) {
    List<String> entries = Arrays.asList(classNames.split(" "));
    long deadline = System.nanoTime() + LONGEST_REQUEST_NS;
    for (Map.Entry<Thread, StackTraceElement[]> found : Thread.getAllStackTraces().entrySet()) {
      Thread thread = found.getKey();
      for (StackTraceElement[] stack = found.getValue(); isInside(stack, entries); stack = thread.getStackTrace()) {
        if (IN_FLIGHT.containsKey(thread) || System.nanoTime() > deadline) break;
        LockSupport.parkNanos(POLL_NS);
      }
    }
  }

  private static boolean isInside(StackTraceElement[] stack, List<String> classNames) {
    for (StackTraceElement frame : stack) if (classNames.contains(frame.getClassName())) return true;
    return false;
  }
}
