// The staleness checks on their own. A row is an edit, the state of the program, and the warnings that are due.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { staleAnnotations } from '../../src/stale/annotations';
import { heldData } from '../../src/stale/held-data';
import { keptObjects } from '../../src/stale/kept-objects/kept-objects';
import { replacedMain } from '../../src/stale/main-class';
import { RanOnce } from '../../src/stale/ran-once';
import { staleResource } from '../../src/stale/resources';
import { lineOf, type Row, type State, Table } from './stale-table';

const row = (name: string, expected: string[], code: string, state: State = {}) => ({ name, expected, code, ...state });
const main = (body: string, members = '') =>
  `class A { public static void main(String[] args) { ${body} } ${members} }`;

const STORES = 'class A { int size; A() { size = «1|2»; } }';
const LAZY = 'class A { String text; String text() { if (text == null) text = «"a"|"b"»; return text; } }';
const HANDLER = 'class A implements Handler { public void handle() { Lib.register(«1|2»); } }';
const LOOP = main('\nwhile (args != null) {\nstep(); //thread\n}', 'static void step() { Lib.register(«1|2»); }');
const CALLBACK = main('Lib.run(() -> Lib.register(«1|2»));');

/** Expected as `code: the reason why the code does not run again`. A marker `//here` gives the warning's line. */
// prettier-ignore
const RAN_ONCE = [
  row('a method that runs again', [], 'class A { int get() { return «1|2»; } }'),
  row('a store of a constructor', ['existing-objects: constructor'], STORES),
  row('the same without objects', [], STORES, { holds: { instances: false } }),
  row('the same on a heap that is not searched', ['existing-objects: constructor'], STORES, { holds: { instances: undefined } }),
  row('a helper of a constructor', ['existing-objects: constructor'], `class A {
    final List<String> items = new ArrayList<>();
    A() { fill(); }
    private void fill() {
      items.add("open");
      «|items.add("save");» //here
    } }`),
  row('a log line', [], 'class A { int size = 1; A() { System.out.println(«"a"|"b"» + size); } }'),
  row('a check', [], 'class A { int size; A(int n) { «|if (n < 0) throw new Error();» size = n; } }'),
  row('a capacity', [], 'class A { List<String> items = new ArrayList<>(«4|8»); }'),
  row('a bound', ['existing-objects: constructor'], 'class A { Object items = new java.util.concurrent.ArrayBlockingQueue<>(«4|8»); }'),
  row('an extracted variable', [], 'class A { long size; A(long n) { «size = n * 2;|long twice = n * 2; size = twice;» } }'),
  row('an extracted method', [], 'class A { int size; A(int n) { size = «n * 2|twice(n)»; } «|static int twice(int n) { return n * 2; }» }'),
  row('a long operand', ['existing-objects: constructor'], 'class A { long size; A(long n, long m) { size = «n - m|m - n»; } }'),
  row('an element of a double array', ['existing-objects: constructor'], 'class A { double[] all = { 1, «2|3» }; }'),
  row('a condition', ['existing-objects: constructor'], 'class A { int size; A(int n) { if (n > «1|2») size = n; } }'),
  row('a case of a switch', ['existing-objects: constructor'], 'class A { int size; A(int n) { switch (n) { case «1|2»: size = 5; } } }'),
  row('the step of a loop', ['existing-objects: constructor'], 'class A { int sum; A(int n) { for (int i = 0; i < n; i += «1|2») sum += i; } }'),
  row('the order in a list', ['existing-objects: constructor'], 'class A { List<Object> all = new ArrayList<>(); A() { all.add(«1|2»); all.add(«2|1»); } }'),
  row('the order in a hash set', [], 'class A { Set<Object> all = new HashSet<>(); A() { all.add(«1|2»); all.add(«2|1»); } }'),
  row('an added field that is read', [], 'class A { «|int size = 5;» int get() { return «0|size»; } }'),
  row('a call of main', ['ran-once: main'], main('\nLib.register(«1|2»); //here\n')),
  row('a method behind a static', ['static-kept: static'], 'class A { static final Object SIZE = B.size(); } class B { static int size() { return «1|2»; } }'),
  row('a copy of a changed static', ['existing-objects: constructor'], 'class A { static int limit = «1|2»; } class B { int limit = A.limit; }'),
  row('a lazy field', ['ran-once: lazy'], LAZY),
  row('a lazy field that is not set', [], LAZY, { holds: { set: false } }),
  row('a memo', ['ran-once: remembered'], 'class A { Map<String, String> memo; String get(String key) { return memo.computeIfAbsent(key, k -> k + «1|2»); } }'),
  row('a method that a library caches', ['ran-once: remembered'], 'class A { @Cached int get() { return «1|2»; } }'),
  row('the hash of a key', ['held-keys: keys'], 'class A { int id; public int hashCode() { return id * «1|31»; } }'),
  row('a bean method', ['framework: container'], 'class A { @Bean Object size() { return «1|2»; } }'),
  row('a bean method that is called again', [], 'class A { @Bean Object size() { return «1|2»; } }', { calls: { size: 'again' } }),
  row('a callback that was called at the start', ['ran-once: seenAtStart'], HANDLER, { calls: { handle: 'atStart' } }),
  row('a callback that is called again', [], HANDLER, { calls: { handle: 'again' } }),
  row('a method in the loop that main is in', [], LOOP, { threadIn: 'main' }),
  row('the same once main has ended', ['ran-once: main'], LOOP),
  row('a lambda that a library holds', [], CALLBACK),
  row('a lambda that a library has dropped', ['ran-once: main'], CALLBACK, { closuresAreGone: true }),
];

