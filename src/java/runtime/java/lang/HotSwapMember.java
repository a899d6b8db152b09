package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.CallSite;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/** An added member as reflection sees it. Replaces the JDK's accessor, which knows only loaded members. */
final class HotSwapMember implements InvocationHandler {
  private static final MethodHandle WRAP = HotSwapLinker.find(HotSwapMember.class, "wrap", Object.class, Throwable.class);
  private static final String[] LOADED = {"", ""};

  /** The same member of the reflection stub's class, which the JVM can be asked about. */
  final Member stubMember;

  private final Class<?> host;
  private final String[] home;
  private final boolean overrides;
  private volatile MethodHandle reader;
  private volatile MethodHandle writer;

  private HotSwapMember(Member stubMember, Class<?> host, String[] home, boolean overrides) {
    this.stubMember = stubMember;
    this.host = host;
    this.home = home;
    this.overrides = overrides;
  }

  static String accessorOf(Class<?> kind) {
    return kind == Field.class ? "fieldAccessor" : kind == Method.class ? "methodAccessor" : "constructorAccessor";
  }

  /** Makes a member of the reflection stub's class one of {@code host}. */
  static Member adopt(Member member, Member stubMember, Class<?> host, String[] home) throws Throwable {
    Class<?> kind = member.getClass();
    Class<?>[] accessor = {HotSwapInternals.field(kind, accessorOf(kind)).getType()};
    HotSwapInternals.set(kind, "clazz", member, host);
    HotSwapInternals.set(kind, "slot", member, 0);
    HotSwapInternals.set(kind, accessorOf(kind), member, Proxy.newProxyInstance(null, accessor, new HotSwapMember(stubMember, host, home, false)));
    if (kind == Field.class) {
      HotSwapInternals.set(kind, "overrideFieldAccessor", member, Proxy.newProxyInstance(null, accessor, new HotSwapMember(stubMember, host, home, true)));
    }
    return member;
  }

  /** The JDK's accessor, unless that would refuse an object which has an interface only by its source. */
  static Object erased(Object accessor, Object receiver, Object given, Member member) throws Throwable {
    Class<?>[] types = member instanceof Field ? new Class<?>[] {((Field) member).getType()} : ((Executable) member).getParameterTypes();
    Object[] values = member instanceof Field ? new Object[] {given} : (Object[]) given;
    boolean isRefused = isEmulatedIn(member.getDeclaringClass(), receiver);
    for (int at = 0; values != null && at < Math.min(types.length, values.length); at++) isRefused |= isEmulatedIn(types[at], values[at]);
    if (!isRefused || accessor instanceof Proxy) return accessor;
    Class<?>[] kind = {HotSwapInternals.field(member.getClass(), accessorOf(member.getClass())).getType()};
    boolean overrides = (Boolean) HotSwapInternals.get(AccessibleObject.class, "override", member);
    return Proxy.newProxyInstance(null, kind, new HotSwapMember(member, member.getDeclaringClass(), LOADED, overrides));
  }

  private static boolean isEmulatedIn(Class<?> type, Object value) {
    return value != null && type.isInterface() && !type.isInstance(value) && HotSwapTypes.isInstance(type, value);
  }

  /** Null for a member that its class was loaded with. */
  static HotSwapMember of(Member member) throws Throwable {
    if (HotSwapStub.of(member.getDeclaringClass()) == null) return null;
    Object accessor = HotSwapInternals.get(member.getClass(), accessorOf(member.getClass()), member);
    return accessor instanceof Proxy ? (HotSwapMember) Proxy.getInvocationHandler(accessor) : null;
  }

  /** A field counts as a method without parameters. */
  static MethodType typeOf(Member member) {
    if (member instanceof Field) return methodType(((Field) member).getType());
    return methodType(member instanceof Method ? ((Method) member).getReturnType() : void.class, ((Executable) member).getParameterTypes());
  }

  private boolean is(int modifier) {
    return (stubMember.getModifiers() & modifier) != 0;
  }

