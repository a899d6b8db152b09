package java.lang;

import static java.lang.HotSwap.TRUSTED;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.invoke.MethodType;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Executable;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Answers for MethodHandles.Lookup where a class has a reflection stub. */
public final class HotSwapLookup {
  private HotSwapLookup() {}

  /** Called at the top of the Lookup's method {@code asked}, with its first arguments. Null lets that method answer. */
  public static MethodHandle handle(Lookup lookup, String asked, Object first, Object second, Object third) throws Throwable {
    // Grafts themselves link to loaded members through the trusted lookup.
    if (first == null || (first instanceof Class && (lookup == TRUSTED || ((Class<?>) first).getClassLoader() == null))) return null;
    Member member = first instanceof Member ? (Member) first : resolve(asked, (Class<?>) first, second, third);
    HotSwapMember added = member == null ? null : HotSwapMember.of(member);
    if (added == null) return null;
    boolean isOpened = isOpened((AccessibleObject) member);
    boolean writesFinal = asked.endsWith("Setter") && Modifier.isFinal(member.getModifiers());
    if (writesFinal ? !isOpened || Modifier.isStatic(member.getModifiers()) : !isOpened && !mayUse(lookup, member)) {
      throw new IllegalAccessException("no access to " + member + " from " + lookup);
    }
    MethodHandle handle = added.handle(asked.endsWith("Setter") || asked.endsWith("Special"));
    if (!(member instanceof Executable) || !((Executable) member).isVarArgs()) return handle;
    return handle.asVarargsCollector(handle.type().parameterType(handle.type().parameterCount() - 1));
  }

  /** The name by which the JVM finds a field, which a reload may have renamed. */
  public static String loadedName(Lookup lookup, Class<?> start, String name) {
    for (Class<?> type = lookup == TRUSTED || name == null ? null : start; type != null; type = type.getSuperclass()) {
      HotSwapStub stub = HotSwapStub.of(type);
      if (stub != null && !stub.loadedName(name).equals(name)) return stub.loadedName(name);
    }
    return name;
  }

  @SuppressWarnings("deprecation")
  private static boolean isOpened(AccessibleObject member) {
    return member.isAccessible();
  }

  private static Member resolve(String asked, Class<?> start, Object second, Object third) throws ReflectiveOperationException {
    boolean constructs = asked.equals("findConstructor");
    List<Class<?>> types = new ArrayList<>();
    for (Class<?> type = start; type != null; type = constructs ? null : type.getSuperclass()) types.add(type);
    for (int at = 0; at < types.size() && !constructs; at++) Collections.addAll(types, types.get(at).getInterfaces());
    boolean isStubbed = false;
    for (Class<?> type : types) isStubbed |= HotSwapStub.of(type) != null;
    if (!isStubbed || second == null || (third == null && !constructs)) return null;

    boolean isField = third instanceof Class;
    Object wanted = constructs ? second : isField ? MethodType.methodType((Class<?>) third) : third;
    if (start.isInterface()) types.add(Object.class);
    for (Class<?> type : types) {
      for (Member member : constructs ? type.getDeclaredConstructors() : isField ? type.getDeclaredFields() : type.getDeclaredMethods()) {
        if (!(constructs || member.getName().equals(second)) || !HotSwapMember.typeOf(member).equals(wanted)) continue;
        if (Modifier.isStatic(member.getModifiers()) == asked.startsWith("findStatic")) return member;
        throw new IllegalAccessException(member + " does not suit " + asked);
      }
    }
    String missing = start.getName() + "." + second;
    throw isField ? new NoSuchFieldException(missing) : new NoSuchMethodException(missing);
  }

  private static boolean mayUse(Lookup lookup, Member member) {
    Class<?> user = lookup.lookupClass();
    Class<?> owner = member.getDeclaringClass();
    int modifiers = member.getModifiers();
    if (Modifier.isPublic(modifiers) || lookup == TRUSTED) return true;
    if (Modifier.isPrivate(modifiers)) return (lookup.lookupModes() & Lookup.PRIVATE) != 0 && outermost(user) == outermost(owner);
    boolean isHeir = Modifier.isProtected(modifiers) && (lookup.lookupModes() & Lookup.PROTECTED) != 0 && owner.isAssignableFrom(user);
    return isHeir || ((lookup.lookupModes() & Lookup.PACKAGE) != 0 && user.getPackage() == owner.getPackage());
  }

  static Class<?> outermost(Class<?> type) {
    return type.getEnclosingClass() == null ? type : outermost(type.getEnclosingClass());
  }
}
