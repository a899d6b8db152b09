package java.lang;

import java.lang.ref.WeakReference;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;

/**
 * What reflection shows of one grafted class. The JVM itself describes the newest source, which it is given as a class
 * without code, in a loader that can be collected. graft/mirror.ts writes that class.
 */
final class HotSwapMirror extends ClassLoader {
  /** Fields of Class that no redefinition clears. */
  static final String[] CLASS_CACHES = {"genericInfo", "cachedConstructor"};

  private static final ClassValue<AtomicReference<HotSwapMirror>> CURRENT =
      new ClassValue<AtomicReference<HotSwapMirror>>() {
        @Override
        protected AtomicReference<HotSwapMirror> computeValue(Class<?> type) {
          return new AtomicReference<>();
        }
      };

  private final Class<?> host;
  private final byte[] bytes;
  /** For each member that the class was not loaded with, by key: its companion and its name there. */
  private final Map<String, String[]> homes;
  private Class<?> described;

  HotSwapMirror(Class<?> host, byte[] bytes, Map<String, String[]> homes) {
    super(host.getClassLoader());
    this.host = host;
    this.bytes = bytes;
    this.homes = homes;
  }

  static HotSwapMirror of(Class<?> type) {
    return type.getClassLoader() == null ? null : CURRENT.get(type).get();
  }

  /** Returns the mirror that this one replaces. Subtypes cache the public members that they inherit. */
  static HotSwapMirror set(Class<?> type, HotSwapMirror mirror, Object[] withSubtypes) throws Throwable {
    HotSwapMirror before = CURRENT.get(type).getAndSet(mirror);
    for (Object stale : withSubtypes) HotSwapInternals.set(Class.class, "reflectionData", stale, null);
    for (String cache : CLASS_CACHES) HotSwapInternals.set(Class.class, cache, type, null);
    return before;
  }

  synchronized Class<?> described() {
    return described != null ? described : (described = defineClass(null, bytes, 0, bytes.length));
  }

  /** As keyOf in graft/record.ts. */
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
    Member[] twins = HotSwapInternals.declared(described(), kind);
    Member[] spares = HotSwapInternals.declared(described(), kind);
    List<Member> shown = new ArrayList<>();
    for (int at = 0; at < twins.length; at++) {
      if (publicOnly && !Modifier.isPublic(twins[at].getModifiers())) continue;
      String[] home = homes.get(keyOf(twins[at]));
      Member member = home == null ? loaded.get(keyOf(twins[at])) : HotSwapMember.adopt(spares[at], twins[at], host, home);
      if (member == null) continue;
      int modifiers = twins[at].getModifiers();
      HotSwapInternals.set(kind, "modifiers", member, home != null && kind == Field.class ? HotSwapReflection.disguised(modifiers) : modifiers);
      if (kind == Field.class) HotSwapInternals.set(kind, "signature", member, HotSwapInternals.get(kind, "signature", twins[at]));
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
