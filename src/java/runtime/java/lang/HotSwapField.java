package java.lang;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.lang.reflect.Array;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReferenceArray;

/**
 * The values of one added instance field. They are kept in the object's spare field if it has one, and else in a table
 * by identity, with weak keys. Both are read without a lock.
 */
final class HotSwapField {
  private static final ReferenceQueue<Object> DEAD = new ReferenceQueue<>();
  private static final Map<String, MethodHandle> OPERATIONS = new HashMap<>();
  private static final Object UNSET = HotSwapInitializer.UNSET;
  private static final ClassValue<Map<String, HotSwapField>> FIELDS = new HotSwapTable<>(HashMap::new);
  /** Not final, or the JIT would inline it into {@link #get}, which would then be too large to be inlined. */
  private static MethodHandle firstRead = HotSwapLinker.find(HotSwapField.class, "readFirst", Object.class, HotSwapField.class, Object.class);

  static {
    OPERATIONS.put("getField", HotSwapLinker.find(HotSwapField.class, "get", Object.class, HotSwapField.class, Object.class));
    OPERATIONS.put("putField", HotSwapLinker.find(HotSwapField.class, "set", void.class, HotSwapField.class, Object.class, Object.class));
    OPERATIONS.put("initField", HotSwapLinker.find(HotSwapField.class, "initialize", void.class, HotSwapField.class, Object.class, Object.class));
    OPERATIONS.put("followField", HotSwapLinker.find(
        HotSwapField.class, "follow", void.class, HotSwapField.class, Object.class, MethodHandle.class, String.class, String.class, String.class));
    OPERATIONS.put("discardField", HotSwapLinker.find(HotSwapField.class, "discard", void.class, HotSwapField.class, Object.class));
    OPERATIONS.put("startField", HotSwapLinker.find(HotSwapField.class, "start", void.class, HotSwapField.class, Object.class));
    OPERATIONS.put("putEarly", HotSwapLinker.find(HotSwapField.class, "putEarly", void.class, HotSwapField.class, Object.class));
    OPERATIONS.put("endEarly", HotSwapLinker.find(HotSwapField.class, "endEarly", void.class, HotSwapField.class));
  }

  private static final class Entry extends WeakReference<Object> implements HotSwapCell {
    final HotSwapField field;
    final int hash;
    volatile Entry next;
    volatile Object value = UNSET;
    volatile Object history;

    Entry(HotSwapField field, Object object, int hash) {
      super(object, DEAD);
      this.field = field;
      this.hash = hash;
    }

    @Override
    public Object content() {
      return value;
    }

    @Override
    public void store(Object content) {
      value = content;
    }

    @Override
    public Object history() {
      return history;
    }

    @Override
    public void setHistory(Object history) {
      this.history = history;
    }
  }

  /** The companion and the name, by which jvm/heap.ts tells whether the source still has the field. */
  final String home;

  private final HotSwapInitializer initializer;
  private final HotSwapSpareField spare;
  /** An inserted superclass is an interface to the JVM, so each class below it has its own spare field, or none. */
  private final boolean isInInterface;
  private final Object zero;
  private final HotSwapEarlyField beforeSuper;
  private final HotSwapFirstValues firstValues = new HotSwapFirstValues();
  private volatile AtomicReferenceArray<Entry> buckets = new AtomicReferenceArray<>(16);
  private int size;

  private HotSwapField(String home, MethodHandle initializer, Class<?> owner, Class<?> type) {
    this.home = home;
    this.beforeSuper = new HotSwapEarlyField(owner);
    this.zero = Array.get(Array.newInstance(type, 1), 0);
    this.initializer = new HotSwapInitializer(HotSwapTypes.asType(initializer, methodType(Object.class, Object.class)), zero);
    this.spare = HotSwapSpareField.of(owner);
    this.isInInterface = owner.isInterface();
  }

  /** {@code name} is the companion's method that gives an existing object its first value. */
  static HotSwapField of(Class<?> companion, String name, Class<?> owner, Class<?> type) throws ReflectiveOperationException {
    HotSwapField created = new HotSwapField(companion.getName().concat(" ").concat(name), HotSwapLinker.added(companion, name, owner, methodType(type)), owner, type);
    Map<String, HotSwapField> fields = FIELDS.get(companion);
    synchronized (fields) {
      fields.putIfAbsent(name, created);
      return fields.get(name);
    }
  }

  /** For the debugger. Gives UNSET for a value that is not set yet and may not be initialized. */
  static Object inspect(Class<?> companion, String name, Class<?> owner, String type, Object object, boolean initialize)
      throws Throwable {
    Class<?> valueType = MethodType.fromMethodDescriptorString("()" + type, owner.getClassLoader()).returnType();
    HotSwapField field = of(companion, name, owner, valueType);
    return initialize ? get(field, object) : HotSwapInitializer.peek(field.cell(object));
  }

  MethodHandle handle(String operation) {
    return OPERATIONS.get(operation).bindTo(this);
  }

  private static Object get(HotSwapField field, Object object) throws Throwable {
    HotSwapCell cell = field.find(object);
    Object content = cell == null ? UNSET : cell.content();
    return content instanceof HotSwapInitializer.Unsettled ? (Object) firstRead.invokeExact(field, object) : content;
  }

  private static Object readFirst(HotSwapField field, Object object) throws Throwable {
    HotSwapCell cell = field.cell(object);
    return cell.content() == UNSET && field.beforeSuper.isUnderWay(object) ? field.beforeSuper.early(field.zero) : field.initializer.read(cell, object);
  }

