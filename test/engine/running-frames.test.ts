// A call in progress keeps its old code, and is warned of for just as long.
import { describe, expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { fetchedJdks, jdks } from '../support/jdks';
import { attached, inP, program as project } from '../support/program';
import { openWindow } from '../support/window';

const looping = (start: string, word: string, suffix = '') =>
  inP({
    Case: `class Case {
      final java.util.concurrent.SynchronousQueue<String> words = new java.util.concurrent.SynchronousQueue<>();
      Case() { ${start} }
      void loop() { try { for (;;) words.put("${word}"); } catch (InterruptedException e) {} }
      Object get() throws Exception { return words.take() + "${suffix}"; }
    }`,
  });
const WARNING = [{ code: 'running-frame', line: 5, message: expect.stringContaining('"looper"') }];
const PLATFORM = 'new Thread(this::loop, "looper").start();';
const IDLE =
  'for (int i = 0; i < 2500; i++) Thread.startVirtualThread(() -> new java.util.concurrent.Semaphore(0).acquireUninterruptibly());';
const VIRTUAL = `${IDLE} Thread.ofVirtual().name("looper").start(this::loop); ${IDLE}`;

describe.each(jdks)('on JDK $version', (jdk) => {
  const threads = [['a thread', PLATFORM]];
  if (jdk.version >= 21) threads.push(['one of many virtual threads', VIRTUAL]);

  test.each(threads)('a method that never returns on %s is warned of, while it is behind', async (_, start) => {
    const program = await attached(looping(start, 'a'), { jdk });
    await program.ask();
    for (const word of ['b', 'c'])
      expect((await program.save(looping(start, word))).diagnostics).toMatchObject(WARNING);
    expect((await program.save(looping(start, 'c', '!'))).diagnostics).toMatchObject(WARNING);
    expect(await program.save(looping(start, 'a', '!'))).toMatchObject({ outcome: 'applied', diagnostics: [] });
  });
});

describe.each([...fetchedJdks('jdk-8'), jdks.at(-1)!])('after an earlier edit of the class, on JDK $version', (jdk) => {
  test('an endless loop is warned of, even in a later session', async () => {
    const program = await attached(looping(PLATFORM, 'a'), { jdk });
    await program.ask();
    expect(codesOf(await program.save(looping(PLATFORM, 'a', '!')))).toEqual([]);
    // Java 8 cannot give an edited class back to a later session.
    if (jdk.version > 8) await program.detach().then(() => program.build().attach());
    for (const [word, suffix] of ['b!', 'b?', 'c?'])
      expect((await program.save(looping(PLATFORM, word, suffix))).diagnostics).toMatchObject(WARNING);
    expect(await program.save(looping(PLATFORM, 'a', '?'))).toMatchObject({ outcome: 'applied', diagnostics: [] });
  });

  test('the warning ends when the thread enters the method again', async () => {
    const version = (word: string, suffix: string) =>
      inP({
        Case: `class Case { java.util.concurrent.Phaser met = new java.util.concurrent.Phaser(2); volatile String last;
          Case() { new Thread(() -> { for (;;) step(); }).start(); }
          void step() { last = "${word}"; met.arriveAndAwaitAdvance(); met.arriveAndAwaitAdvance(); }
          boolean isInside;
          Object get() { if (isInside) met.arriveAndAwaitAdvance(); met.arriveAndAwaitAdvance(); isInside = true; return last + "${suffix}"; } }`,
      });
    const program = await attached(version('a', '1'), { jdk });
    await program.ask();
    await program.save(version('a', '2'));
    expect(codesOf(await program.save(version('b', '2')))).toEqual(['running-frame']);
    expect(codesOf(await program.save(version('b', '3')))).toEqual(['running-frame']);
    expect(await program.ask()).toBe('b3');
    expect(codesOf(await program.save(version('b', '4')))).toEqual([]);
  });

  test('a hot method is not warned of', async () => {
    const version = (n: number, other: number) =>
      inP({
        Case: `class Case { volatile int last;
          Case() { new Thread(() -> { for (;;) step(); }).start(); }
          void step() { last = ${n}; java.util.concurrent.locks.LockSupport.parkNanos(1); }
          Object get() { return ${other}; } }`,
      });
    const program = await attached(version(0, 0), { jdk });
    await program.ask();
    for (const n of [1, 2, 3]) {
      await program.save(version(n - 1, n));
      expect(await program.save(version(n, n))).toMatchObject({ outcome: 'applied', diagnostics: [] });
    }
  });
});

describe.each(jdks.filter(({ version }) => version >= 21).slice(-1))('among virtual threads on JDK $version', (jdk) => {
  test.each([
    ['without a debug port', { debugPort: 'none' as const }],
    ['that the JDK does not list', { jvmArgs: ['-Djdk.trackAllThreads=false'] }],
  ])('%s, an endless loop is warned of', async (_, options) => {
    const program = await attached(looping(VIRTUAL, 'a'), { jdk, ...options });
    await program.ask();
    expect((await program.save(looping(VIRTUAL, 'b'))).diagnostics).toMatchObject(WARNING);
  });
});

test.each(fetchedJdks('jdk-8'))(
  'on JDK $version, compiled callers of an added method get its next edit',
  async (jdk) => {
    const words = (word: string) =>
      inP({
        Words: `class Words { public String toString() { return "${word}"; }
        String own() { return "${word}"; } static String shared() { return "${word}"; } }`,
      });
    const caller = (calls: string) =>
      inP({
        Case: `class Case { Words words = new Words(); String once() { return "" + words ${calls}; }
        Object get() { for (int i = 0; i < 5000; i++) once(); return once(); } }`,
      });
    const program = await attached(
      { ...caller(''), ...inP({ Words: 'class Words {}' }) },
      { jdk, jvmArgs: ['-Xbatch'] },
    );
    await program.ask();
    await program.save({ ...caller('+ words.own() + Words.shared()'), ...words('a') });
    expect(await program.ask()).toBe('aaa');
    await program.save(words('b'));
    expect(await program.ask()).toBe('bbb');
  },
);

test.each([
  ['with', 0],
  ['without', 'none'],
] as const)('%s a debug port, the editor is told when the old call has returned', async (_, debugPort) => {
  // The thread is back in the method at once, and the first save leaves its frame with the method's id.
  const version = (word: string, suffix: string) =>
    inP({
      Case: `class Case { java.util.concurrent.Phaser met = new java.util.concurrent.Phaser(2); volatile String last;
        Case() { new Thread(() -> { for (;;) step(); }).start(); }
        void step() { last = "${word}"; met.arriveAndAwaitAdvance(); met.arriveAndAwaitAdvance(); }
        boolean isInside;
        Object get() { if (isInside) met.arriveAndAwaitAdvance(); met.arriveAndAwaitAdvance(); isInside = true; return last + "${suffix}"; } }`,
    });
  const program = await project(version('a', '1'), { debugPort }).build().start();
  await program.ask();
  const window = await openWindow(program, program.port);
  await window.save(version('a', '2'));
  for (const word of ['b', 'c']) {
    expect(codesOf(await window.save(version(word, '2')))).toEqual(['running-frame']);
    await window.statuses.next(({ isStale }) => isStale);
    await window.diagnostics.next(({ length }) => length > 0);
    expect(await program.ask()).toBe(`${word}2`);
    await window.statuses.next(({ isStale, warnings }) => !isStale && warnings === 0);
    await window.diagnostics.next(({ length }) => length === 0);
  }
});

test('a warning of old data in a static collection ends when the program has cleared it', async () => {
  const version = (type: string, fill: string) =>
    inP({
      Case: `class Case { static List<${type}> items = new ArrayList<>(); Object get() { ${fill} return items.size(); } }`,
    });
  const program = await project(version('String', 'items.add("a");')).build().start();
  await program.ask();
  const window = await openWindow(program, program.port);
  expect(codesOf(await window.save(version('Integer', 'items.clear();')))).toEqual(['held-data']);
  await window.statuses.next(({ isStale }) => isStale);
  expect(await program.ask()).toBe('0');
  await window.statuses.next(({ warnings }) => warnings === 0);
});
