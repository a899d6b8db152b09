package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.WeakHashMap;

/** Carries out the steps of a reload that follow the redefinition, and takes them back if one throws. */
final class HotSwapCommit {
  private interface Undo {
    void run() throws Throwable;
  }

  /** For each grafted class, what a later debugger needs in order to carry on. Opaque here. */
  private static final Map<Class<?>, byte[]> RECORDS = Collections.synchronizedMap(new WeakHashMap<Class<?>, byte[]>());

  private final DataInputStream script;
  private final Object[] objects;
  private final Deque<Undo> undos = new ArrayDeque<>();

  private HotSwapCommit(byte[] script, Object[] objects) {
    this.script = new DataInputStream(new ByteArrayInputStream(script));
    this.objects = objects;
  }

  /**
   * Returns null, or the failure: the number of the step, the exception's text, and a line for each stack frame,
   * with NUL between them. target/commit-script.ts writes the script.
   */
  static String run(byte[] script, Object[] objects) throws Throwable {
    HotSwapCommit commit = new HotSwapCommit(script, objects);
    int step = 0;
    try {
      for (; commit.script.available() > 0; step++) commit.step();
      return null;
    } catch (Throwable failure) {
      for (Undo undo : commit.undos) undo.run();
      StringBuilder text = new StringBuilder().append(step).append('\0').append(failure);
      for (StackTraceElement at : failure.getStackTrace()) text.append('\0').append(at.getClassName()).append(':').append(at.getLineNumber());
      return text.toString();
    } finally {
      Thread.currentThread().setContextClassLoader(null);
      Thread.interrupted();
    }
  }

  static byte[] record(Class<?> type) {
    return RECORDS.get(type);
  }

  static Object[] recordedClasses() {
    return RECORDS.keySet().toArray();
  }

  private void step() throws Throwable {
    String kind = script.readUTF();
    Class<?> type = nextClass();
    switch (kind) {
      case "methods":
        Map<String, HotSwapDispatch.Home> methods = new HashMap<>();
        for (int count = script.readInt(); count > 0; count--) {
          methods.put(script.readUTF(), new HotSwapDispatch.Home(nextClass(), script.readUTF()));
        }
        Map<String, HotSwapDispatch.Home> before = HotSwapDispatch.setAdded(type, methods);
        undos.push(() -> HotSwapDispatch.setAdded(type, before));
        break;
      case "save":
        save(type, script.readUTF(), script.readUTF());
        break;
      case "growTable":
        String table = script.readUTF();
        int size = script.readInt();
        int[] old = (int[]) TRUSTED.findStaticGetter(type, table, int[].class).invoke();
        if (old != null && old.length < size) TRUSTED.findStaticSetter(type, table, int[].class).invoke(Arrays.copyOf(old, size));
        break;
      case "run":
        Thread.currentThread().setContextClassLoader(type.getClassLoader());
        TRUSTED.findStatic(type, script.readUTF(), methodType(void.class)).invoke();
        break;
      case "runOnEach":
        MethodHandle method = TRUSTED.findStatic(type, script.readUTF(), methodType(void.class, nextClass()));
        for (Object object : nextObjects()) method.invoke(object);
        break;
      case "resizeCollections":
        for (Object collection : nextObjects()) resize(collection, type);
        break;
      case "record":
        byte[] record = new byte[script.readInt()];
        script.readFully(record);
        RECORDS.put(type, record);
        break;
      default:
        throw new UnsupportedOperationException(kind);
    }
  }

  private void save(Class<?> type, String name, String descriptor) throws Throwable {
    Class<?> fieldType = MethodType.fromMethodDescriptorString("()" + descriptor, type.getClassLoader()).returnType();
    Object value = TRUSTED.findStaticGetter(type, name, fieldType).invoke();
    undos.push(
        () -> {
          TRUSTED.findStaticSetter(type, name, fieldType).invoke(value);
          HotSwap.forgetConstants(type);
        });
  }

  /** An EnumMap or EnumSet keeps the constants that its enum had when it was made. It never loses an element here. */
  private static void resize(Object collection, Class<?> type) {
    Object[] constants = type.getEnumConstants();
    if (collection instanceof EnumMap && HotSwap.read(EnumMap.class, "keyType", collection) == type) {
      Object[] values = (Object[]) HotSwap.read(EnumMap.class, "vals", collection);
      for (int at = constants.length; at < values.length; at++) if (values[at] != null) return;
      HotSwap.write(EnumMap.class, "vals", collection, Arrays.copyOf(values, constants.length));
      HotSwap.write(EnumMap.class, "keyUniverse", collection, constants);
    } else if (collection instanceof EnumSet && HotSwap.read(EnumSet.class, "elementType", collection) == type) {
      for (Object element : (EnumSet<?>) collection) if (((Enum<?>) element).ordinal() >= constants.length) return;
      HotSwap.write(EnumSet.class, "universe", collection, constants);
    }
  }

  private Class<?> nextClass() throws IOException {
    return (Class<?>) objects[script.readInt()];
  }

  private Object[] nextObjects() throws IOException {
    return Arrays.copyOfRange(objects, script.readInt(), script.readInt());
  }
}
