package java.lang;

import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** The requests that get a 503 because their edited access rules are not in effect. See plugins/requests/. */
final class HotSwapRefusal {
  /** The application may read such a path as another one. */
  private static final Pattern AMBIGUOUS = Pattern.compile("^[^/]|[%;\\\\]|//|/\\.\\.?(/|$)");

  /** Null while all requests are served. */
  static volatile HotSwapRefusal current;

  final String text;
  private final Pattern paths;
  private final List<WeakReference<ClassLoader>> loaders = new ArrayList<>();

  private HotSwapRefusal(String text, String paths, Object[] classes) {
    this.text = text;
    this.paths = Pattern.compile(paths);
    for (Object type : classes) loaders.add(new WeakReference<>(((Class<?>) type).getClassLoader()));
  }

  /** For the applications that these classes belong to. */
  static void begin(String text, String paths, Object[] classes) {
    current = new HotSwapRefusal(text, paths, classes);
  }

  static void end() {
    current = null;
  }

  /** The path is as the client sent it, without the context path and the query. */
  boolean covers(String path) {
    return AMBIGUOUS.matcher(path).find() || paths.matcher(path).lookingAt();
  }

  /** A container's other applications, and one that has been deployed again, have other loaders. */
  boolean concerns(ClassLoader application) {
    for (WeakReference<ClassLoader> reference : loaders) {
      ClassLoader own = reference.get();
      if (application == null || isBelow(application, own) || isBelow(own, application)) return true;
    }
    return false;
  }

  private static boolean isBelow(ClassLoader loader, ClassLoader ancestor) {
    return loader != null && (loader == ancestor || isBelow(loader.getParent(), ancestor));
  }
}
