// What a graft costs: in the running program, and in the time that a reload takes.
import { describe, expect, test } from 'vitest';
import { jdks } from '../test/support/jdks';
import { attached, inP, program } from '../test/support/program';
import { median, printRatio, timed } from './figures';

/** Each answer is the nanoseconds that one round of the loop took, at the best of ten runs. */
const measuring = (members: string, step: string) =>
  inP({
    Case: `class Case {
      final Box[] boxes = new Box[1024];
      final Map<Box, Integer> table = new java.util.concurrent.ConcurrentHashMap<>();
      long sink;
      Case() { for (int i = 0; i < boxes.length; i++) table.put(boxes[i] = new Box(), i); }
      long loop() { long sum = 0; for (int i = 0; i < 20_000_000; i++) { Box box = boxes[i & 1023]; sum += ${step}; } return sum; }
      Object get() {
        long best = Long.MAX_VALUE;
        for (int run = 0; run < 10; run++) { long start = System.nanoTime(); sink += loop(); best = Math.min(best, System.nanoTime() - start); }
        return best / 2e7;
      }
    }`,
    Box: `class Box { private int seed = hashCode(); ${members} }`,
  });

describe.each(jdks)('JDK $version', (jdk) => {
  const nanoseconds = async (running) => Math.min(Number(await running.ask()), Number(await running.ask()));
  const fresh = async (files) => nanoseconds(await program(files, { jdk }).build().start());
  const grafted = async (files) => {
    const running = await attached(measuring('', 'i'), { jdk });
    await running.ask();
    expect((await running.save(files)).outcome).toBe('applied');
    return nanoseconds(running);
  };

  test('calling an added method', async () => {
    const files = measuring('int mix(int n) { return (seed ^ n) * 31; }', 'box.mix(i)');
    printRatio(
      `JDK ${jdk.version}, call to an added method / in a fresh JVM`,
      await grafted(files),
      await fresh(files),
      'ns',
      'at most 1.2',
    );
  });

  test('calling an added constructor', async () => {
    const files = measuring(
      'Box() {} Box(int n) { seed = n; } int seed() { return seed; }',
      '(i % 16 == 0 ? (boxes[0] = new Box(i)).seed() : 0)',
    );
    const each = (nanos: number) => 16 * nanos;
    printRatio(
      `JDK ${jdk.version}, call to an added constructor / in a fresh JVM`,
      each(await grafted(files)),
      each(await fresh(files)),
      'ns',
      'none',
    );
  });

  test('a loop beside an inserted superclass and a replaced class', async () => {
    const files = (edited: boolean) => ({
      ...measuring('int mix(int n) { return (seed ^ n) * 31; }', 'box.mix(i) + table.get(box)'),
      ...inP({
        Other: edited
          ? 'abstract class Base {} class Other extends Base { static Other kept = new Other(); static int n = new Page().hashCode(); } record Page() {}'
          : 'class Other { static Other kept = new Other(); static int n = new Page().hashCode(); } class Page {}',
      }),
    });
    const using = (all) => ({
      ...all,
      'src/p/Case.java': all['src/p/Case.java'].replace('long sink;', 'long sink = Other.n;'),
    });
    const running = await attached(using(files(false)), { jdk });
    const before = await nanoseconds(running);
    expect((await running.save(using(files(true)))).classes).toEqual(expect.arrayContaining(['p.Base', 'p.Page']));
    printRatio(`JDK ${jdk.version}, other code after these / before`, await nanoseconds(running), before, 'ns', '1');
  });

  test("a class that gains a library's interface", async () => {
    const files = (header: string) => ({
      ...measuring('', 'table.get(box) + (Optional.of(box).map(Box::hashCode).isPresent() ? 1 : 0)'),
      ...inP({
        Box: `class Box { static final Job KEPT = new Job(); }`,
        Job: `class Job ${header} { public void run() {} }`,
      }),
    });
    const running = await attached(files(''), { jdk });
    const before = await nanoseconds(running);
    const saving = (header: string) =>
      timed(async () => expect((await running.save(files(header))).outcome).toBe('applied'));
    const first = await saving('implements Runnable');
    printRatio(
      `JDK ${jdk.version}, other code after Runnable was gained / before`,
      await nanoseconds(running),
      before,
      'ns',
      '1',
    );
    await saving('');
    printRatio(
      `JDK ${jdk.version}, the first class that gains Runnable / a later one`,
      first,
      await saving('implements Runnable'),
      'ms',
      'none',
    );
  });

  test('reading an added field', async () => {
    const [ours, lookup] = [
      await grafted(measuring('int added = 7;', 'box.added')),
      await fresh(measuring('', 'table.get(box)')),
    ];
    printRatio(`JDK ${jdk.version}, read of an added field / ConcurrentHashMap.get`, ours, lookup, 'ns', 'at most 2');
  });

  test('reflection on a class without grafts', async () => {
    const files = (members: string) => {
      const all = measuring(members, 'look(i)');
      const look =
        'static int look(int i) { try { return Case.class.getDeclaredField("sink").getModifiers() + Case.class.getDeclaredMethod("loop").getModifiers(); } catch (Exception e) { throw new Error(e); } }';
      return {
        ...all,
        'src/p/Case.java': `${all['src/p/Case.java']}`
          .replace('long sink;', `long sink; ${look}`)
          .replace('20_000_000', '2_000_000')
          .replace('2e7', '2e6'),
      };
    };
    // What the JIT makes of this loop can vary fourfold from one JVM to the next.
    const [before, after]: number[][] = [[], []];
    for (let round = 0; round < 5; round++) {
      const running = await attached(files(''), { jdk });
      before.push(await nanoseconds(running));
      await running.save(files('void added() {}'));
      after.push(await nanoseconds(running));
      await running.stop();
    }
    printRatio(
      `JDK ${jdk.version}, reflection on another class after a graft / before`,
      median(after),
      median(before),
      'ns',
      '1',
    );
    console.log(`In each JVM, after the graft: ${after.map((ns) => ns.toFixed(1)).join(', ')} ns`);
  });

  test('loading classes after an edit', async () => {
    const texts = (more: string) =>
      inP({ Texts: `class Texts { static String of(Object any) { return ""; } ${more} }` });
    const forms = (name: string) =>
      `class ${name} { static Object[] all() { return new Object[] { Texts.of(1), ${'new Object() {},'.repeat(150)} }; } }`;
    const running = await attached(
      {
        ...texts(''),
        ...inP({ First: forms('First'), Second: forms('Second') }),
        ...inP({
          Case: 'class Case { int calls; Object get() { return (calls++ == 0 ? First.all() : Second.all()).length; } }',
        }),
      },
      { jdk },
    );
    const before = await timed(() => running.ask());
    await running.save(texts('static String of(Date day) { return ""; }'));
    printRatio(
      `JDK ${jdk.version}, loading 150 classes after an overload / before`,
      await timed(() => running.ask()),
      before,
      'ms',
      'no stall',
    );
  });

  test('a graft reload', async () => {
    const version = (name: string, members: string, result: string) =>
      inP({ [name]: `class ${name} { ${members} int get() { return ${result}; } }` });
    const running = await attached(
      {
        ...inP({
          Case: 'class Case { final A a = new A(); final B b = new B(); Object get() { return a.get() + " " + b.get(); } }',
        }),
        ...version('A', '', '0'),
        ...version('B', '', '0'),
      },
      { jdk },
    );
    await running.ask();
    const [body, graft]: number[][] = [[], []];
    for (let n = 1; n <= 60; n++) {
      const until = (answer: string) => async () => expect(await running.ask()).toBe(answer);
      body.push(await timed(() => running.save(version('A', '', `${n}`)).then(until(`${n} ${n - 1}`))));
      const added = `private int f${n} = ${n}; private int m${n}() { return f${n}; }`;
      graft.push(await timed(() => running.save(version('B', added, `m${n}()`)).then(until(`${n} ${n}`))));
    }
    printRatio(
      `JDK ${jdk.version}, reload that adds a method and a field / body edit`,
      median(graft.slice(1)),
      median(body),
      'ms',
      'at most 1.5',
    );
    console.log(`JDK ${jdk.version}, the first graft, which installs the runtime: ${graft[0].toFixed(0)} ms`);
  });
});
