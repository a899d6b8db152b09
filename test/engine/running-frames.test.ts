// A call in progress keeps its old code, and is warned of for just as long.
import { describe, expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { fetchedJdks, jdks } from '../support/jdks';
import { attached, inP } from '../support/program';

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
