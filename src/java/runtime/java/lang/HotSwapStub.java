package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.ref.WeakReference;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;

/**
 * The reflection stub of a grafted class: its newest source as a class without code, in a loader that can be collected.
 * Reflection asks the JVM about that class instead. graft/reflection-stub.ts writes it.
 */
final class HotSwapStub extends ClassLoader {
  /** Fields of Class that no redefinition clears. */
  static final String[] CLASS_CACHES = {"genericInfo", "cachedConstructor"};

  private static final ClassValue<AtomicReference<HotSwapStub>> CURRENT = new HotSwapTable<>(AtomicReference::new);

  private final Class<?> host;
  private final byte[] bytes;
  /** For each member that the class was not loaded with, by key: its companion and its name there. */
  private final Map<String, String[]> homes;
  /** Facts that a class without code cannot show. graft/reflection-stub.ts lists the keys. */
  private final Map<String, String> facts;
  private final Map<String, MethodHandle> accessors = new ConcurrentHashMap<>();
  private volatile List<HotSwapField> added;
  private Class<?> described;

  HotSwapStub(Class<?> host, byte[] bytes, Map<String, String[]> homes, Map<String, String> facts) {
    super(host.getClassLoader());
    this.host = host;
    this.bytes = bytes;
    this.homes = homes;
    this.facts = facts;
  }

  static HotSwapStub of(Class<?> type) {
    return type.getClassLoader() == null ? null : CURRENT.get(type).get();
  }

  /** Returns the reflection stub that this one replaces. Subtypes cache the public members that they inherit. */
  static HotSwapStub set(Class<?> type, HotSwapStub stub, Object[] withSubtypes) throws Throwable {
    HotSwapStub before = CURRENT.get(type).getAndSet(stub);
    for (Object stale : withSubtypes) HotSwapInternals.set(Class.class, "reflectionData", stale, null);
    for (String cache : CLASS_CACHES) HotSwapInternals.set(Class.class, cache, type, null);
    HotSwapSerial.forget(withSubtypes);
    if (!supertypesIn(before).equals(supertypesIn(stub))) {
      HotSwapGenerated.note(type);
      HotSwapTypes.forget();
      HotSwapDispatch.forget();
    }
    return before;
  }

  private static List<String> supertypesIn(HotSwapStub stub) {
    return stub == null ? Arrays.asList(null, null) : Arrays.asList(stub.fact("superclass"), stub.fact("interfaces"));
  }

  String fact(String key) {
    return facts.get(key);
  }

  /** The rest of each key that starts like this. */
  List<String> factsAbout(String start) {
    List<String> found = new ArrayList<>();
    for (String key : facts.keySet()) if (key.startsWith(start)) found.add(key.substring(start.length()));
    return found;
  }

  /** The instance fields of a class and of its superclasses that are kept outside the object. */
  static List<HotSwapField> addedFields(Class<?> start) throws ReflectiveOperationException {
    List<HotSwapField> all = Collections.emptyList();
    for (Class<?> type = start; type != null; type = HotSwapSuperclasses.getSuperclass(type)) {
      HotSwapStub stub = of(type);
      if (stub == null) continue;
      all = new ArrayList<>(all);
      all.addAll(stub.addedFields());
    }
    return all;
  }

  private List<HotSwapField> addedFields() throws ReflectiveOperationException {
    if (added != null) return added;
    List<HotSwapField> found = new ArrayList<>();
    for (Member field : HotSwapInternals.declared(described(), Field.class)) {
      String[] home = Modifier.isStatic(field.getModifiers()) ? null : homes.get(keyOf(field));
      if (home != null) found.add(HotSwapField.of(Class.forName(home[0], true, getParent()), home[1], host, ((Field) field).getType()));
    }
    return added = found;
  }

  /** A getter or a setter for a field of the source, wherever that is kept. */
  MethodHandle access(Field field, boolean writes) throws Throwable {
    String key = writes + keyOf(field);
    if (!accessors.containsKey(key)) {
      HotSwapMember outside = HotSwapMember.of(field);
      accessors.put(key, outside != null ? outside.handle(writes) : writes ? HotSwap.TRUSTED.unreflectSetter(field) : HotSwap.TRUSTED.unreflectGetter(field));
    }
    return accessors.get(key);
  }

  /** The name that the JVM has for a field of the source. */
  String loadedName(String name) {
    return facts.getOrDefault("backing " + name, name);
  }

  synchronized Class<?> described() {
    return described != null ? described : (described = defineClass(null, bytes, 0, bytes.length));
  }

  /** As keyOf in graft/class-state.ts. */
  static String keyOf(Member member) {
    String descriptor = HotSwapMember.typeOf(member).toMethodDescriptorString();
    return (Modifier.isStatic(member.getModifiers()) ? "static " : "")
        + (member instanceof Constructor ? "<init>" : member.getName())
        + ":"
        + (member instanceof Field ? descriptor.substring(2) : descriptor);
  }

  /** The fields, methods or constructors of the source, in its order. */
  Member[] members(Class<?> kind, boolean publicOnly) throws Throwable {
    Map<String, Member> loaded = new HashMap<>();
    Member[] natives = HotSwapInternals.declared(host, kind);
    for (Member member : natives) loaded.put(keyOf(member), member);
    Member[] stubMembers = HotSwapInternals.declared(described(), kind);
    Member[] spares = HotSwapInternals.declared(described(), kind);
    List<Member> shown = new ArrayList<>();
    for (int at = 0; at < stubMembers.length; at++) {
      if (publicOnly && !Modifier.isPublic(stubMembers[at].getModifiers())) continue;
      String[] home = homes.get(keyOf(stubMembers[at]));
      String name = stubMembers[at].getName();
      String key = kind == Field.class ? keyOf(stubMembers[at]).replace(name + ":", loadedName(name) + ":") : keyOf(stubMembers[at]);
      Member member = home == null ? loaded.get(key) : HotSwapMember.adopt(spares[at], stubMembers[at], host, home);
      if (member == null) continue;
      if (kind == Field.class) HotSwapInternals.set(kind, "name", member, name);
      int modifiers = stubMembers[at].getModifiers();
      HotSwapInternals.set(kind, "modifiers", member, home != null && kind == Field.class ? HotSwapReflection.withStaticInverted(modifiers) : modifiers);
      if (kind == Field.class) HotSwapInternals.set(kind, "signature", member, HotSwapInternals.get(kind, "signature", stubMembers[at]));
      shown.add(member);
    }
    return shown.toArray(Arrays.copyOf(natives, 0));
  }

  Object[] components() throws Throwable {
    Object[] components = (Object[]) HotSwapInternals.call(Class.class, "getRecordComponents0", described());
    for (Object component : components) {
      Class<?> kind = component.getClass();
      String name = ((Method) HotSwapInternals.call(kind, "getAccessor", component)).getName();
      HotSwapInternals.set(kind, "accessor", component, host.getDeclaredMethod(name));
      HotSwapInternals.set(kind, "clazz", component, host);
      HotSwapReflection.COMPONENTS.put(component, new WeakReference<Class<?>>(described()));
    }
    return components;
  }
}
