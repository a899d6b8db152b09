package java.lang;

import static java.lang.HotSwap.TRUSTED;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;

/**
 * The field that graft/spare-field.ts puts into a class for those that edits will add. It holds a list of their cells,
 * which is thus collected with the object, even if a value refers to the object.
 */
final class HotSwapSpareField {
  static final String NAME = "hotSwap$fields";
  private static final ClassValue<HotSwapSpareField> OF_CLASS =
      new ClassValue<HotSwapSpareField>() {
        @Override
        protected HotSwapSpareField computeValue(Class<?> type) {
          try {
            MethodHandle getter = TRUSTED.findGetter(type, NAME, Object.class);
            Class<?> declarer = TRUSTED.revealDirect(getter).getDeclaringClass();
            return declarer == type ? new HotSwapSpareField(getter, TRUSTED.findSetter(type, NAME, Object.class)) : get(declarer);
          } catch (ReflectiveOperationException none) {
            return null;
          }
        }
      };

  private static final class Cell implements HotSwapCell {
    /** Object.clone gives a copy the original's list, which this tells from its own. */
    final Object owner;
    final HotSwapField field;
    final Cell next;
    volatile Object value = HotSwapInitializer.UNSET;
    volatile Object history;

    Cell(Object owner, HotSwapField field, Cell next) {
      this.owner = owner;
      this.field = field;
      this.next = next;
    }

    @Override
    public Object content() {
      return value;
    }

    @Override
    public void store(Object content) {
      value = content;
    }

    @Override
    public Object history() {
      return history;
    }

    @Override
    public void setHistory(Object history) {
      this.history = history;
    }
  }

  private final MethodHandle getter;
  private final MethodHandle setter;

  private HotSwapSpareField(MethodHandle getter, MethodHandle setter) {
    this.getter = getter.asType(methodType(Object.class, Object.class));
    this.setter = setter.asType(methodType(void.class, Object.class, Object.class));
  }

  /** The class's own or an inherited one; else null. */
  static HotSwapSpareField of(Class<?> type) {
    return type.isInterface() ? null : OF_CLASS.get(type);
  }

  HotSwapCell find(HotSwapField field, Object object) throws Throwable {
    return search(first(object), field);
  }

  private Cell first(Object object) throws Throwable {
    Cell first = (Cell) (Object) getter.invokeExact(object);
    return first != null && first.owner == object ? first : null;
  }

  private static Cell search(Cell first, HotSwapField field) {
    Cell cell = first;
    while (cell != null && cell.field != field) cell = cell.next;
    return cell;
  }

  synchronized HotSwapCell insert(HotSwapField field, Object object) throws Throwable {
    Cell first = first(object);
    Cell cell = search(first, field);
    if (cell == null) setter.invokeExact(object, (Object) (cell = new Cell(object, field, first)));
    return cell;
  }
}
