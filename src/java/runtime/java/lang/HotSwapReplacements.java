package java.lang;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A replacement class has a longer name than the source gives it, which the program must not see. */
public final class HotSwapReplacements {
  private static final String MARK = "$HotSwapped";

  private HotSwapReplacements() {}

  /** Takes any text that may hold such a name, or null. */
  public static String sourceName(String text) {
    int start = text == null ? -1 : text.indexOf(MARK);
    if (start < 0) return text;
    int end = start + MARK.length();
    while (end < text.length() && Character.isDigit(text.charAt(end))) end++;
    return text.substring(0, start).concat(sourceName(text.substring(end)));
  }

  /** Adds the static fields, which the replaced class keeps. */
  static Field[] withStatics(Field[] own, Class<?> type, boolean publicOnly) throws Throwable {
    Class<?> replaced = type.getName().contains(MARK) ? type.getClassLoader().findLoadedClass(sourceName(type.getName())) : null;
    if (replaced == null) return own;
    HotSwapStub old = HotSwapStub.of(replaced);
    List<Field> all = new ArrayList<>(Arrays.asList(own));
    for (Object field : old == null ? new Object[0] : old.members(Field.class, publicOnly)) {
      if (Arrays.stream(own).noneMatch(known -> known.getName().equals(((Field) field).getName()))) all.add((Field) field);
    }
    return all.toArray(own);
  }

  /** Turns the result of a look-up by name, which may be null, into its replacement class. */
  public static Class<?> current(Class<?> found) throws ClassNotFoundException {
    HotSwapStub stub = found == null ? null : HotSwapStub.of(found);
    String name = stub == null ? null : stub.fact("replacement");
    return name == null ? found : Class.forName(name, false, found.getClassLoader());
  }
}
