package java.lang;

import java.util.Collection;
import java.util.Map;

/** Takes values from one object to another, where grafted code asks for it. */
public final class HotSwapCopies {
  private HotSwapCopies() {}

  /** Called after Object.clone, which does not copy added fields. */
  public static Object cloned(Object original, Object copy) throws Throwable {
    for (HotSwapField field : HotSwapStub.addedFields(original.getClass())) field.copy(original, copy);
    return copy;
  }

  public static Object orElse(Object value, Object otherwise) {
    return value == null ? otherwise : value;
  }

  /** Copies the contents of {@code old} into the collection or map that replaces it. */
  @SuppressWarnings("unchecked")
  public static Object copyContents(Object fresh, Object old) {
    if (old == null) return null;
    if (old instanceof Map) ((Map<Object, Object>) fresh).putAll((Map<?, ?>) old);
    else ((Collection<Object>) fresh).addAll((Collection<?>) old);
    return fresh;
  }
}
