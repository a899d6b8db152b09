package java.lang;

/** A class that has taken another's place has a longer name, which the program is not to see. */
public final class HotSwapSuccessors {
  private static final String MARK = "$HotSwapped";

  private HotSwapSuccessors() {}

  /** Takes any text that may hold such a name, or null. */
  public static String sourceName(String text) {
    int start = text == null ? -1 : text.indexOf(MARK);
    if (start < 0) return text;
    int end = start + MARK.length();
    while (end < text.length() && Character.isDigit(text.charAt(end))) end++;
    return text.substring(0, start).concat(sourceName(text.substring(end)));
  }

  /** Follows a search by name, which may have found nothing. */
  public static Class<?> current(Class<?> found) throws ClassNotFoundException {
    HotSwapMirror mirror = found == null ? null : HotSwapMirror.of(found);
    String name = mirror == null ? null : mirror.fact("successor");
    return name == null ? found : Class.forName(name, false, found.getClassLoader());
  }
}
