package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.CallSite;
import java.lang.invoke.ConstantCallSite;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.Objects;

/** Links the invokedynamic instructions that stand for accesses which the JVM would refuse or cannot find. */
public final class HotSwapLinker {
  private HotSwapLinker() {}

  /** graft/runtime-calls.ts lists the operations, and explains {@code home} and {@code homeName}. */
  public static CallSite link(
      MethodHandles.Lookup caller, String operation, MethodType type,
      String ownerName, String name, String descriptor, String home, String homeName)
      throws ReflectiveOperationException {
    ClassLoader loader = caller.lookupClass().getClassLoader();
    boolean usesStatic = operation.equals("getStatic") || operation.equals("putStatic");
    HotSwapBarrier.beforeLinking(usesStatic ? Class.forName(home.isEmpty() ? ownerName : home, false, loader) : null);
    Class<?> owner = Class.forName(ownerName, operation.endsWith("Static"), loader);
    MethodType member = MethodType.fromMethodDescriptorString(descriptor.startsWith("(") ? descriptor : "()" + descriptor, loader);
    return site(loader, operation, type, owner, name, member, home, homeName);
  }

  static CallSite site(
      ClassLoader loader, String operation, MethodType type, Class<?> owner, String name, MethodType member, String home, String homeName)
      throws ReflectiveOperationException {
    Class<?> companion = home.isEmpty() ? null : Class.forName(home, true, loader);
    if (operation.equals("dispatch")) {
      MethodHandle last = companion == null ? null : added(companion, homeName, owner, member);
      return new HotSwapCallSite(type, loader, name, member, last);
    }
    MethodHandle target =
        companion == null ? loaded(operation, owner, name, member) : grafted(operation, owner, companion, homeName, member);
    return new ConstantCallSite(HotSwapTypes.asType(target.asFixedArity(), type));
  }

  private static MethodHandle loaded(String operation, Class<?> owner, String name, MethodType member)
      throws ReflectiveOperationException {
    switch (operation) {
      case "getField":
        return TRUSTED.findGetter(owner, name, member.returnType());
      case "putField":
        return TRUSTED.findSetter(owner, name, member.returnType());
      case "getStatic":
        return TRUSTED.findStaticGetter(owner, name, member.returnType());
      case "putStatic":
        return TRUSTED.findStaticSetter(owner, name, member.returnType());
      case "invokeStatic":
        return TRUSTED.findStatic(owner, name, member);
      case "invokeVirtual":
        return TRUSTED.findVirtual(owner, name, member);
      case "invokeExact":
        return HotSwapDispatch.exact(owner, name, member);
      case "construct":
        return TRUSTED.findConstructor(owner, member);
      case "passArguments":
        return HotSwapArguments.passer(Integer.parseInt(name), member.parameterCount());
      case "isInstance":
        return find(HotSwapTypes.class, "isInstance", boolean.class, Class.class, Object.class).bindTo(owner);
      case "cast":
        return find(HotSwapTypes.class, "checkCast", Object.class, Class.class, Object.class).bindTo(owner);
      case "startStatic":
        return MethodHandles.constant(Object.class, null);
      case "lookup":
        return MethodHandles.constant(MethodHandles.Lookup.class, TRUSTED.in(owner));
      default:
        throw new NoSuchMethodException(operation);
    }
  }

  private static MethodHandle grafted(String operation, Class<?> owner, Class<?> companion, String name, MethodType member)
      throws ReflectiveOperationException {
    switch (operation) {
      case "getField":
      case "putField":
      case "initField":
      case "followField":
      case "discardField":
      case "startField":
      case "putEarly":
      case "endEarly":
        return HotSwapField.of(companion, name, owner, member.returnType()).handle(operation);
      case "invokeExact":
        // A shared handle would remember the type that it was last converted to, and keep that type's loader alive.
        MethodHandle check = HotSwapTypes.asType(find(Objects.class, "requireNonNull", Object.class, Object.class), methodType(owner, owner));
        return MethodHandles.filterArguments(added(companion, name, owner, member), 0, check);
      case "invokeStatic":
        return entry(companion, name, member);
      default:
        return loaded(operation, companion, name, member);
    }
  }

  /** An added instance method, which is a static one with the receiver first. */
  static MethodHandle added(Class<?> companion, String name, Class<?> owner, MethodType member)
      throws ReflectiveOperationException {
    return entry(companion, name, member.insertParameterTypes(0, owner));
  }

  /** A method that the user wrote is entered through the bridge that graft/layout.ts gives it. */
  private static MethodHandle entry(Class<?> companion, String name, MethodType type) throws ReflectiveOperationException {
    try {
      if (!name.endsWith("$init")) return TRUSTED.findStatic(companion, "ref$".concat(name).concat("$entry"), type);
    } catch (NoSuchMethodException generated) {
      // A method that the graft or the compiler has generated has no bridge.
    }
    return TRUSTED.findStatic(companion, name, type);
  }

  /** Looks up a static method of the runtime. */
  static MethodHandle find(Class<?> type, String name, Class<?> result, Class<?>... parameters) {
    try {
      return TRUSTED.findStatic(type, name, methodType(result, parameters));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.toString(), e);
    }
  }

  /** Looks up an instance method of the JDK, public or not. */
  static MethodHandle findVirtual(Class<?> type, String name, Class<?> result, Class<?>... parameters) {
    try {
      return TRUSTED.findVirtual(type, name, methodType(result, parameters));
    } catch (ReflectiveOperationException e) {
      throw new UnsupportedOperationException("This JDK has no " + type.getSimpleName() + "." + name, e);
    }
  }
}