  /** The handle that a Lookup would give. {@code special} asks for a field's setter, or for a non-virtual call. */
  MethodHandle handle(boolean special) throws ReflectiveOperationException {
    MethodType member = typeOf(stubMember);
    if (stubMember instanceof Constructor) return home == LOADED ? TRUSTED.findConstructor(host, member).asFixedArity() : constructor(member);
    String operation = is(Modifier.STATIC) ? "invokeStatic" : special || is(Modifier.PRIVATE | Modifier.FINAL) ? "invokeExact" : "dispatch";
    MethodType type = member;
    if (stubMember instanceof Field) {
      operation = (special ? "put" : "get") + (is(Modifier.STATIC) ? "Static" : "Field");
      if (special) type = methodType(void.class, member.returnType());
    }
    if (!is(Modifier.STATIC)) type = type.insertParameterTypes(0, host);
    if (is(Modifier.STATIC)) Class.forName(host.getName(), true, host.getClassLoader());
    HotSwapStub stub = home == LOADED && stubMember instanceof Field ? HotSwapStub.of(host) : null;
    String name = stub == null ? stubMember.getName() : stub.loadedName(stubMember.getName());
    CallSite site = HotSwapLinker.site(host.getClassLoader(), operation, type.erase(), host, name, member, home[0], home[1]);
    return HotSwapTypes.asType(site.dynamicInvoker(), type);
  }

  /** The home of a constructor is the descriptor of the dispatch constructor, and its index there. */
  private MethodHandle constructor(MethodType member) throws ReflectiveOperationException {
    MethodType dispatcher = MethodType.fromMethodDescriptorString(home[0], host.getClassLoader());
    Object[] zeros = new Object[dispatcher.parameterCount()];
    for (int at = 0; at < zeros.length; at++) zeros[at] = Array.get(Array.newInstance(dispatcher.parameterType(at), 1), 0);
    MethodHandle create = MethodHandles.insertArguments(TRUSTED.findConstructor(host, dispatcher).asFixedArity(), 0, zeros);
    MethodHandle pass = HotSwapArguments.passer(Integer.parseInt(home[1]), member.parameterCount()).asType(member);
    return MethodHandles.collectArguments(create, 0, pass);
  }

  private static Object wrap(Throwable thrown) throws InvocationTargetException {
    throw new InvocationTargetException(thrown);
  }

  @Override
  public Object invoke(Object proxy, Method asked, Object[] args) throws Throwable {
    boolean takesReceiver = !is(Modifier.STATIC) && !(stubMember instanceof Constructor);
    if (takesReceiver && !HotSwapTypes.isAssignableFrom(host, args[0].getClass())) {
      throw new IllegalArgumentException("object of type " + args[0].getClass().getName() + " is not an instance of " + host.getName());
    }
    if (stubMember instanceof Constructor && Modifier.isAbstract(host.getModifiers())) throw new InstantiationException(host.getName());
    boolean writes = asked.getName().startsWith("set");
    if (writes && is(Modifier.FINAL) && (!overrides || is(Modifier.STATIC) || HotSwapSuperclasses.getSuperclass(host).getName().equals("java.lang.Record"))) {
      throw new IllegalAccessException("Can not set final field " + host.getName() + "." + stubMember.getName());
    }
    MethodHandle handle = writes ? writer : reader;
    if (handle == null) {
      handle = handle(writes);
      handle = MethodHandles.catchException(handle, Throwable.class, WRAP.asType(methodType(handle.type().returnType(), Throwable.class)));
      handle = HotSwapTypes.asType(handle, handle.type().generic()).asSpreader(Object[].class, handle.type().parameterCount());
      if (writes) writer = handle;
      else reader = handle;
    }
    Object[] given = stubMember instanceof Field ? Arrays.copyOfRange(args, 1, args.length) : (Object[]) args[stubMember instanceof Method ? 1 : 0];
    List<Object> all = new ArrayList<>();
    if (takesReceiver) all.add(args[0]);
    if (given != null) Collections.addAll(all, given);
    try {
      Class<?>[] types = stubMember instanceof Field ? new Class<?>[] {((Field) stubMember).getType()} : ((Executable) stubMember).getParameterTypes();
      for (int at = 0; given != null && at < Math.min(given.length, types.length); at++) {
        if (!types[at].isPrimitive()) HotSwapTypes.cast(types[at], given[at]);
      }
      Object result = handle.invokeExact(all.toArray());
      if (writes || !asked.getReturnType().isPrimitive()) return result;
      // As in Field.getLong: the value is widened, and never narrowed.
      Object cell = Array.newInstance(asked.getReturnType(), 1);
      Array.set(cell, 0, result);
      return Array.get(cell, 0);
    } catch (InvocationTargetException e) {
      throw stubMember instanceof Field ? e.getCause() : e;
    } catch (RuntimeException e) {
      // The member's own exceptions are wrapped, so this one is from converting the arguments.
      throw new IllegalArgumentException("argument type mismatch", e);
    }
  }
}
