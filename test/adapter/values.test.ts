import { describe, expect, test } from 'vitest';
import { debugged } from '../support/debugging';
import { jdks } from '../support/jdks';
import { inP } from '../support/program';

const PROGRAM = inP({
  Case: `class Case extends Base {
    enum Color { RED }
    private static String shared = "s";
    private final int count = Integer.parseInt("3");
    private int calls;
    static final Object LOCK = new Object();
    private int bump() { return ++calls; }
    static int forever() { for (;;) {} }
    <T extends Comparable<T>> Object run(T item, String outer) {
      long big = -5_000_000_000L; float small = 0.1f; double whole = 2; char letter = '\\n'; boolean yes = true; Integer box = 7;
      String text = "a\\"é😀"; Object none = null; Color color = Color.RED; int[] numbers = new int[1_000_000]; numbers[999_999] = 9;
      List<String> list = new ArrayList<>(List.of("x", "yy")); Map<String, Integer> map = new HashMap<>(Map.of("k", 1));
      Object result = new Object() { int own = 1; public String toString() {
        return outer + own + calls; //inner
      } }.toString(); //here
      return big + " " + text + " " + count + " " + shared + " " + numbers[0] + " " + calls;
    }
    Object get() { return run("i", "o"); }
  }`,
  Base: 'class Base { private final String secret = new String("hidden"); protected int level = 2; }',
});

