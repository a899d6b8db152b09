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
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Carries out the steps of a reload that follow the redefinition, and takes them back if one throws. */
final class HotSwapCommit {
  private interface Undo {
    void run() throws Throwable;
  }

  /** For each grafted class, what a later debugger needs in order to carry on. Opaque here. */
  private static final Map<Class<?>, byte[]> RECORDS = Collections.synchronizedMap(new WeakHashMap<Class<?>, byte[]>());

  private static final long LONGEST_WAIT_MS = 2000;
  private static volatile HotSwapCommit staged;

  private final DataInputStream script;
  private final Object[] objects;
  private final Deque<Undo> undos = new ArrayDeque<>();
  /** The values that statics had before this commit, by class and name. */
  private final Map<Object, Object> saved = new HashMap<>();
  private final Thread committer = Thread.currentThread();
  private final CountDownLatch done = new CountDownLatch(1);
  /** One of the classes that are about to be redefined, and how often it has been so far. */
  private final Class<?> witness;
  private final Object version;

  private HotSwapCommit(byte[] script, Object[] objects, Class<?> witness) throws Throwable {
    this.script = new DataInputStream(new ByteArrayInputStream(script));
    this.objects = objects;
    this.witness = witness;
    this.version = versionOfWitness();
  }

  private Object versionOfWitness() throws Throwable {
    try {
      return witness == null ? 0 : HotSwapInternals.get(Class.class, "classRedefinedCount", witness);
    } catch (NoSuchFieldException otherJdk) {
      return 0;
    }
  }

  /** Takes the steps before the redefinition, so that they follow it even if the debugger dies in between. */
  static void stage(byte[] script, Object[] objects, Class<?> witness) throws Throwable {
    staged = new HotSwapCommit(script, objects, witness);
  }

  /** Called whenever the debugger lets go: a staged commit is carried out if its classes went in, and else dropped. */
  static void settle() {
    HotSwapCommit commit = staged;
    try {
      if (commit != null && !commit.version.equals(commit.versionOfWitness())) run();
    } catch (Throwable failure) {
      failure.printStackTrace();
    } finally {
      staged = null;
      if (commit != null) commit.done.countDown();
    }
  }

  /** New code reaches a graft through a call site that it has to link first, and there it waits for the rest of its reload. */
  static void await() {
    HotSwapCommit commit = staged;
    try {
      if (commit != null && commit.committer != Thread.currentThread()) commit.done.await(LONGEST_WAIT_MS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * Returns null, or the failure: the number of the step, the exception's text, and a line for each stack frame,
   * with NUL between them. jvm/swap/commit-script.ts writes the script.
   */
  static String run() throws Throwable {
    HotSwapCommit commit = staged;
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
      staged = null;
      commit.done.countDown();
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
        method = HotSwapTypes.loosely(method, methodType(void.class, Object.class));
        for (Object object : nextObjects()) method.invoke(object);
        break;
      case "runOnStatic":
        runOnStatic(type, script.readUTF(), nextClass(), nextClass());
        break;
      case "moveEntries":
        int size = script.readInt();
        for (Object collection : nextObjects()) undos.push(HotSwapEnums.follow(collection, type, size)::run);
        break;
      case "mirror":
        Map<String, String[]> homes = new HashMap<>();
        for (int count = script.readInt(); count > 0; count--) homes.put(script.readUTF(), new String[] {script.readUTF(), script.readUTF()});
        Map<String, String> facts = new LinkedHashMap<>();
        for (int count = script.readInt(); count > 0; count--) facts.put(script.readUTF(), script.readUTF());
        HotSwapMirror mirror = new HotSwapMirror(type, nextBytes(), homes, facts);
        Object[] family = nextObjects();
        HotSwapMirror replaced = HotSwapMirror.set(type, mirror, family);
        undos.push(() -> HotSwapMirror.set(type, replaced, family));
        break;
      case "addDefaults":
        HotSwapAnnotations.addDefaults(type, nextObjects(), nextObjects());
        break;
      case "record":
        RECORDS.put(type, nextBytes());
        break;
      default:
        throw new UnsupportedOperationException(kind);
    }
  }

  private static void initialize(Class<?> type, MethodHandle code) throws Throwable {
    HotSwapDisguise disguise = new HotSwapDisguise();
    try {
      disguise.putOn(type.getClassLoader());
      code.invoke();
    } finally {
      disguise.takeOff();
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

  private Object[] nextObjects() throws IOException {
    return Arrays.copyOfRange(objects, script.readInt(), script.readInt());
  }
}
