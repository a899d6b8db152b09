// What a graft costs: in the running program, and in the time that a reload takes.
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Cli } from '../test/support/cli';
import { jdks } from '../test/support/jdks';
import { echoMain, launched, scratchFolder } from '../test/support/launched';
import { attached, inP, program } from '../test/support/program';
import { relay } from '../test/support/relay';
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

  const version = (name: string, members: string, result: string) =>
    inP({ [name]: `class ${name} { ${members} int get() { return ${result}; } }` });
  const pair = {
    ...inP({
      Case: 'public class Case { final A a = new A(); final B b = new B(); public Object get() { return a.get() + " " + b.get(); } }',
    }),
    ...version('A', '', '0'),
    ...version('B', '', '0'),
  };
  /** Body edits of A and grafts on B, in turn. Each time is from the save to the answer. */
  async function inTurn(save: (files) => Promise<unknown>, ask: () => Promise<string>, rounds: number, more = '') {
    const [body, graft]: number[][] = [[], []];
    for (let n = 1; n <= rounds; n++) {
      const until = (answer: string) => async () => expect(await ask()).toBe(answer);
      body.push(await timed(() => save(version('A', '', `${n}`)).then(until(`${n} ${n - 1}`))));
      const added = `private int f${n} = ${n}; private int m${n}() { return f${n}; } ${more}`;
      graft.push(await timed(() => save(version('B', added, `m${n}()`)).then(until(`${n} ${n}`))));
    }
    return { body, graft };
  }

  // A redefinition that leaves no method of a class as it was takes two more before it; see plan/intermediate-versions.ts.
  test.each([
    ['which changes every method of its class', ''],
    ['which leaves a method as it was', 'int other() { return 0; }'],
  ])('a graft reload, %s', async (which, more) => {
    const running = await attached({ ...pair, ...version('B', more, '0') }, { jdk });
    await running.ask();
    const { body, graft } = await inTurn(
      (files) => running.save(files),
      () => running.ask(),
      60,
      more,
    );
    printRatio(
      `JDK ${jdk.version}, reload that adds a method and a field, ${which} / body edit`,
      median(graft.slice(1)),
      median(body),
      'ms',
      'at most 1.5',
    );
    console.log(`JDK ${jdk.version}, the first graft after an attach: ${graft[0].toFixed(0)} ms`);
  });

  test('the first graft in a launch', async () => {
    const [firsts, bodies]: number[][] = [[], []];
    for (let launch = 0; launch < 3; launch++) {
      const folder = scratchFolder({
        ...pair,
        'src/app/Main.java': echoMain('CASE.get()', 'static final p.Case CASE = new p.Case();'),
      });
      const cli = await launched(folder, [], { JAVA_HOME: jdk.home });
      const ask = async () => (await cli.ask()).replace(/^\d+ /, '');
      await ask();
      // As long as it takes to type an edit.
      await delay(5000);
      const { body, graft } = await inTurn((files) => cli.save(folder, files), ask, 10);
      firsts.push(graft[0]);
      bodies.push(...body);
      await cli.stop();
    }
    printRatio(
      `JDK ${jdk.version}, the first graft in a launch / body edit`,
      median(firsts),
      median(bodies),
      'ms',
      'at most 3',
    );
  });

  test('round trips over a link of 30 ms', async () => {
    const running = await program(pair, { jdk }).build().start();
    await running.ask();
    const line = await relay(() => running.port);
    running.cli = await new Cli(['attach', running.folder.root, '--port', `${line.port}`], {
      JAVA_HOME: jdk.home,
    }).ready();
    await running.save(version('A', '', '1'));
    const edits = [
      ['a body edit', 4, '', '2'],
      ['the first added field', 30, 'int x = 3;', 'x'],
      ['a later one', 8, 'int x = 3, y = 4;', 'y'],
    ] as const;
    for (const [at, [name, goal, members, result]] of edits.entries()) {
      await delay(1000);
      [line.latencyMs, line.roundTrips] = [30, 0];
      const { ms } = await running.save(version('A', members, result));
      console.log(`JDK ${jdk.version}, ${name}: ${line.roundTrips} round trips (goal: at most ${goal}), ${ms} ms`);
      expect(await running.ask()).toBe(`${at + 2} 0`);
    }
  });

  test('appending an enum constant beside a large heap', async () => {
    const color = (count: number) =>
      inP({ Color: `enum Color { ${Array.from({ length: count }, (_, at) => `C${at}`).join(', ')} }` });
    const holding = `class Case { final List<Object> heap = new ArrayList<>(); final A a = new A(); volatile long longest;
      Case() {
        for (int i = 0; i < 400_000; i++) heap.add(EnumSet.of(java.time.DayOfWeek.MONDAY));
        for (int i = 0; i < 15_000_000; i++) heap.add(new long[10]);
        System.gc();
        new Thread(() -> { for (long last = System.nanoTime(), now; ; last = now) {
          java.util.concurrent.locks.LockSupport.parkNanos(500_000); longest = Math.max(longest, (now = System.nanoTime()) - last); } }).start();
      }
      Object get() { long frozen = longest; longest = 0; return frozen / 1e6 + " " + a.get() + " " + Color.values().length; } }`;
    const running = await program(
      { ...color(2), ...version('A', '', '0'), ...inP({ Case: holding }) },
      { jdk, jvmArgs: ['-Xms3g', '-Xmx3g'] },
    )
      .build()
      .start();
    await running.ask();
    await running.attach();
    const [bodies, freezes]: number[][] = [[], []];
    for (let n = 1; n <= 7; n++) {
      bodies.push(await timed(() => running.save(version('A', '', `${n}`)).then(() => running.ask())));
      await running.save(color(2 + n));
      const [frozen, ...answers] = (await running.ask()).split(' ').map(Number);
      expect(answers).toEqual([n, 2 + n]);
      freezes.push(frozen);
    }
    const measure = `JDK ${jdk.version}, longest freeze of an appended constant, 1.5 GB / body edit`;
    printRatio(`${measure}, the first`, freezes[0], median(bodies), 'ms', 'at most 2');
    printRatio(`${measure}, later`, median(freezes.slice(1)), median(bodies), 'ms', 'at most 2');
  });
});
