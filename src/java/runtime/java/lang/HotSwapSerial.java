package java.lang;

import java.io.ObjectStreamField;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.SerializedLambda;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.util.Map;

/** Called by Java serialization once graft/jdk/serialization.ts has patched it, so that it goes by the source. */
public final class HotSwapSerial {
  /** In place of an added field's offset. */
  private static final long OUTSIDE = Long.MIN_VALUE;

  private HotSwapSerial() {}

  /** The field whose offset the JDK may ask for. */
  public static Field withOffset(Field field) throws Throwable {
    return HotSwapMember.of(field) == null ? field : HotSwapInternals.field(Integer.class, "value");
  }

  public static long offset(Field field, long found) throws Throwable {
    return HotSwapMember.of(field) == null ? found : OUTSIDE;
  }

  /**
   * Moves one class's values out of an object or into it, if some are not in memory. {@code values} are bytes for the
   * primitive fields, and else objects. False leaves the work to the JDK.
   */
  public static boolean transfer(long[] offsets, ObjectStreamField[] fields, Object object, Object values, boolean writes) throws Throwable {
    boolean isGrafted = false;
    for (long offset : offsets) isGrafted |= offset == OUTSIDE;
    if (!isGrafted) return false;
    for (ObjectStreamField streamed : fields) {
      Field field = (Field) HotSwapInternals.get(ObjectStreamField.class, "field", streamed);
      if (field == null || streamed.isPrimitive() != values instanceof byte[]) continue;
      MethodHandle access = HotSwapStub.of(field.getDeclaringClass()).access(field, writes);
      int at = streamed.getOffset();
      if (values instanceof byte[]) {
        ByteBuffer bytes = ByteBuffer.wrap((byte[]) values, at, ((byte[]) values).length - at);
        if (writes) access.invoke(object, decode(bytes, streamed.getTypeCode()));
        else encode(bytes, (Object) access.invoke(object));
      } else if (writes) access.invoke(object, ((Object[]) values)[at]);
      else ((Object[]) values)[at] = (Object) access.invoke(object);
    }
    return true;
  }

  private static Object decode(ByteBuffer bytes, char type) {
    switch (type) {
      case 'Z': return bytes.get() != 0;
      case 'B': return bytes.get();
      case 'C': return bytes.getChar();
      case 'S': return bytes.getShort();
      case 'I': return bytes.getInt();
      case 'J': return bytes.getLong();
      case 'F': return bytes.getFloat();
      default: return bytes.getDouble();
    }
  }

  private static void encode(ByteBuffer bytes, Object value) {
    if (value instanceof Boolean) bytes.put((byte) ((Boolean) value ? 1 : 0));
    else if (value instanceof Byte) bytes.put((Byte) value);
    else if (value instanceof Character) bytes.putChar((Character) value);
    else if (value instanceof Short) bytes.putShort((Short) value);
    else if (value instanceof Integer) bytes.putInt((Integer) value);
    else if (value instanceof Long) bytes.putLong((Long) value);
    else if (value instanceof Float) bytes.putInt(Float.floatToIntBits((Float) value));
    else bytes.putLong(Double.doubleToLongBits((Double) value));
  }

  /** An object that is about to be read has run no initializer, and none is to run later. */
  public static Object created(Object object) throws Throwable {
    for (HotSwapField field : HotSwapStub.addedFields(object.getClass())) HotSwapField.start(field, object);
    return object;
  }

  /** Called at the end of the constructor. Puts the source's names in place of a companion and its method. */
  public static void describe(SerializedLambda lambda) throws Throwable {
    HotSwapLambdas.restore(lambda);
    Class<?> host = HotSwapReflection.host((Class<?>) HotSwapInternals.get(SerializedLambda.class, "capturingClass", lambda));
    HotSwapStub stub = HotSwapStub.of(host);
    if (stub == null) return;
    HotSwapInternals.set(SerializedLambda.class, "capturingClass", lambda, host);
    String meant = stub.fact(lambda.getImplClass() + "." + lambda.getImplMethodName() + lambda.getImplMethodSignature());
    if (meant == null) return;
    String[] words = meant.split("\\.");
    HotSwapInternals.set(SerializedLambda.class, "implMethodKind", lambda, Integer.parseInt(words[0]));
    HotSwapInternals.set(SerializedLambda.class, "implClass", lambda, words[1]);
    HotSwapInternals.set(SerializedLambda.class, "implMethodName", lambda, words[2]);
    HotSwapInternals.set(SerializedLambda.class, "implMethodSignature", lambda, words[3]);
  }

  /** Drops what serialization has worked out for these classes. */
  static void forget(Object[] types) throws Throwable {
    Class<?> caches = Class.forName("java.io.ObjectStreamClass$Caches");
    for (String name : new String[] {"localDescs", "reflectors"}) {
      Object cache = HotSwap.read(caches, name, null);
      if (cache instanceof Map) ((Map<?, ?>) cache).clear();
      else for (Object type : types) ((ClassValue<?>) HotSwapInternals.get(cache.getClass().getSuperclass(), "map", cache)).remove((Class<?>) type);
    }
  }
}
