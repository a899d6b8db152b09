package java.lang;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.util.List;

/** Passes calls on to an object, except that some methods do nothing, and some call another method in their place. */
final class HotSwapRedirect implements InvocationHandler {
  private final Object target;
  private final List<String> ignored;
  private final List<String> redirected;
  private final String replacement;

  /** The ignored methods give null. The replacement gets the first argument. */
  HotSwapRedirect(Object target, List<String> ignored, List<String> redirected, String replacement) {
    this.target = target;
    this.ignored = ignored;
    this.redirected = redirected;
    this.replacement = replacement;
  }

  @Override
  public Object invoke(Object proxy, Method method, Object[] args) throws Throwable {
    String name = method.getName();
    if (ignored.contains(name)) return null;
    if (redirected.contains(name)) return HotSwapRemote.perform("call", target, replacement, new Object[] {args[0]});
    return HotSwapRemote.perform("call", target, name, args == null ? new Object[0] : args);
  }
}
