package java.lang;

import java.lang.invoke.CallSite;
import java.lang.invoke.ConstantCallSite;
import java.lang.invoke.LambdaMetafactory;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleInfo;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.SerializedLambda;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * Replaces the JDK's bootstraps where a library's lambda would cast an argument to an emulated interface, or call
 * through one. The lambda then captures a method handle and only invokes that, which does neither.
 */
public final class HotSwapLambdas {
  private static final String[] DESCRIBED = {"implMethodKind", "implClass", "implMethodName", "implMethodSignature", "instantiatedMethodType"};
  /** By captured handle, what those fields of a serialized lambda would have been. */
  private static final Map<Object, Object[]> ORIGINS = Collections.synchronizedMap(new WeakHashMap<Object, Object[]>());

  private HotSwapLambdas() {}

  public static CallSite metafactory(MethodHandles.Lookup caller, String name, MethodType type, MethodType erased, MethodHandle body, MethodType declared)
      throws Throwable {
    return altMetafactory(caller, name, type, erased, body, declared, 0);
  }

  public static CallSite altMetafactory(MethodHandles.Lookup caller, String name, MethodType type, Object... args) throws Throwable {
    MethodType erased = (MethodType) args[0];
    MethodHandle body = (MethodHandle) args[1];
    MethodHandleInfo info = caller.revealDirect(body);
    if (info.getReferenceKind() == MethodHandleInfo.REF_invokeInterface) {
      MethodHandle adapter = HotSwapAdapter.adapting(info.getDeclaringClass());
      body = MethodHandles.filterArguments(body.asType(body.type().changeParameterType(0, Object.class)), 0, adapter);
    }
    MethodType whole = erased.insertParameterTypes(0, type.parameterList());
    MethodHandle captured = HotSwapTypes.asType(body.asFixedArity(), whole);
    String owner = info.getDeclaringClass().getName().replace('.', '/');
    ORIGINS.put(captured, new Object[] {
      info.getReferenceKind(), owner, info.getName(), info.getMethodType().toMethodDescriptorString(), ((MethodType) args[2]).toMethodDescriptorString()
    });
    Object[] own = args.clone();
    own[1] = MethodHandles.exactInvoker(whole);
    own[2] = erased;
    MethodHandle make = LambdaMetafactory.altMetafactory(caller, name, type.insertParameterTypes(0, MethodHandle.class), own).getTarget().bindTo(captured);
    return new ConstantCallSite(type.parameterCount() > 0 ? make : MethodHandles.constant(type.returnType(), make.invoke()));
  }

  /** Takes our handle and adapter proxies out of a lambda that is being serialized, so that any JVM can read it. */
  static void restore(SerializedLambda lambda) throws Throwable {
    Object[] captured = (Object[]) HotSwapInternals.get(SerializedLambda.class, "capturedArgs", lambda);
    for (int at = 0; at < captured.length; at++) captured[at] = HotSwapAdapter.unwrapped(captured[at]);
    Object[] origin = captured.length > 0 && captured[0] instanceof MethodHandle ? ORIGINS.get(captured[0]) : null;
    if (origin == null) return;
    HotSwapInternals.set(SerializedLambda.class, "capturedArgs", lambda, Arrays.copyOfRange(captured, 1, captured.length));
    for (int at = 0; at < origin.length; at++) HotSwapInternals.set(SerializedLambda.class, DESCRIBED[at], lambda, origin[at]);
  }
}
