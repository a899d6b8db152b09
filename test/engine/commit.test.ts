// A save is one step for the program, and its report says what runs: under load, over a slow link, and after a fault.
import { describe, expect, test } from 'vitest';
import { Cli, codesOf, failureOf } from '../support/cli';
import { freePort } from '../../src/session/process';
import { inP, Program, program } from '../support/program';
import { INVOKE, INVOKE_STATIC, REDEFINE, relay } from '../support/relay';

const WAYS = [
  ['with a debug port', 0],
  ['without one', 'none'],
] as const;

const statusOf = async ({ folder }: Program) => (await failureOf(['status', folder.root])).code;

async function behindRelay(running: Program) {
  const line = await relay(() => running.port);
  running.cli = await new Cli(['attach', running.folder.root, '--port', `${line.port}`]).ready();
  return line;
}

/** Four threads note each different result of `check()`. */
const watching = (check: string, members = '') =>
  inP({
    Case: `class Case { final Set<Object> seen = Collections.synchronizedSet(new LinkedHashSet<>()); ${members}
      Case() { for (int i = 0; i < 4; i++) new Thread(() -> { for (;;) look(); }).start(); }
      void look() { try { seen.add(${check}); } catch (Throwable t) { seen.add(t.toString()); } java.util.concurrent.locks.LockSupport.parkNanos(300_000); }
      Object get() { look(); return seen; } }`,
  });

describe.concurrent.each(WAYS)('%s', (_, debugPort) => {
  test('an initializer that waits for a lock is given up, and nothing of its save runs, then or later', async ({
    onTestFinished,
  }) => {
    const price = (text: string, more = '') =>
      inP({ Price: `class Price { static String label() { return ${text}; }\n${more} }` });
    const lock = inP({
      Lock: `class Lock { static final java.util.concurrent.Semaphore GO = new java.util.concurrent.Semaphore(0);
        static final List<String> LOG = new Vector<>(); static volatile Thread waiter;
        static synchronized String setting() { waiter = Thread.currentThread(); return "new"; }
        static synchronized void hold(Runnable held) { held.run(); GO.acquireUninterruptibly(); } }`,
    });
    const hold = `{ var held = new java.util.concurrent.CompletableFuture<>(); new Thread(() -> Lock.hold(() -> held.complete(0)), "holder").start(); held.join(); }`;
    const release = `package release; class Case { Object get() throws Exception { return p.Release.now(); } }`;
    const running = new Program(
      {
        ...price('"old"'),
        ...lock,
        ...watching('Price.label()', hold),
        ...inP({
          Release: `public class Release { public static Object now() throws Exception { Lock.GO.release(); while (Lock.waiter == null) Thread.yield(); Lock.waiter.join(); return Lock.LOG; } }`,
        }),
        'src/release/Case.java': release,
      },
      { debugPort },
    );
    onTestFinished(() => running.stop());
    await (await running.build().start()).ask();
    await running.attach();
    const failed = await running.save(price('"new"', 'static { Lock.LOG.add(Lock.setting()); }'));
    expect(failed).toMatchObject({
      outcome: 'failed',
      diagnostics: [
        { code: 'initializer-threw', line: 3, message: expect.stringContaining('the thread "holder" holds') },
      ],
    });
    expect([await running.ask('release'), await running.ask(), await statusOf(running)]).toEqual(['[]', '[old]', 1]);
    expect((await running.save(price('NAME', 'static final String NAME = Lock.setting();'))).outcome).toBe('applied');
    expect([await running.ask(), await statusOf(running)]).toEqual(['[old, new]', 0]);
  });
});

test('no thread runs a save whose initializer waits for what never comes', async () => {
  const price = (text: string, more = '') =>
    inP({ Price: `class Price { static String label() { return "${text}"; } ${more} }` });
  const running = await program({ ...price('old'), ...watching('Price.label()') })
    .build()
    .start();
  await running.ask();
  await running.attach();
  const report = await running.save(
    price('new', 'static { new java.util.concurrent.Semaphore(0).acquireUninterruptibly(); }'),
  );
  expect([report.outcome, codesOf(report), await running.ask()]).toEqual(['failed', ['initializer-threw'], '[old]']);
});