  /** A new object starts from the default value. Only one that is older than the field runs the initializer late. */
  static void start(HotSwapField field, Object object) throws Throwable {
    HotSwapCell cell = field.cell(object);
    if (cell.content() == UNSET) cell.store(field.zero);
  }

  private static void putEarly(HotSwapField field, Object value) {
    field.beforeSuper.push(value);
  }

  private static void endEarly(HotSwapField field) {
    field.beforeSuper.pop();
  }

  void copy(Object original, Object copy) throws Throwable {
    Object value = get(this, original);
    if (cell(original).history() == null) initialize(this, copy, value);
    else set(this, copy, value);
  }

  private static void set(HotSwapField field, Object object, Object value) throws Throwable {
    HotSwapCell cell = field.cell(object);
    if (cell.history() == null && !HotSwapInitializer.isRunningHere(cell)) HotSwapFirstValues.noteWrite(cell);
    store(cell, value);
  }

  /** A constructor's assignment. */
  private static void initialize(HotSwapField field, Object object, Object value) throws Throwable {
    store(field.cell(object), value);
  }

  private static void store(HotSwapCell cell, Object value) {
    if (cell.content() instanceof HotSwapInitializer.Unsettled) HotSwapInitializer.write(cell, value);
    else cell.store(value);
  }

  private static void follow(HotSwapField field, Object object, MethodHandle replay, String kinds, String oldDigest, String newDigest)
      throws Throwable {
    HotSwapCell cell = field.find(object);
    if (cell != null) field.firstValues.follow(cell, object, replay, kinds, oldDigest, newDigest);
  }

  private static void discard(HotSwapField field, Object object) throws Throwable {
    HotSwapCell cell = field.find(object);
    if (cell != null) HotSwapFirstValues.discard(cell);
  }

  private HotSwapSpareField spareOf(Object object) {
    if (object == null) throw new NullPointerException("Cannot use a field of null");
    return isInInterface ? HotSwapSpareField.of(object.getClass()) : spare;
  }

  private HotSwapCell find(Object object) throws Throwable {
    HotSwapSpareField inObject = spareOf(object);
    if (inObject != null) return inObject.find(this, object);
    return search(object, System.identityHashCode(object));
  }

  private HotSwapCell cell(Object object) throws Throwable {
    HotSwapCell cell = find(object);
    if (cell != null) return cell;
    HotSwapSpareField inObject = spareOf(object);
    return inObject != null ? inObject.insert(this, object) : insert(object, System.identityHashCode(object));
  }

  /** May miss while the table grows; {@link #insert} then looks again under the lock. */
  private Entry search(Object object, int hash) {
    AtomicReferenceArray<Entry> table = buckets;
    Entry entry = table.get(hash & (table.length() - 1));
    while (entry != null && (entry.hash != hash || entry.get() != object)) entry = entry.next;
    return entry;
  }

  private synchronized Entry insert(Object object, int hash) {
    Entry entry = search(object, hash);
    if (entry != null) return entry;
    if (++size > buckets.length() * 3 / 4) grow();
    entry = new Entry(this, object, hash);
    push(buckets, entry);
    return entry;
  }

  /** Also drops dead entries, since one thread cannot keep up with many that make objects. */
  private void grow() {
    AtomicReferenceArray<Entry> old = buckets;
    int alive = 1;
    for (int at = 0; at < old.length(); at++) {
      for (Entry entry = old.get(at); entry != null; entry = entry.next) if (entry.get() != null) alive++;
    }
    AtomicReferenceArray<Entry> grown = new AtomicReferenceArray<>(Math.max(16, Integer.highestOneBit(alive) * 4));
    size = 1;
    for (int at = 0; at < old.length(); at++) {
      for (Entry entry = old.get(at), next; entry != null; entry = next) {
        next = entry.next;
        if (entry.get() == null) continue;
        push(grown, entry);
        size++;
      }
    }
    buckets = grown;
  }

  private static void push(AtomicReferenceArray<Entry> table, Entry entry) {
    int at = entry.hash & (table.length() - 1);
    entry.next = table.get(at);
    table.set(at, entry);
  }

  private synchronized void remove(Entry dead) {
    int at = dead.hash & (buckets.length() - 1);
    for (Entry before = null, entry = buckets.get(at); entry != null; before = entry, entry = entry.next) {
      if (entry != dead) continue;
      if (before == null) buckets.set(at, entry.next);
      else before.next = entry.next;
      size--;
      return;
    }
  }

  /** False if no code has come to the field, so that no object has a value for it. */
  static boolean isLinked(Class<?> companion, String name) {
    return linked(companion, name) != null;
  }

  /** Whether some object has kept its value through an edit of the field's initializer. */
  static boolean hasLeftBehind(Class<?> companion, String name) {
    HotSwapField field = linked(companion, name);
    return field != null && field.firstValues.hasLeftBehind();
  }

  private static HotSwapField linked(Class<?> companion, String name) {
    Map<String, HotSwapField> fields = FIELDS.get(companion);
    synchronized (fields) {
      return fields.get(name);
    }
  }

  /** Waits until an object with an added field is collected, and lets go of the value. */
  static void dropNextDeadEntry() throws InterruptedException {
    Entry dead = (Entry) DEAD.remove();
    dead.field.remove(dead);
    if (Thread.interrupted()) throw new InterruptedException();
  }
}
