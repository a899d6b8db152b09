package java.lang;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A class that has taken another's place has a longer name, which the program is not to see. */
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

  /** The class whose place it has taken keeps the static fields. */
  static Field[] withStatics(Field[] own, Class<?> type, boolean publicOnly) throws Throwable {
    Class<?> replaced = type.getName().contains(MARK) ? type.getClassLoader().findLoadedClass(sourceName(type.getName())) : null;
    if (replaced == null) return own;
    HotSwapStub old = HotSwapStub.of(replaced);
    List<Field> all = new ArrayList<>(Arrays.asList(own));
    for (Object field : old == null ? new Object[0] : old.members(Field.class, publicOnly)) {
      if (Arrays.stream(own).noneMatch(one -> one.getName().equals(((Field) field).getName()))) all.add((Field) field);
    }
    return all.toArray(own);
  }

  /** Follows a search by name, which may have found nothing. */
  public static Class<?> current(Class<?> found) throws ClassNotFoundException {
    HotSwapStub stub = found == null ? null : HotSwapStub.of(found);
    String name = stub == null ? null : stub.fact("replacement");
    return name == null ? found : Class.forName(name, false, found.getClassLoader());
  }
}