describe.each(WAYS)('%s', (_, debugPort) => {
  test('while an initializer waits for other threads, none runs the new code with the old static', async () => {
    const price = (unit: number, factor: number) =>
      inP({
        Price: `class Price { static final int UNIT = Slow.get(${unit}); static int total() { return UNIT * ${factor}; } static void other() {} }`,
      });
    const slow = inP({
      Slow: `class Slow { static int get(int n) { return java.util.concurrent.CompletableFuture.supplyAsync(() -> n,
        java.util.concurrent.CompletableFuture.delayedExecutor(100, java.util.concurrent.TimeUnit.MILLISECONDS)).join(); } }`,
    });
    const running = await program({ ...price(100, 1), ...slow, ...watching('Price.total()') }, { debugPort })
      .build()
      .start();
    await running.ask();
    await running.attach();
    for (const [unit, factor] of [
      [1, 100],
      [20, 5],
    ])
      expect(await running.save(price(unit, factor))).toMatchObject({ outcome: 'applied', diagnostics: [] });
    expect(await running.ask()).toBe('[100]');
  });

  test('an enum gains constants with their cases, while threads switch on it and fill its collections', async () => {
    const version = (count: number) => {
      const names = Array.from({ length: count }, (_, at) => `C${at}`);
      return inP({
        Color: `enum Color { ${names.join(', ')} }`,
        Paint: `class Paint { static int code(Color c) { switch (c) { ${names.map((name, at) => `case ${name}: return ${at};`).join(' ')} default: return -1; } } static void other() {} }`,
      });
    };
    const members = `final EnumMap<Color, Integer> map = new EnumMap<>(Color.class); final EnumSet<Color> set = EnumSet.noneOf(Color.class);
      synchronized boolean fills() { Color[] all = Color.values(); Color last = all[all.length - 1];
        map.put(last, Paint.code(last)); set.addAll(EnumSet.of(last));
        return map.get(last) == last.ordinal() && new EnumMap<>(map).keySet().equals(set) && EnumSet.complementOf(set).size() > 0; }`;
    const running = await program({ ...version(2), ...watching('fills()', members) }, { debugPort })
      .build()
      .start();
    await running.ask();
    await running.attach();
    for (const count of [3, 4, 5]) {
      expect(await running.save(version(count))).toMatchObject({ outcome: 'applied', diagnostics: [] });
      expect(await running.ask()).toBe('[true]');
    }
  });
});

test('the barriers of a debugger that was killed in a commit are no edit for the next', async () => {
  const level = (n: number) => inP({ Level: `class Level { static final int NOW = Gate.pass(${n}); }` });
  const running = await program(
    {
      ...level(0),
      ...inP({
        Gate: `public class Gate { public static final java.util.concurrent.Semaphore GO = new java.util.concurrent.Semaphore(1);
      static int pass(int n) { if (n > 0) System.out.println("waiting"); GO.acquireUninterruptibly(); return n; } }`,
        Case: `class Case { volatile int seen; Case() { new Thread(this::loop).start(); }
      void loop() { for (;; java.util.concurrent.locks.LockSupport.parkNanos(1_000_000)) seen = Level.NOW; } Object get() { return Level.NOW; } }`,
      }),
      'src/open/Case.java': 'package open; class Case { Object get() { p.Gate.GO.release(); return 0; } }',
    },
    { debugPort: 'none' },
  )
    .build()
    .start();
  await running.ask();
  await running.attach();
  running.folder.write(level(1));
  await running.jvm.lines.next((line) => line === 'waiting');
  await running.detach('SIGKILL');
  await running.ask('open');
  expect(await running.ask()).toBe('1');
  await running.attach();
  expect(await statusOf(running)).toBe(0);
});

test('an initializer may have another thread run a changed method', async () => {
  const version = (n: number, more = '') =>
    inP({
      Rates: `class Rates { static int get() { return ${n}; } }`,
      Case: `class Case { ${more} Object get() { return ${more ? 'RATE' : 'Rates.get()'}; } }`,
    });
  const running = await program(version(1)).build().start();
  await running.ask();
  await running.attach();
  const waits =
    'static final Object RATE = java.util.concurrent.CompletableFuture.supplyAsync(Rates::get, task -> new Thread(task).start()).join();';
  expect([(await running.save(version(2, waits))).outcome, await running.ask()]).toEqual(['applied', '2']);
});

test('what a failed save has run does not run again, and is warned of if the source loses it', async () => {
  const rules = (more: string) =>
    inP({
      Rules: `class Rules { static final List<String> ALL = new ArrayList<>(); static { ALL.add("a"); }\n${more} }`,
    });
  const withLimit = (text: string, word = 'b') =>
    rules(
      `static { ALL.add("${word}"); } static final long ID_${word} = Ids.next();\nstatic final int LIMIT_${word} = Integer.parseInt("${text}");`,
    );
  const running = await program({
    ...rules(''),
    ...inP({
      Ids: 'class Ids { static long last; static long next() { return ++last; } }',
      Case: `class Case { Object get() throws Exception { String ids = "";
        for (var field : Rules.class.getDeclaredFields()) if (field.getName().startsWith("ID")) ids += " " + field.get(null);
        return Rules.ALL + " " + Ids.last + ids; } }`,
    }),
  })
    .build()
    .start();
  await running.ask();
  await running.attach();
  for (const text of ['ten', 'zehn']) {
    const { diagnostics } = await running.save(withLimit(text));
    expect(diagnostics).toMatchObject([
      { code: 'initializer-threw', line: 4, message: expect.stringContaining('line 3 of Rules stays in effect') },
    ]);
  }
  expect([codesOf(await running.save(rules(''))), await statusOf(running)]).toEqual([['static-kept'], 1]);
  expect(await running.save(withLimit('10'))).toMatchObject({ outcome: 'applied', diagnostics: [] });
  expect([await running.ask(), await statusOf(running)]).toEqual(['[a, b] 1 1', 0]);
});

