package java.lang;

import java.lang.reflect.Array;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A library that scans for classes reads their files, and a reload writes none. This handler stands in for the
 * library's resource resolver, and shows the edited classes in place of their files. The plug-in that installs it fills
 * {@code edited}.
 */
final class HotSwapClassFiles implements InvocationHandler {
  private static final String ALL_BELOW = "**/*.class";
  /** Resources by their path on the class path. A deleted class has {@code false}. */
  final Map<String, Object> edited = new ConcurrentHashMap<>();
  /** For each pattern that has been asked for, the files and their locations. */
  private final Map<String, List<Object[]>> listings = new ConcurrentHashMap<>();
  private final Object original;

  HotSwapClassFiles(Object original) {
    this.original = original;
  }

  @Override
  public Object invoke(Object proxy, Method method, Object[] args) throws Throwable {
    String location = args != null && args[0] instanceof String ? (String) args[0] : "";
    String path = location.substring(location.indexOf(':') + 1);
    if (method.getName().equals("resolve")) return edited.get(path) instanceof Boolean ? null : edited.get(path);
    try {
      if (!method.getName().equals("getResources") || !path.endsWith(ALL_BELOW)) return method.invoke(original, args);
      Class<?> resource = method.getReturnType().getComponentType();
      if (!listings.containsKey(location)) {
        List<Object[]> files = new ArrayList<>();
        for (Object file : (Object[]) method.invoke(original, args)) files.add(new Object[] {file, ((URI) resource.getMethod("getURI").invoke(file)).getSchemeSpecificPart()});
        listings.put(location, files);
      }
      List<Object> shown = merge(listings.get(location), path.substring(0, path.length() - ALL_BELOW.length()));
      return shown.toArray((Object[]) Array.newInstance(resource, 0));
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  /** A new class comes where its file would, since that decides the order of an injected list. */
  private List<Object> merge(List<Object[]> files, String folder) {
    TreeMap<String, Object> left = new TreeMap<>();
    for (Map.Entry<String, Object> file : edited.entrySet()) if (file.getKey().startsWith(folder)) left.put(file.getKey(), file.getValue());
    List<String> paths = new ArrayList<>(left.keySet());
    List<Object> shown = new ArrayList<>();
    for (Object[] file : files) {
      String location = (String) file[1];
      String path = location.substring(location.lastIndexOf("/" + folder) + 1);
      while (!left.isEmpty() && left.firstKey().compareTo(path) <= 0) shown.add(left.pollFirstEntry().getValue());
      boolean isEdited = false;
      for (String editedPath : paths) isEdited |= location.endsWith(editedPath) && location.endsWith("/" + editedPath);
      if (!isEdited) shown.add(file[0]);
    }
    shown.addAll(left.values());
    shown.removeIf(Boolean.FALSE::equals);
    return shown;
  }
}
