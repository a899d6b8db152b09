package java.lang;

import java.lang.invoke.CallSite;
import java.lang.invoke.LambdaConversionException;
import java.lang.invoke.LambdaMetafactory;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleInfo;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Links each lambda in a companion once, however often that is redefined. graft/lambda-sites.ts is the other end. */
public final class HotSwapLambdaSites {
  private static final ClassValue<Map<List<Object>, CallSite>> LINKED =
      new ClassValue<Map<List<Object>, CallSite>>() {
        @Override
        protected Map<List<Object>, CallSite> computeValue(Class<?> companion) {
          return new ConcurrentHashMap<>();
        }
      };

  private HotSwapLambdaSites() {}

  /** The arguments are a name for the site's place in its class, and then those for LambdaMetafactory. */
  public static CallSite link(MethodHandles.Lookup caller, String name, MethodType type, Object... args) throws LambdaConversionException {
    List<Object> key = new ArrayList<>(Arrays.asList(name, type));
    for (Object arg : args) key.add(arg instanceof MethodHandle ? describe(caller.revealDirect((MethodHandle) arg)) : arg);
    Map<List<Object>, CallSite> linked = LINKED.get(caller.lookupClass());
    if (!linked.containsKey(key)) {
      CallSite site =
          args.length == 4
              ? LambdaMetafactory.metafactory(caller, name, type, (MethodType) args[1], (MethodHandle) args[2], (MethodType) args[3])
              : LambdaMetafactory.altMetafactory(caller, name, type, Arrays.copyOfRange(args, 1, args.length));
      linked.putIfAbsent(key, site);
    }
    return linked.get(key);
  }

  /** Handles for the same method are not equal. */
  private static List<Object> describe(MethodHandleInfo method) {
    return Arrays.asList(method.getReferenceKind(), method.getDeclaringClass(), method.getName(), method.getMethodType());
  }
}