test('a reload makes few calls, however many classes and enum collections there are', async () => {
  const cart = (result: string, members = '') =>
    inP({ Cart: `class Cart { ${members} String show() { return ${result}; } int other() { return 1; } }` });
  const sets =
    'final List<Object> sets = new ArrayList<>(); { for (int i = 0; i < 5000; i++) sets.add(EnumSet.of(Color.RED)); }';
  const running = await program({
    ...cart('"a"'),
    ...inP({
      Color: 'enum Color { RED }',
      Case: `class Case { ${sets} static final Cart CART = new Cart(); Object get() { return CART.show(); } }`,
    }),
  })
    .build()
    .start();
  await running.ask();
  const line = await behindRelay(running);
  await running.save(cart('"first"'));
  const cost = async (files, answer: string) => {
    await running.ask();
    line.commands = [];
    expect((await running.save(files)).outcome).toBe('applied');
    const { commands } = line;
    expect(await running.ask()).toBe(answer);
    return {
      calls: commands.filter((name) => [INVOKE, INVOKE_STATIC].includes(name)).length,
      commands: commands.length,
    };
  };
  expect((await cost(cart('"b"'), 'b')).calls).toBe(0);
  expect((await cost(cart('"c" + x', 'int x = 3;'), 'c3')).calls).toBeLessThan(15);
  // One stages, and one commits.
  expect((await cost(cart('"d" + x + y', 'int x = 3, y = 4;'), 'd34')).calls).toBe(2);
  const names = Array.from({ length: 70 }, (_, at) => `Dto${at}`);
  const added = inP(Object.fromEntries(names.map((name) => [name, `class ${name} { int id; }`])));
  expect((await cost({ ...added, ...cart('"e" + new Dto69().id') }, 'e0')).calls).toBeLessThan(15);
  expect((await cost(inP({ Color: 'enum Color { RED, BLUE }' }), 'e0')).commands).toBeLessThan(2000);
});

describe.each([
  ['a body edit', (n: number) => `Object get() { return ${n}; }`],
  ['an added static', (n: number) => `static final Integer N${n} = ${n}; Object get() { return N${n}; }`],
])('the report of %s is true when the link is lost', (_, members) => {
  test.each([
    ['cut after it', 'applied', 'not-checked', '2'],
    ['lose it', 'failed', 'jvm-gone', '1'],
  ] as const)('at the redefinition: %s', async (fault, outcome, code, answer) => {
    const version = (n: number) => inP({ Case: `class Case { ${members(n)} }` });
    const running = await program(version(0), { debugPort: await freePort() })
      .build()
      .start();
    await running.ask();
    const line = await behindRelay(running);
    await running.save(version(1));
    line.onWrite = (commands) => (commands.includes(REDEFINE) ? fault : undefined);
    const report = await running.save(version(2));
    expect([report.outcome, await running.cli.exited, await running.ask()]).toEqual([outcome, 0, answer]);
    expect(codesOf(report).filter((other) => other !== code)).toEqual([]);
    if (outcome === 'failed') expect(report.diagnostics[0].message).toContain('before this save was applied');
  });
});

test('a link that is lost while an initializer runs lets no thread use the new code with the old static', async () => {
  const price = (unit: number, factor: number) =>
    inP({
      Price: `class Price { static final int UNIT = slowly(${unit}); static int total() { return UNIT * ${factor}; }
        static int slowly(int n) { java.util.concurrent.locks.LockSupport.parkNanos(200_000_000); return n; } }`,
    });
  const running = await program({ ...price(100, 1), ...watching('Price.total()') }, { debugPort: await freePort() })
    .build()
    .start();
  await running.ask();
  const line = await behindRelay(running);
  line.onWrite = (commands) =>
    commands.includes(REDEFINE) && commands.includes(INVOKE_STATIC) ? 'cut after it' : undefined;
  expect([(await running.save(price(1, 100))).outcome, await running.cli.exited]).toEqual(['applied', 0]);
  expect(await running.ask()).toBe('[100]');
});
