import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.Map;

/** Reads package names. For each it keeps one object of that package's Case class, and prints what its get() gives. */
public class Host {
  private static final Map<String, Object> OBJECTS = new HashMap<>();

  public static void main(String[] args) throws Exception {
    PrintStream out = new PrintStream(System.out, true, "UTF-8");
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, "UTF-8"));
    out.println("started");
    for (String name = in.readLine(); name != null; name = in.readLine()) out.println("= " + answer(name).replace('\n', ' '));
  }

  private static String answer(String name) {
    try {
      Class<?> type = Class.forName(name + ".Case");
      if (!OBJECTS.containsKey(name)) {
        Constructor<?> constructor = type.getDeclaredConstructor();
        constructor.setAccessible(true);
        OBJECTS.put(name, constructor.newInstance());
      }
      Method get = type.getDeclaredMethod("get");
      get.setAccessible(true);
      return String.valueOf(get.invoke(OBJECTS.get(name)));
    } catch (Throwable failure) {
      if (System.getenv("JVM_HOTSWAP_TRACE") != null) failure.printStackTrace();
      return "threw " + (failure instanceof InvocationTargetException ? failure.getCause() : failure);
    }
  }
}
