package jvmhotswap.bridge;

import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.lang.reflect.Member;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;

/** Numbers for objects, by identity. An object that has been handed out is kept alive until {@link #release}. */
final class Ids {
  private static final class Known extends WeakReference<Object> {
    final int hash;
    long id;

    Known(Object object, ReferenceQueue<Object> queue) {
      super(object, queue);
      hash = System.identityHashCode(object);
    }

    @Override
    public int hashCode() {
      return hash;
    }

    @Override
    public boolean equals(Object other) {
      return other == this || (other instanceof Known && get() != null && get() == ((Known) other).get());
    }
  }

  private final ReferenceQueue<Object> dead = new ReferenceQueue<>();
  private final Map<Known, Known> byObject = new HashMap<>();
  private final Map<Long, Known> byId = new HashMap<>();
  private final List<Object> held = new ArrayList<>();
  private final ClassValue<Map<Member, Member>> members =
      new ClassValue<Map<Member, Member>>() {
        @Override
        protected Map<Member, Member> computeValue(Class<?> type) {
          return new HashMap<>();
        }
      };
  private long last;

  /** A member's id lasts as long as its class. */
  synchronized long ofMember(Member member) {
    return of(members.get(member.getDeclaringClass()).computeIfAbsent(member, same -> same));
  }

  synchronized long of(Object object) {
    if (object == null) return 0;
    if (!(object instanceof Class || object instanceof ClassLoader)) held.add(object);
    Known known = byObject.get(new Known(object, null));
    if (known == null) {
      known = new Known(object, dead);
      byObject.put(known, known);
      byId.put(known.id = ++last, known);
    }
    return known.id;
  }

  synchronized Object get(long id) {
    Object object = byId.containsKey(id) ? byId.get(id).get() : null;
    if (object == null && id != 0) throw new NoSuchElementException();
    return object;
  }

  synchronized void release() {
    held.clear();
    for (Known gone; (gone = (Known) dead.poll()) != null; ) byId.remove(byObject.remove(gone).id);
  }
}
