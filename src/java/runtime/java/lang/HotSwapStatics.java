package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * Answers the questions of jvm/swap/static-values.ts. A static is given as its class, name and descriptor, with spaces
 * between them, and is looked up from the class {@code host}. A fourth word stands for that field of
 * an enum constant. Several are given on a line each.
 */
final class HotSwapStatics {
  private HotSwapStatics() {}

  private static List<Object> read(Class<?> host, String statics) throws Throwable {
    List<Object> values = new ArrayList<>();
    for (String line : statics.isEmpty() ? new String[0] : statics.split("\n")) {
      String[] words = line.split(" ");
      Class<?> type = MethodType.fromMethodDescriptorString("()" + words[2], host.getClassLoader()).returnType();
      values.add(partOf(TRUSTED.findStaticGetter(Class.forName(words[0], false, host.getClassLoader()), words[1], type).invoke(), line));
    }
    return values;
  }

  private static Object partOf(Object value, String line) throws ReflectiveOperationException {
    String[] words = line.split(" ");
    if (words.length < 4) return value;
    for (Field field : HotSwapValues.instanceFields(((Enum<?>) value).getDeclaringClass())) if (field.getName().equals(words[3])) return field.get(value);
    throw new NoSuchFieldException(words[3]);
  }

  static boolean isImmutable(Class<?> host, String field, boolean isOnlyRead, String unassigned, String onlyRead, String shared, String kinds)
      throws Throwable {
    return new HotSwapValues(kinds)
        .isImmutable(read(host, field).get(0), isOnlyRead, Arrays.asList(unassigned.split(" ")), Arrays.asList(onlyRead.split(" ")), read(host, shared));
  }

  /** {@code keys} are the texts of keys, with NUL between them. */
  static boolean hasAnyKey(Class<?> host, String field, String keys) throws Throwable {
    Object map = read(host, field).get(0);
    if (!(map instanceof Map)) return true;
    List<String> wanted = Arrays.asList(keys.split("\0", -1));
    for (Object key : ((Map<?, ?>) map).keySet().toArray()) {
      boolean isLiteral = key instanceof String || key instanceof Number;
      if (isLiteral && wanted.contains(key.toString())) return true;
    }
    return false;
  }

  /** Runs the copy of an old initializer that {@code replay} holds, and compares its result with the field. */
  static String difference(Class<?> host, String field, Class<?> replay, String copy, String kinds) throws Throwable {
    try {
      TRUSTED.findStatic(replay, "replay", methodType(void.class)).invoke();
      return new HotSwapValues(kinds).difference(read(host, field).get(0), partOf(replay.getField(copy).get(null), field));
    } finally {
      for (Field used : replay.getFields()) used.set(null, Array.get(Array.newInstance(used.getType(), 1), 0));
    }
  }

  /** The names of what {@link #release} would end, with spaces between them. */
  static String resources(Class<?> host, String field, String shared) throws Throwable {
    StringBuilder names = new StringBuilder();
    for (Object resource : HotSwapResources.ownedBy(read(host, field).get(0), host, read(host, shared))) names.append(HotSwapResources.nameOf(resource)).append(' ');
    return names.toString();
  }

  /** Ends the old value's resources that the new one does not use. That is in, so a failure is only printed. */
  static void release(Class<?> host, Object old, String field, String shared) {
    try {
      List<Object> inUse = read(host, shared);
      inUse.addAll(HotSwapResources.ownedBy(read(host, field).get(0), host, inUse));
      for (Object resource : HotSwapResources.ownedBy(old, host, inUse)) {
        try {
          HotSwapResources.end(resource);
        } catch (Exception failure) {
          failure.printStackTrace();
        }
      }
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
  }
}
