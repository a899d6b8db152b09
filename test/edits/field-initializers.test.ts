// An added field's initializer runs at the first read of an older object, while other threads hold locks and read too.
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { defaultJdk, fetchedJdks } from '../support/jdks';
import { attached, inP } from '../support/program';

const CONCURRENT = 'import java.util.concurrent.*; import java.util.concurrent.locks.*; import java.lang.management.*;';

/** Each scene is played once, on an object that is older than its field. */
const SCENE = `${CONCURRENT} abstract class Scene {
  final java.util.concurrent.atomic.AtomicInteger runs = new java.util.concurrent.atomic.AtomicInteger();
  final CountDownLatch entered = new CountDownLatch(1);
  final List<Thread> threads = new CopyOnWriteArrayList<>();
  abstract Object play() throws Exception;
  abstract Object read();
  int enter() { int run = runs.incrementAndGet(); entered.countDown(); return run; }
  <T> Future<T> start(Callable<T> work) { FutureTask<T> task = new FutureTask<>(work); Thread thread = new Thread(task); threads.add(thread); thread.start(); return task; }
  static <T> T done(Callable<T> work) { try { return work.call(); } catch (Exception e) { throw new IllegalStateException(e); } }
  static void await(CountDownLatch latch) { done(() -> { latch.await(); return null; }); }
  void untilWaiting(int index) { while (threads.size() <= index || threads.get(index).isAlive() && threads.get(index).getState() != Thread.State.TIMED_WAITING) Thread.yield(); }
  Future<Object> other;
  /** For a thread that holds what the initializer needs. */
  Object readSecond() { other = start(this::read); await(entered); return read(); }
  Object agreed(Object own) throws Exception { return own + " " + other.get() + " " + read(); }
}`;

const SCENES: Record<string, { field: string; members: string; expected: string }> = {
  Monitor: {
    field: 'final Object value = make();',
    members: `Object make() { int run = enter(); synchronized (this) { return "run" + run; } }
      Object play() throws Exception { Object own; synchronized (this) { own = readSecond(); } return agreed(own); }`,
    expected: 'run2 run2 run2',
  },
  Reentrant: {
    field: 'final Object value = make();',
    members: `final Lock lock = new ReentrantLock();
      Object make() { int run = enter(); lock.lock(); lock.unlock(); return "run" + run; }
      Object play() throws Exception { lock.lock(); Object own = readSecond(); lock.unlock(); return agreed(own); }`,
    expected: 'run2 run2 run2',
  },
  // The JVM cannot tell who is to open a latch.
  Latch: {
    field: 'final Object value = make();',
    members: `final CountDownLatch open = new CountDownLatch(1);
      Object make() { int run = enter(); if (run == 1) await(open); return "run" + run; }
      Object play() throws Exception { Object own = readSecond(); open.countDown(); return agreed(own); }`,
    expected: 'run2 run2 run2',
  },
  // The lock's owner does not read the field, so the second reader waits, and keeps its interruption.
  OthersLock: {
    field: 'final Object value = make();',
    members: `Object make() { int run = enter(); synchronized (this) { return "run" + run; } }
      Object play() throws Exception {
        Future<Object> second;
        synchronized (this) {
          other = start(this::read); await(entered);
          second = start(() -> { Thread.currentThread().interrupt(); return read() + " " + Thread.interrupted(); });
          untilWaiting(1);
          while (runs.get() == 1 && ManagementFactory.getThreadMXBean().getThreadInfo(threads.get(1).getId()).getWaitedCount() < 8) Thread.yield();
        }
        return agreed(second.get()) + " " + runs;
      }`,
    expected: 'run1 true run1 run1 1',
  },
  HalfFilled: {
    field: 'final List<Object> value = new ArrayList<>(); { value.add(make()); }',
    members: `Object make() { int run = enter(); untilWaiting(1); return run; }
      Object play() throws Exception { other = start(this::read); await(entered); return agreed(start(() -> read().toString()).get()); }`,
    expected: '[1] [1] [1]',
  },
  EachOther: {
    field: 'final Object value = first(); final Object second = second(); Object readOther() { return second; }',
    members: `final CountDownLatch both = new CountDownLatch(2);
      void meet() { enter(); both.countDown(); await(both); }
      Object first() { meet(); return "a(" + otherValue() + ")"; }
      Object second() { meet(); return "b(" + read() + ")"; }
      Object otherValue() { return OTHER; }
      Object play() throws Exception {
        Future<Object> a = start(this::read), b = start(this::otherValue);
        String seen = a.get() + " " + b.get();
        return seen.equals(read() + " " + otherValue()) + " " + Arrays.asList("a(null) b(a(null))", "a(b(null)) b(null)").contains(seen) + " " + runs;
      }`,
    expected: 'true true 2',
  },
  HandedOn: {
    field: 'final Object value = make();',
    members: `Object make() { enter(); return "saw " + done(() -> start(this::read).get()); }
      Object play() { return read() + " " + runs; }`,
    expected: 'saw null 1',
  },
  Overwritten: {
    field: 'Object value = make();',
    members: `final CountDownLatch written = new CountDownLatch(1);
      Object make() { enter(); await(written); return "first"; }
      Object play() throws Exception { other = start(this::read); await(entered); WRITE written.countDown(); return agreed(read()); }`,
    expected: 'later later later',
  },
  Throwing: {
    field: 'final Object value = make();',
    members: `Object make() { int run = enter(); if (run > 1) return "run" + run; untilWaiting(1); throw new ArithmeticException(); }
      Object play() throws Exception {
        other = start(() -> { try { return read(); } catch (ArithmeticException e) { return "threw"; } });
        await(entered);
        return agreed(start(this::read).get());
      }`,
    expected: 'run2 threw run2',
  },
};

function version(isEdited: boolean) {
  const names = Object.keys(SCENES);
  const scenes = Object.entries(SCENES).map(([name, { field, members }]) => {
    const body = members
      .replace('OTHER', isEdited ? 'readOther()' : 'null')
      .replace('WRITE', isEdited ? 'value = "later";' : '');
    const read = isEdited ? `${field} Object read() { return value; }` : 'Object read() { return null; }';
    return [name, `${CONCURRENT} class ${name} extends Scene { ${read} ${body} }`];
  });
  return inP({
    ...Object.fromEntries(scenes),
    Scene: SCENE,
    Case: `class Case {
      final Iterator<Scene> scenes = Arrays.<Scene>asList(${names.map((name) => `new ${name}()`).join()}).iterator();
      boolean isMade;
      Object get() throws Exception { if (isMade) return scenes.next().play(); return isMade = true; }
    }`,
  });
}

test.each([...fetchedJdks('jdk-8'), defaultJdk])(
  'on JDK $version, no thread waits for ever, and all see one value',
  async (jdk) => {
    const running = await attached(version(false), { jdk });
    await running.ask();
    expect(codesOf(await running.save(version(true)))).toEqual([]);
    for (const [name, { expected }] of Object.entries(SCENES))
      expect(`${name}: ${await running.ask()}`).toBe(`${name}: ${expected}`);
  },
);
