// A changed static initializer that would lose data waits, and `jvm-hotswap apply` runs it.
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import type { ReloadReport } from '../../src/reload/report';
import { CLI, codesOf } from '../support/cli';
import { attached, inP, type Program } from '../support/program';

async function order(name: string, { folder }: Program) {
  const { exitCode, stdout } = await execa(process.execPath, [CLI, name, folder.root, '--json'], { reject: false });
  return { exitCode, ...JSON.parse(stdout) };
}

const offers = ({ diagnostics }: Pick<ReloadReport, 'diagnostics'>) =>
  diagnostics.map(({ code, line, message }) => `${code} ${line} ${message.split(':\n').slice(1).join(':\n')}`);

const todos = (seed: string, { name = 'TODOS', above = '', mark = '' } = {}) =>
  inP({
    Case: `class Case {${above}
  static final List<String> ${name} = new ArrayList<>(
    Arrays.asList(${seed})
  );
  Object get() { ${name}.add("x"); return ${name} + "${mark}"; }
}`,
  });
const codeOf = (seed: string, name = 'TODOS') =>
  `static final List<String> ${name} = new ArrayList<>(\n  Arrays.asList(${seed})\n);`;

const resources = (size: number) =>
  inP({
    Case: `import java.util.concurrent.*;
class Case {
  static final ExecutorService SHARED = Executors.newFixedThreadPool(1);
  static final ExecutorService POOL = Executors.newFixedThreadPool(${size});
  static final Timer TIMER = new Timer("timer ${size}");
  static final Store STORE = new Store(${size}, SHARED);
  final ExecutorService firstPool = POOL; final Timer firstTimer = TIMER; final Store firstStore = STORE;
  static boolean runs(Timer timer) {
    try { timer.schedule(new TimerTask() { public void run() {} }, 0); return true; }
    catch (IllegalStateException cancelled) { return false; }
  }
  Object get() throws Exception {
    POOL.submit(() -> {}).get(); SHARED.submit(() -> {}).get();
    return "old " + !firstPool.isShutdown() + " " + runs(firstTimer) + " " + firstStore.file.isOpen()
      + ", now " + ((ThreadPoolExecutor) POOL).getCorePoolSize() + " " + runs(TIMER) + " " + STORE.file.isOpen();
  }
}`,
    Store: `import java.nio.channels.FileChannel; import java.nio.file.*;
class Store {
  final FileChannel file; final Object workers;
  Store(int number, Object workers) {
    this.workers = workers;
    try { file = FileChannel.open(Paths.get("store" + number), StandardOpenOption.CREATE, StandardOpenOption.WRITE); }
    catch (java.io.IOException e) { throw new IllegalStateException(e); }
  }
}`,
  });

describe.each([
  ['with a debug port', undefined],
  ['without a debug port', 'none' as const],
])('%s', (_, debugPort) => {
  test('the offer shows the code, follows the edits, and Apply runs it once', async () => {
    const program = await attached(todos('"a"'), { debugPort });
    expect(await program.ask()).toBe('[a, x]');
    const first = await program.save(todos('"b"'));
    expect(offers(first)).toEqual([`needs-consent 3 ${codeOf('"b"')}`]);
    expect(first.diagnostics[0].message).toContain('`TODOS` holds 2 elements, where the old code gives 1 element');
    expect(await order('status', program)).toMatchObject({ exitCode: 1, live: false });

    expect(offers(await program.save(todos('"a"')))).toEqual([]);
    expect(await order('status', program)).toMatchObject({ exitCode: 0, live: true });

    await program.save(todos('"b"'));
    const other = { above: '\n  void added() {}', mark: '!' };
    expect(offers(await program.save(todos('"b"', other)))).toEqual([`needs-consent 4 ${codeOf('"b"')}`]);
    const renamed = { ...other, name: 'TASKS' };
    expect(offers(await program.save(todos('"b"', renamed)))).toEqual([`needs-consent 4 ${codeOf('"b"', 'TASKS')}`]);
    expect(offers(await program.save(todos('"c"', renamed)))).toEqual([`needs-consent 4 ${codeOf('"c"', 'TASKS')}`]);
    expect(await program.ask()).toBe('[a, x, x]!');

    expect(await order('apply', program)).toMatchObject({ exitCode: 0, outcome: 'applied', diagnostics: [] });
    expect(await program.ask()).toBe('[c, x]!');
    expect(await order('apply', program)).toMatchObject({ exitCode: 0, outcome: 'unchanged' });
    expect(await program.ask()).toBe('[c, x, x]!');
  });

  test('Apply ends the threads and files of the old values, and not those that they share', async () => {
    const program = await attached(resources(1), { debugPort });
    expect(await program.ask()).toBe('old true true true, now 1 true true');
    const { diagnostics } = await program.save(resources(2));
    expect(
      diagnostics.map(({ message }) => /`(\w+)` holds a live `(\w+)`\.\nApply .*shuts down/.exec(message)?.slice(1)),
    ).toEqual([
      ['POOL', 'ExecutorService'],
      ['TIMER', 'Timer'],
      ['STORE', 'FileChannelImpl'],
    ]);
    expect(await program.ask()).toBe('old true true true, now 1 true true');
    expect(await order('apply', program)).toMatchObject({ outcome: 'applied' });
    expect(await program.ask()).toBe('old false false false, now 2 true true');
  });
});

test('an initializer that throws at Apply leaves the value and the offer', async () => {
  const program = await attached(todos('"a"'));
  await program.ask();
  await program.save(todos('"b".substring(9)'));
  const failed = await order('apply', program);
  expect(failed).toMatchObject({ exitCode: 1, outcome: 'failed' });
  expect(failed.diagnostics.map(({ code }) => code).sort()).toEqual(['initializer-threw', 'needs-consent']);
  expect(await program.ask()).toBe('[a, x, x]');
});

test('the next session takes the offer over', async () => {
  const program = await attached(todos('"a"'));
  await program.ask();
  await program.save(todos('"b"'));
  await program.detach();
  await program.attach();
  expect(offers(await order('status', program))).toEqual([`needs-consent 3 ${codeOf('"b"')}`]);
  expect(await program.ask()).toBe('[a, x, x]');
  expect(await order('apply', program)).toMatchObject({ exitCode: 0 });
  expect(await program.ask()).toBe('[b, x]');
});

test("Apply sets an enum constant's fields, another class's static and a counter of a new type", async () => {
  const version = (start: number, type: string) =>
    inP({
      Case: `class Case {
        static ${type} count = ${start};
        static { Shop.next = ${start}; }
        final Account held = Account.CASH;
        Object get() { return held.balance++ + " " + Shop.next++ + " " + count++; }
      }`,
      Account: `enum Account { CASH(${start}); int balance; Account(int balance) { this.balance = balance; } }`,
      Shop: 'class Shop { static int next; }',
    });
  const program = await attached(version(1, 'int'));
  expect(await program.ask()).toBe('1 1 1');
  expect(codesOf(await program.save(version(50, 'long')))).toEqual(Array(3).fill('needs-consent'));
  expect(await program.ask()).toBe('2 2 2');
  expect(await order('apply', program)).toMatchObject({ exitCode: 0, outcome: 'applied', diagnostics: [] });
  expect(await program.ask()).toBe('50 50 50');
});
