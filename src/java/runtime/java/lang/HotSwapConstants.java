package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;

/** Links a call site or a constant whose arguments graft/flat-bootstraps.ts has written as one list. */
public final class HotSwapConstants {
  private HotSwapConstants() {}

  public static Object unfold(MethodHandles.Lookup caller, String name, Object type, Object... items) throws Throwable {
    return resolve(caller, name, type, Arrays.asList(items).iterator());
  }

  private static Object resolve(MethodHandles.Lookup caller, String name, Object type, Iterator<Object> items) throws Throwable {
    MethodHandle method = (MethodHandle) items.next();
    List<Object> args = new ArrayList<>(Arrays.asList(caller, name, type));
    for (char kind : ((String) items.next()).toCharArray()) {
      args.add(kind == 'd' ? resolve(caller, (String) items.next(), ((MethodType) items.next()).returnType(), items) : items.next());
    }
    return method.invokeWithArguments(args);
  }
}
