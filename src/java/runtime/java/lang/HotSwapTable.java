package java.lang;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * A value for each class, which lasts through redefinitions. An enhanced JVM gives a redefined class a new Class object
 * without its ClassValues, so there they are also kept by name, at the price of keeping their loaders alive.
 */
final class HotSwapTable<T> extends ClassValue<T> {
  private static final boolean IS_ENHANCED = isEnhanced();

  private final Map<List<Object>, T> byName = new ConcurrentHashMap<>();
  private final Supplier<T> first;

  HotSwapTable(Supplier<T> first) {
    this.first = first;
  }

  private static boolean isEnhanced() {
    if (System.getProperty("java.vm.name").contains("Dynamic Code Evolution")) return true;
    try {
      String[] options = (String[]) Class.forName("jdk.internal.misc.VM").getMethod("getRuntimeArguments").invoke(null);
      return options != null && Arrays.asList(options).contains("-XX:+AllowEnhancedClassRedefinition");
    } catch (ReflectiveOperationException java8) {
      return false;
    }
  }

  @Override
  protected T computeValue(Class<?> type) {
    if (!IS_ENHANCED) return first.get();
    List<Object> key = Arrays.asList(type.getClassLoader(), type.getName());
    byName.putIfAbsent(key, first.get());
    return byName.get(key);
  }
}
