package java.lang;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.ref.WeakReference;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * Called by the JDK's reflection once graft/jdk/reflection.ts has patched it. For a class without a reflection stub,
 * each method returns the JVM's answer.
 */
public final class HotSwapReflection {
  /** For each record component of a reflection stub, the class whose constants its annotations point into. */
  static final Map<Object, WeakReference<Class<?>>> COMPONENTS = Collections.synchronizedMap(new WeakHashMap<Object, WeakReference<Class<?>>>());

  private static final boolean IS_JAVA_8 = System.getProperty("java.specification.version").equals("1.8");
  private static final int STATIC_INVERTED = 0x40000000;
  private static MethodHandle verifier;

  private HotSwapReflection() {}

  /** Returns what this JDK lacks, or null. Also initializes the classes that the patches use, before any is in. */
  static String probe() {
    try {
      for (Class<?> kind : new Class<?>[] {Field.class, Method.class, Constructor.class}) {
        for (String name : new String[] {"clazz", "slot", "modifiers"}) HotSwapInternals.field(kind, name);
        if (!HotSwapInternals.field(kind, HotSwapMember.accessorOf(kind)).getType().isInterface()) return "an accessor interface";
      }
      HotSwapInternals.field(Field.class, "overrideFieldAccessor");
      HotSwapInternals.field(Field.class, "signature");
      HotSwapInternals.field(Class.class, "reflectionData");
      for (String cache : HotSwapStub.CLASS_CACHES) HotSwapInternals.field(Class.class, cache);
      HotSwapInternals.field(Parameter.class, "executable");
      if (IS_JAVA_8) mayAccess(Object.class, Object.class, null, Modifier.PUBLIC);
      HotSwapStub.of(Object.class);
      HotSwapTypes.interfaces(null, Object.class);
      HotSwapSuperclasses.skipInserted(null, Object.class);
      HotSwapReplacements.sourceName(null);
      HotSwapAdapter.of(null, null);
      HotSwapInternals.field(AccessibleObject.class, "override");
      HotSwapSerial.forget(new Object[] {Object.class});
      HotSwapLookup.handle(HotSwap.TRUSTED, "findStatic", Object.class, null, null);
      return null;
    } catch (Throwable missing) {
      return missing.toString();
    }
  }

  /** Corrects each answer by which Class lists its fields, methods or constructors. */
  public static Object members(Object loaded, Class<?> type, boolean publicOnly) throws Throwable {
    HotSwapStub stub = HotSwapStub.of(type);
    Object own = stub == null ? loaded : HotSwapSuperclasses.withInherited(stub.members(loaded.getClass().getComponentType(), publicOnly), type, publicOnly);
    return own instanceof Field[] && type.getClassLoader() != null ? HotSwapReplacements.withStatics((Field[]) own, type, publicOnly) : own;
  }

  public static Object components(Object loaded, Class<?> type) throws Throwable {
    HotSwapStub stub = HotSwapStub.of(type);
    return stub == null || loaded == null ? loaded : stub.components();
  }

  /** The constants that the annotations of a member or a record component point into. */
  public static Object pool(Object ofDeclarer, Object element) throws Throwable {
    Class<?> described;
    if (element instanceof Member) described = ((Member) stubMember(element)).getDeclaringClass();
    else described = COMPONENTS.containsKey(element) ? COMPONENTS.get(element).get() : null;
    boolean isStubbed = described != null && described.getClassLoader() instanceof HotSwapStub;
    return isStubbed ? HotSwapInternals.call(Class.class, "getConstantPool", described) : ofDeclarer;
  }

  /** The class to ask the JVM for a generic signature. */
  public static Class<?> described(Class<?> type) {
    HotSwapStub stub = HotSwapStub.of(type);
    return stub == null ? type : stub.described();
  }

  /** The member to ask the JVM about. */
  public static Object stubMember(Object member) throws Throwable {
    HotSwapMember added = HotSwapMember.of((Member) member);
    return added == null ? member : added.stubMember;
  }

  /** Makes the parameters of a reflection stub's member belong to the member itself. */
  public static Parameter[] parameters(Parameter[] parameters, Executable member) throws Throwable {
    if (parameters == null || HotSwapMember.of(member) == null) return parameters;
    for (Parameter parameter : parameters) HotSwapInternals.set(Parameter.class, "executable", parameter, member);
    return parameters;
  }

