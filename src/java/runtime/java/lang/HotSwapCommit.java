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
        save(type, script.readUTF(), nextType(type));
        break;
      case "renumber":
        Enum<?> constant = (Enum<?>) TRUSTED.findStaticGetter(type, script.readUTF(), nextType(type)).invoke();
        int ordinal = constant.ordinal();
        HotSwap.write(Enum.class, "ordinal", constant, script.readInt());
        undos.push(() -> HotSwap.write(Enum.class, "ordinal", constant, ordinal));
        break;
      case "moveCases":
        moveCases(type, script.readUTF());
        break;
      case "run":
        Thread.currentThread().setContextClassLoader(type.getClassLoader());
        TRUSTED.findStatic(type, script.readUTF(), methodType(void.class)).invoke();
        break;
      case "runOnEach":
        MethodHandle method = TRUSTED.findStatic(type, script.readUTF(), methodType(void.class, nextClass()));
        for (Object object : nextObjects()) method.invoke(object);
        break;
      case "moveEntries":
        int size = script.readInt();
        for (Object collection : nextObjects()) undos.push(HotSwapEnums.follow(collection, type, size)::run);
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

  private Object save(Class<?> type, String name, Class<?> fieldType) throws Throwable {
    Object value = TRUSTED.findStaticGetter(type, name, fieldType).invoke();
    undos.push(
        () -> {
          TRUSTED.findStaticSetter(type, name, fieldType).invoke(value);
          HotSwap.forgetConstants(type);
        });
    return value;
  }

  private void moveCases(Class<?> type, String table) throws Throwable {
    int[] old = (int[]) save(type, table, int[].class);
    int[] moved = new int[script.readInt()];
    for (int at = 0, count = script.readChar(); at < count; at++) moved[script.readChar()] = old != null && at < old.length ? old[at] : 0;
    if (old != null) TRUSTED.findStaticSetter(type, table, int[].class).invoke(moved);
  }

  private Class<?> nextType(Class<?> context) throws IOException {
    return MethodType.fromMethodDescriptorString("()" + script.readUTF(), context.getClassLoader()).returnType();
  }

  private Class<?> nextClass() throws IOException {
    return (Class<?>) objects[script.readInt()];
  }

  private Object[] nextObjects() throws IOException {
    return Arrays.copyOfRange(objects, script.readInt(), script.readInt());
  }
}
