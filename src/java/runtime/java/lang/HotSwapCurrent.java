package java.lang;

import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;

/**
 * A Method or Field from before a reload keeps its old annotations, and equals the new one, so it would put them back
 * into any cache that is keyed by member. A library that has been patched to call this reads the current ones.
 */
public final class HotSwapCurrent {
  private HotSwapCurrent() {}

  public static Annotation[] declaredAnnotations(AnnotatedElement element) throws Throwable {
    Class<?> type = element instanceof Member ? ((Member) element).getDeclaringClass() : null;
    if (type != null && (HotSwapStub.of(type) != null || (int) HotSwapInternals.get(Class.class, "classRedefinedCount", type) > 0)) {
      AnnotatedElement[] current =
          element instanceof Method ? type.getDeclaredMethods() : element instanceof Field ? type.getDeclaredFields() : element instanceof Constructor ? type.getDeclaredConstructors() : new Field[0];
      for (AnnotatedElement member : current) if (member.equals(element)) return member.getDeclaredAnnotations();
    }
    return element.getDeclaredAnnotations();
  }
}