  /** Called before a member's accessor is given its operands. */
  public static Object accessor(Object accessor, Object receiver, Object given, Object member) throws Throwable {
    return HotSwapTypes.isEmulating ? HotSwapMember.erased(accessor, receiver, given, (Member) member) : accessor;
  }

  /** A companion's code has the rights of the class in whose source it stands. */
  public static Class<?> host(Class<?> type) throws ClassNotFoundException {
    int mark = type.getName().indexOf("$$HotSwap");
    return mark < 0 ? type : Class.forName(type.getName().substring(0, mark), false, type.getClassLoader());
  }

  /** Corrects the JVM's answer, which leaves out companions and added nested classes. */
  public static boolean nestMates(Class<?> caller, Class<?> owner, boolean loadedAsMates) throws ClassNotFoundException {
    if (loadedAsMates || caller.getPackage() != owner.getPackage()) return loadedAsMates;
    return HotSwapLookup.outermost(host(caller)) == HotSwapLookup.outermost(owner);
  }

  /** Replaces Java 8's check of a caller's access. */
  public static boolean mayAccess(Class<?> caller, Class<?> owner, Object target, int modifiers) throws Throwable {
    if (verifier == null) {
      MethodType type = MethodType.methodType(boolean.class, Class.class, Class.class, Object.class, int.class);
      verifier = HotSwap.TRUSTED.findStatic(Class.forName("sun.reflect.Reflection"), "verifyMemberAccess", type);
    }
    return (boolean) verifier.invokeExact(host(caller), owner, target, modifiers(modifiers));
  }

  /** On Java 8, inverts an added field's {@code static}, so that Unsafe refuses it and gives no wrong offset. */
  static int withStaticInverted(int modifiers) {
    return IS_JAVA_8 ? modifiers ^ (STATIC_INVERTED | Modifier.STATIC) : modifiers;
  }

  public static int modifiers(int stored) {
    return (stored & STATIC_INVERTED) == 0 ? stored : withStaticInverted(stored);
  }

  /** Called before Unsafe takes a field's offset. */
  public static Field inMemory(Field field) throws Throwable {
    if (field == null || HotSwapMember.of(field) == null) return field;
    throw new UnsupportedOperationException(field + " was added by a reload, and has no offset until the program is restarted");
  }

  public static int classModifiers(Class<?> type, int loaded) {
    HotSwapStub stub = HotSwapStub.of(type);
    return stub == null ? loaded : Integer.parseInt(stub.fact("modifiers"));
  }

  /** Corrects the flags by which reflection checks access. A protected nested class counts as public there. */
  public static int accessFlags(Class<?> type, int loaded) {
    boolean isOpen = !Modifier.isPublic(loaded) && (classModifiers(type, 0) & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0;
    return isOpen ? loaded | Modifier.PUBLIC : loaded;
  }

  /** The JVM takes a nested class that was added for a nest of its own. */
  public static Class<?> nestHost(Class<?> loaded) {
    int cut = loaded.getClassLoader() == null ? -1 : loaded.getName().lastIndexOf('$');
    for (; cut > 0; cut = loaded.getName().lastIndexOf('$', cut - 1)) {
      Class<?> outer = loaded.getClassLoader().findLoadedClass(loaded.getName().substring(0, cut));
      HotSwapStub stub = outer == null ? null : HotSwapStub.of(outer);
      if (stub != null && stub.fact("mate " + loaded.getName()) != null) return outer;
    }
    return loaded;
  }

  /** The host comes first. */
  public static Class<?>[] mates(Class<?>[] loaded) throws ClassNotFoundException {
    Class<?> host = nestHost(loaded[0]);
    HotSwapStub stub = HotSwapStub.of(host);
    if (stub == null) return loaded;
    List<Class<?>> all = new ArrayList<>(Collections.singleton(host));
    for (String name : stub.factsAbout("mate ")) all.add(Class.forName(name, false, host.getClassLoader()));
    return all.toArray(new Class<?>[0]);
  }

  /** The JVM goes on listing a nested class that the source has dropped. */
  public static Class<?>[] nested(Class<?>[] loaded, Class<?> type) {
    HotSwapStub stub = HotSwapStub.of(type);
    if (stub == null) return loaded;
    return Arrays.stream(loaded).filter(inner -> stub.fact("nested " + inner.getName()) != null).toArray(Class<?>[]::new);
  }
}
