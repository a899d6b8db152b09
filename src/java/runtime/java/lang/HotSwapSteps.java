package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.io.DataInputStream;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;

/** The steps that follow a redefinition, and their undo. jvm/swap/commit-script.ts writes the script. */
final class HotSwapSteps {
  private interface Undo {
    void run() throws Throwable;
  }

  /** For each grafted class, what a later debugger needs in order to carry on. Opaque here. */
  private static final Map<Class<?>, byte[]> STATES = Collections.synchronizedMap(new WeakHashMap<Class<?>, byte[]>());

  private final DataInputStream script;
  private final Object[] objects;
  private final Deque<Undo> undos = new ConcurrentLinkedDeque<>();
  /** The values that statics had before this commit, by class and name. */
  private final Map<Object, Object> saved = new HashMap<>();

  HotSwapSteps(DataInputStream script, Object[] objects) {
    this.script = script;
    this.objects = objects;
  }

  /** Returns each grafted class, followed by its class state. */
  static Object[] states() {
    List<Object> all = new ArrayList<>();
    synchronized (STATES) {
      for (Map.Entry<Class<?>, byte[]> entry : STATES.entrySet()) Collections.addAll(all, entry.getKey(), entry.getValue());
    }
    return all.toArray();
  }

  boolean mentions(Class<?> type) {
    for (Object object : objects) if (object == type) return true;
    return false;
  }

  boolean hasNext() throws IOException {
    return script.available() > 0;
  }

  /** The debugger looks for the objects that the program still holds as soon as a commit has ended. */
  void forgetObjects() {
    undos.clear();
    saved.clear();
    Arrays.fill(objects, null);
  }

  void undo() throws Throwable {
    for (Undo undo; (undo = undos.poll()) != null; ) undo.run();
  }

  void runNext() throws Throwable {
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
      case "restore":
        String restored = script.readUTF();
        TRUSTED.findStaticSetter(type, restored, nextType(type)).invoke(saved.get(Arrays.asList(type, restored)));
        break;
      case "release":
        HotSwapStatics.release(type, saved.get(Arrays.asList(type, script.readUTF())), script.readUTF(), script.readUTF());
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
        initialize(type, TRUSTED.findStatic(type, script.readUTF(), methodType(void.class)));
        break;
      case "rename":
        rename((Enum<?>) TRUSTED.findStaticGetter(type, script.readUTF(), nextType(type)).invoke(), script.readUTF());
        break;
      case "runOnEach":
        MethodHandle method = TRUSTED.findStatic(type, script.readUTF(), methodType(void.class, nextClass()));
        method = HotSwapTypes.asType(method, methodType(void.class, Object.class));
        int position = 0;
        for (Object object : nextObjects()) {
          HotSwapCommit.reached(position++);
          method.invoke(object);
        }
        break;
      case "runOnStatic":
        runOnStatic(type, script.readUTF(), nextClass(), nextClass());
        break;
      case "stub":
        Map<String, String[]> homes = new HashMap<>();
        for (int count = script.readInt(); count > 0; count--) homes.put(script.readUTF(), new String[] {script.readUTF(), script.readUTF()});
        Map<String, String> facts = new LinkedHashMap<>();
        for (int count = script.readInt(); count > 0; count--) facts.put(script.readUTF(), script.readUTF());
        HotSwapStub stub = new HotSwapStub(type, nextBytes(), homes, facts);
        Object[] family = nextObjects();
        HotSwapStub replaced = HotSwapStub.set(type, stub, family);
        undos.push(() -> HotSwapStub.set(type, replaced, family));
        break;
      case "addDefaults":
        HotSwapAnnotations.addDefaults(type, nextObjects(), nextObjects());
        break;
      case "state":
        STATES.put(type, nextBytes());
        break;
      default:
        throw new UnsupportedOperationException(kind);
    }
  }

  private static void initialize(Class<?> type, MethodHandle code) throws Throwable {
    HotSwapMainThread main = new HotSwapMainThread();
    try {
      main.imitate(type.getClassLoader());
      code.invoke();
    } finally {
      main.restore();
    }
  }

  private void runOnStatic(Class<?> companion, String name, Class<?> wanted, Class<?> holder) throws Throwable {
    Object object = TRUSTED.findStaticGetter(holder, script.readUTF(), nextType(holder)).invoke();
    if (wanted.isInstance(object)) TRUSTED.findStatic(companion, name, methodType(void.class, wanted)).invoke(object);
  }

  private void rename(Enum<?> constant, String name) {
    String before = constant.name();
    undos.push(() -> setName(constant, before));
    setName(constant, name.intern());
  }

  private static void setName(Enum<?> constant, String name) {
    HotSwap.write(Enum.class, "name", constant, name);
    HotSwap.forgetConstants(constant.getDeclaringClass());
  }

  private Object save(Class<?> type, String name, Class<?> fieldType) throws Throwable {
    Object value = TRUSTED.findStaticGetter(type, name, fieldType).invoke();
    saved.put(Arrays.asList(type, name), value);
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

  private byte[] nextBytes() throws IOException {
    byte[] bytes = new byte[script.readInt()];
    script.readFully(bytes);
    return bytes;
  }

  private Class<?> nextClass() throws IOException {
    return (Class<?>) objects[script.readInt()];
  }

  /** Leaves out the objects that were collected before the debugger could hand them over. */
  private Object[] nextObjects() throws IOException {
    List<Object> alive = new ArrayList<>();
    for (Object object : Arrays.copyOfRange(objects, script.readInt(), script.readInt())) if (object != null) alive.add(object);
    return alive.toArray();
  }
}