describe.each(jdks)('on JDK $version', (jdk) => {
  async function stoppedAt(marker: string, files = PROGRAM) {
    const session = await debugged(files, { jdk });
    await session.breakAt([marker]);
    const answer = session.running.ask();
    answer.catch(() => {});
    const stopped = await session.stop();
    await session.breakAt([]);
    return { ...session, answer, stopped };
  }

  test('locals, fields, statics and pages of an array can be read and set', async () => {
    const { dap, stopped, answer } = await stoppedAt('here');
    const locals = await stopped.scope();
    expect(await stopped.table(locals)).toEqual({
      this: expect.stringMatching(/^Case #\d+$/),
      item: '"i"',
      outer: '"o"',
      big: '-5000000000',
      small: '0.1',
      whole: '2.0',
      letter: "'\\n'",
      yes: 'true',
      box: '7',
      text: '"a\\"é😀"',
      none: 'null',
      color: 'RED',
      numbers: 'int[1000000]',
      list: 'ArrayList (size 2)',
      map: 'HashMap (size 1)',
    });
    const child = async (name: string) => (await stopped.children(locals)).find((variable) => variable.name === name);
    const [self, numbers, statics] = [
      (await child('this')).variablesReference,
      await child('numbers'),
      await stopped.scope(1),
    ];
    expect(await stopped.table(self)).toEqual({ count: '3', calls: '0', secret: '"hidden"', level: '2' });
    expect(await stopped.table(statics)).toMatchObject({ shared: '"s"' });
    expect(numbers.indexedVariables).toBe(1_000_000);
    expect(await stopped.table(numbers.variablesReference, { filter: 'indexed', start: 999_998, count: 100 })).toEqual({
      '[999998]': '0',
      '[999999]': '9',
    });

    const set = async (variablesReference: number, name: string, value: string) =>
      (await dap.ask('setVariable', { variablesReference, name, value })).value;
    await stopped.table(numbers.variablesReference, { filter: 'indexed', start: 0, count: 1 });
    expect(await set(locals, 'big', 'count + 1')).toBe('4');
    await set(locals, 'text', 'list.get(1)');
    await set(self, 'count', '30');
    await set(statics, 'shared', 'null');
    await set(numbers.variablesReference, '[0]', "'a'");
    await expect(set(locals, 'big', '"no"')).rejects.toThrow('incompatible types');
    await stopped.resume();
    expect(await answer).toBe('4 yy 30 null 97 0');
  });

  test("the JDK's collections show their contents", async () => {
    const { stopped } = await stoppedAt('here');
    const contents = async (expression: string) =>
      Object.values(await stopped.table((await stopped.evaluate(expression)).variablesReference))
        .sort()
        .join(' ');
    const concurrent = 'java.util.concurrent';
    for (const type of [
      'LinkedList',
      'ArrayDeque',
      'HashSet',
      'LinkedHashSet',
      'TreeSet',
      'Vector',
      'PriorityQueue',
      `${concurrent}.CopyOnWriteArrayList`,
    ]) {
      expect(await contents(`new ${type}<>(list)`), type).toBe('"x" "yy"');
    }
    for (const made of [
      'List.of(1, 2)',
      'Set.of(1, 2)',
      'Arrays.asList(1, 2)',
      'Collections.unmodifiableList(List.of(1, 2))',
    ])
      expect(await contents(made), made).toBe('1 2');
    for (const made of ['List.of(1, 2, 3)', 'Set.of(1, 2, 3)']) expect(await contents(made), made).toBe('1 2 3');
    for (const type of ['HashMap', 'LinkedHashMap', 'TreeMap', 'Hashtable', `${concurrent}.ConcurrentHashMap`]) {
      expect(await contents(`new ${type}<>(Map.of("a", 1, "b", 2))`), type).toBe('"a" → 1 "b" → 2');
    }
    expect([
      await contents('Map.of(1, 2)'),
      await contents('Map.of(1, 2, 3, 4)'),
      await contents('List.of(1)'),
    ]).toEqual(['1 → 2', '1 → 2 3 → 4', '1']);
    expect([await contents('new EnumMap<>(Map.of(color, 1))'), await contents('EnumSet.of(color)')]).toEqual([
      'RED → 1',
      'RED',
    ]);
  });

  test('expressions are real Java, and reach private members', async () => {
    const { stopped, answer } = await stoppedAt('here');
    const VALUES = {
      'count * 2 + big': '-4999999994',
      'bump() + this.bump()': '3',
      'secret.toUpperCase() + level + shared': '"HIDDEN2s"',
      'list.stream().filter(count -> count.length() > box - 6).map(String::toUpperCase).toList().get(0)': '"YY"',
      'java.util.stream.IntStream.range(0, 2).map(n -> n + count).sum()': '7',
      'map.get("k") + 1': '2',
      '((ArrayList<String>) list).elementData.length': '2',
      '((HashMap<String, Integer>) map).table.length > 0': 'true',
      'item.compareTo("i") + Color.RED.name()': '"0RED"',
      'new Object() { int twice() { return 2 * calls; } }.twice()': '4',
      'switch (color) { case RED -> "r"; }': '"r"',
      'list.clear()': '(no value)',
      'text = "set"': '"set"',
    };
    for (const [expression, value] of Object.entries(VALUES))
      expect(await stopped.value(expression), expression).toBe(value);
    await expect(stopped.value('missing + 1')).rejects.toThrow('cannot find symbol, symbol: variable missing');
    await expect(stopped.value('none.toString()')).rejects.toThrow('threw java.lang.NullPointerException');
    await stopped.resume();
    expect(await answer).toBe('-5000000000 set 3 s 0 2');
  });

  test('in an anonymous class, captured variables and the outer object are in scope; so are the members of a JDK frame', async () => {
    const { stopped } = await stoppedAt('inner');
    expect(await stopped.value('outer + own + count + Case.this.bump() + this.own')).toBe('"o1311"');
    const inJdk = stopped.frames.findIndex(({ name }) => name === 'Method.invoke');
    expect(await stopped.value('name + getParameterCount()', 'repl', inJdk)).toBe('"get0"');
  });

  test('a hover has no side effects', async () => {
    const { stopped } = await stoppedAt('here');
    for (const [expression, value] of Object.entries({
      'this.secret': '"hidden"',
      'numbers[999999]': '9',
      'numbers.length': '1000000',
      'count + box': '10',
      'Case.shared': '"s"',
    })) {
      expect(await stopped.value(expression, 'hover')).toBe(value);
    }
    for (const expression of ['bump()', 'calls++', 'calls = 5', 'numbers[0] = 1', '"" + this', 'big = 1'])
      await expect(stopped.value(expression, 'hover'), expression).rejects.toThrow();
    expect(await stopped.value('calls + numbers[0]', 'watch')).toBe('0');
  });

  test('an evaluation that hangs times out, and the debugger goes on', async () => {
    const { stopped, answer } = await stoppedAt('here');
    for (const expression of ['forever()', 'new java.util.concurrent.CountDownLatch(1).await()']) {
      await expect(stopped.value(expression)).rejects.toThrow('did not return within 5 s and was stopped');
    }
    expect(await stopped.value('count + " " + Thread.currentThread().isInterrupted()')).toBe('"3 false"');
    await stopped.resume();
    expect(await answer).toContain('-5000000000');
  });

  test('an evaluation that is blocked on a lock gives its thread back when the lock is free', async () => {
    const { dap, stopped, stop, answer } = await stoppedAt(
      'here',
      inP({
        Case: `class Case { volatile boolean free; Object get() throws Exception {
          var held = new java.util.concurrent.CountDownLatch(1);
          new Thread(() -> { synchronized (this) { held.countDown(); while (!free) Thread.onSpinWait(); } }, "holder").start();
          held.await();
          return 1; //here
        } synchronized void enter() {} }`,
      }),
    );
    await expect(stopped.value('enter()')).rejects.toThrow('is blocked');
    await dap.ask('pause', { threadId: (await dap.ask('threads')).threads.find(({ name }) => name === 'holder').id });
    const holder = await stop();
    await holder.value(
      'free = true',
      'repl',
      holder.frames.findIndex(({ name }) => name.startsWith('Case')),
    );
    await holder.resume();
    await (await stop()).resume();
    expect(await answer).toBe('1');
  });

  test('every request gets an answer, malformed or with a stale handle', async () => {
    const { dap, stopped, answer } = await stoppedAt('here');
    const locals = await stopped.scope();
    const commands =
      'setBreakpoints setExceptionBreakpoints exceptionInfo stackTrace source pause continue next stepIn stepOut restartFrame scopes variables setVariable evaluate launch attach nonsense';
    for (const command of commands.split(' ')) {
      const bad = {
        threadId: 'x',
        frameId: 1e9,
        variablesReference: -1,
        sourceReference: {},
        source: 7,
        filters: 7,
        breakpoints: 7,
        expression: 7,
      };
      await expect(dap.ask(command, bad), command).rejects.toThrow(/\w/);
    }
    await stopped.resume();
    await answer;
    await expect(stopped.children(locals)).rejects.toThrow('its thread has run since');
    await expect(stopped.value('1')).rejects.toThrow('its thread has run since');
    await expect(stopped.stack()).rejects.toThrow('pause it first');
  });
});