const ROUTE = 'class A { @Route(«"/a"|"/b"») void get() {} }';
const NEW_TEST = 'class A { «|@org.junit.Test void passes() {}» }';
const BACK_REFERENCE = 'class A { «|Runnable task = () -> hashCode();» }';

/** Expected as `code: the member or class that the warning is on`. */
// prettier-ignore
const DECLARATIONS = [
  row('a library annotation', ['annotation-not-taken: get'], ROUTE),
  row('an annotation for the compiler', [], 'class A { «|@Deprecated» void get() {} }'),
  row('a new test between runs', [], NEW_TEST),
  row('a new test during a run', ['annotation-not-taken: passes'], NEW_TEST, { isTesting: true }),
  row('a new class for a library to find', ['annotation-not-taken: B'], 'class A {} «|class B implements Handler { public void handle() {} }»'),
  row('a new class that the code uses', [], 'class A { void add() { «|Lib.register(new B());» } } «|class B implements Handler { public void handle() {} }»'),
  row('a narrower type argument', ['held-data: all'], 'class A { List<«Object|String»> all; }'),
  row('a wider type argument', [], 'class A { List<«String|Object»> all; }'),
  row('a first value from a field that varies', ['field-without-value: start'], 'class A { int level = 1; «|int start = level;» void drain() { level--; } }'),
  row('a main method that moves', ['ran-once: main'], 'class A { «public static void main(String[] args) {}|» } class B { «|public static void main(String[] args) {}» }', { mainClass: 'A' }),
  row('a field in the weak table that refers back', ['objects-kept: task'], `${BACK_REFERENCE} class B { Object make() { return new A(); } }`, { inTable: ['task'] }),
  row('the same in an object that is made once', [], `${BACK_REFERENCE} class B { static final A ONLY = new A(); }`, { inTable: ['task'] }),
  row('a field in the weak table that does not refer back', [], 'class A { «|List<String> all = new ArrayList<>();» static A make() { return new A(); } }', { inTable: ['all'] }),
];

const READ = 'A.class.getResource("/words.txt")';

/** The saved resource is `words.txt`. */
// prettier-ignore
const RESOURCES = [
  row('is read on each use', [], `class A { Object get() { return ${READ}; } }`),
  row('is read into a static', ['static-kept'], `class A { static final Object WORDS = ${READ}; }`),
  row('may be read by a computed name', [], 'class A { Object get(String name) { return A.class.getResource(name); } }'),
  row('is read by no code of the project', ['resource-not-taken'], 'class A {}'),
];

/** Each rotation relinks the nodes that the last one has read. */
const TREE: Row = {
  name: 'a tree',
  inTable: ['data'],
  code: `class A { A left, right, parent; «|Object data;»
    static A rotate(A n) { A p = n.right, q = p.left; n.right = q; q.parent = n; p.left = n; p.parent = n.parent; n.parent.left = p; n.parent.right = p; n.parent = p; return p.parent; }
    void balance() { A n = this; ${'n = rotate(n.left == null ? n.right : n.parent == null ? n : n.left);'.repeat(24)} «|data = "x";» } }`,
};

const table = new Table([...RAN_ONCE, ...DECLARATIONS, ...RESOURCES, TREE]);
beforeAll(() => table.compile());
afterAll(() => table.remove());

test.each(RAN_ONCE)('code that has run: $name', async (edit) => {
  const { project, edits, evidence } = table.inputsOf(edit);
  const findings = await new RanOnce(project, evidence, edits).findings();
  expect(findings.map(({ code, outdated }) => `${code}: ${outdated?.reason}`)).toEqual(edit.expected);
  if (lineOf(edit, '//here')) expect(findings[0].line).toBe(lineOf(edit, '//here'));
});

test.each(DECLARATIONS)('declarations: $name', async (edit) => {
  const { project, edits, evidence } = table.inputsOf(edit);
  const findings = [
    ...(await staleAnnotations(project, edits, () => false, evidence)),
    ...heldData(project, edits),
    ...replacedMain(project, edits, evidence.mainClass),
    ...(await keptObjects(project, edits, evidence)),
  ];
  const shown = findings.map(({ code, className, member }) => `${code}: ${member?.name ?? className.split('/').pop()}`);
  expect(shown).toEqual(edit.expected);
});

test('an annotation that a plug-in has handled is not stale', async () => {
  const { project, edits, evidence } = table.inputsOf(DECLARATIONS.find(({ code }) => code === ROUTE)!);
  expect(await staleAnnotations(project, edits, (_, name) => name === 'lib/Lib$Route', evidence)).toEqual([]);
});

test.each(RESOURCES)('a resource that $name', async (edit) => {
  const { project, evidence } = table.inputsOf(edit);
  const problem = await staleResource(project, new RanOnce(project, evidence, []), 'words.txt');
  expect(problem ? [problem.code] : []).toEqual(edit.expected);
});

test('the search for kept objects ends in code that relinks a tree', async () => {
  const { project, edits, evidence } = table.inputsOf(TREE);
  expect(await keptObjects(project, edits, evidence)).toEqual([]);
});
