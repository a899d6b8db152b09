package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * An added field while the superclass's constructor runs. No code may touch the object before that, so nothing marks it
 * as new. A new object is recognized by the stack, and by its own fields being unset.
 */
final class HotSwapEarlyField {
  private final Class<?> owner;
  /** The values that constructors on this thread have assigned before their super call, innermost last. */
  private final ThreadLocal<List<Object>> early = ThreadLocal.withInitial(ArrayList::new);
  private volatile List<MethodHandle> getters;

  HotSwapEarlyField(Class<?> owner) {
    this.owner = owner;
  }

  void push(Object value) {
    early.get().add(value);
  }

  void pop() {
    early.get().remove(early.get().size() - 1);
  }

  Object early(Object otherwise) {
    List<Object> values = early.get();
    return values.isEmpty() ? otherwise : values.get(values.size() - 1);
  }

  /** Whether the object is being constructed. An inserted superclass has no frame between its neighbours' own. */
  boolean isUnderWay(Object object) throws Throwable {
    Class<?> parent = HotSwapSuperclasses.getSuperclass(owner);
    if (parent == null || parent == Object.class || (early.get().isEmpty() && !isBlank(object))) return false;
    StackTraceElement[] stack = new Throwable().getStackTrace();
    for (int at = 1; at < stack.length; at++) {
      if (constructs(stack[at], object.getClass(), parent) && constructs(stack[at - 1], parent, Object.class)) return true;
    }
    return false;
  }

  /** Whether the frame is a constructor of {@code from}, or of a superclass of it below {@code to}. */
  private static boolean constructs(StackTraceElement frame, Class<?> from, Class<?> to) {
    if (!frame.getMethodName().equals("<init>")) return false;
    for (Class<?> type = from; type != null && type != to; type = HotSwapSuperclasses.getSuperclass(type)) {
      if (frame.getClassName().equals(HotSwapFrames.className(type.getName()))) return true;
    }
    return false;
  }

  private boolean isBlank(Object object) throws Throwable {
    if (getters == null) {
      List<MethodHandle> found = new ArrayList<>();
      for (Member field : HotSwapInternals.declared(owner, Field.class)) {
        if (!Modifier.isStatic(field.getModifiers()) && !field.isSynthetic()) found.add(HotSwap.TRUSTED.unreflectGetter((Field) field));
      }
      getters = found;
    }
    for (MethodHandle getter : getters) {
      Object zero = Array.get(Array.newInstance(getter.type().returnType(), 1), 0);
      if (!Objects.equals(zero, (Object) getter.invoke(object))) return false;
    }
    return true;
  }
}
