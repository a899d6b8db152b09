// Start-up code in a launched program: its warnings, how long they stand, the restart, and the marks of first runs.
import { execFileSync } from 'node:child_process';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { freePort } from '../../src/session/process';
import { type Cli, codesOf } from '../support/cli';
import { inThisRun, jdks } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { attached, inP, UTF8_ENV } from '../support/program';
import { get, untilOutput } from '../support/shop';

const eventsOf = (cli: Cli, name: string) =>
  cli.lines.history.map((line) => JSON.parse(line)).filter(({ event }) => event === name);

const server = (port: number, { route = '', word = 'home', log = 'started', before = '' } = {}) => ({
  'src/app/Main.java': `package app; import com.sun.net.httpserver.*;
    public class Main {
      public static void main(String[] args) throws Exception { ${before}
        HttpServer server = HttpServer.create(new java.net.InetSocketAddress("127.0.0.1", ${port}), 0);
        server.createContext("/home", x -> answer(x, "${word}"));
        ${route && `server.createContext("/${route}", x -> answer(x, "${route}")); //route`}
        server.start();
        Thread main = Thread.currentThread();
        new Thread(() -> { try { main.join(); } catch (InterruptedException e) {} System.out.println("serving"); }).start();
        System.out.println("${log}");
      }
      static void answer(HttpExchange x, String text) throws java.io.IOException { x.sendResponseHeaders(200, 0); x.getResponseBody().write(text.getBytes()); x.close(); }
    }`,
});

async function serving(args: string[] = [], env = {}, options = {}) {
  const port = await freePort();
  const folder = scratchFolder(server(port, options));
  const cli = await launched(folder, args, env);
  await untilOutput(cli, /serving/);
  const at = (path: string) => get(`http://127.0.0.1:${port}${path}`);
  return { folder, cli, at, save: (edit = {}) => cli.save(folder, server(port, { ...options, ...edit })) };
}

describe.each(inThisRun(jdks))('on JDK $version', (jdk) => {
  test('a route that is added to main is warned of until it is taken out, and a handler or a log line is not', async () => {
    const { folder, at, save } = await serving([], { JAVA_HOME: jdk.home });
    expect(codesOf(await save({ log: 'up' }))).toEqual([]);
    expect([codesOf(await save({ word: 'new' })), await at('/home')]).toEqual([[], 'new']);
    const added = await save({ word: 'new', route: 'about' });
    const line = folder.lineOf('src/app/Main.java', '//route');
    expect(added.diagnostics).toMatchObject([
      { code: 'ran-once', line, message: expect.stringMatching(/`main\(\)`.*`HttpServer`.*Restart/) },
    ]);
    expect(await at('/about')).toBe(404);
    const later = await save({ word: 'newer', route: 'about', before: '\n' });
    expect(later.diagnostics).toMatchObject([{ code: 'ran-once', line: line + 1 }]);
    expect(codesOf(await save({ word: 'newer' }))).toEqual([]);
  });

  test('a changed method is marked until its new code has run, through further reloads of its class', async () => {
    const main = (a: string, b: string) => ({
      'app/Main.java': echoMain(
        'line.equals("a") ? a() : b()',
        `static String a() { return ${a}; }\nstatic String b() { return ${b}; }${b.includes('c()') ? '\nstatic String c() { return "c"; }' : ''}`,
      ),
    });
    const folder = scratchFolder(main('"a"', '"b"'));
    const cli = await launched(folder, [], { JAVA_HOME: jdk.home });
    const ran = () => eventsOf(cli, 'ran').map(({ method }) => method);
    await cli.ask('a');
    await cli.save(folder, main('"A"', '"b"'));
    await cli.save(folder, main('"A"', 'c()'));
    const mark = (method: string) => ({
      file: folder.path('app/Main.java'),
      line: folder.lineOf('app/Main.java', `String ${method}()`),
      class: 'app.Main',
      method,
    });
    expect(eventsOf(cli, 'marked').map(({ methods }) => methods)).toEqual([[mark('a')], [mark('b'), mark('c')]]);
    expect([ran(), await cli.ask('b')]).toEqual([[], '2 c']);
    await expect.poll(ran).toEqual(['b', 'c']);
    expect([await cli.ask('b'), await cli.ask('a')]).toEqual(['3 c', '4 A']);
    await expect.poll(ran).toEqual(['b', 'c', 'a']);
  });
});

test('with --on-stale restart, the report comes when the application answers, however long main rests before', async () => {
  const rest = 'java.util.concurrent.locks.LockSupport.parkNanos(1_500_000_000L);';
  const { at, save } = await serving(['--on-stale', 'restart'], {}, { before: rest });
  expect((await save({ word: 'new' })).outcome).toBe('applied');
  expect([(await save({ route: 'about' })).outcome, await at('/about')]).toEqual(['restarted', 'about']);
});

test('what main has passed is stale, and what its loop calls, or has yet to, is not', async () => {
  const version = (early: string, each: string, late: string) => ({
    'app/Main.java': `package app; public class Main { static final java.util.List<String> WORDS = new java.util.ArrayList<>();
      public static void main(String[] args) {
        Steps.early();
        for (java.util.Scanner in = new java.util.Scanner(System.in); in.hasNextLine(); in.nextLine()) { Steps.each(); System.out.println("= " + WORDS); }
        Steps.late();
      } }`,
    'app/Steps.java': `package app; class Steps {
      static void early() { Main.WORDS.add("${early}"); }
      static void each() { Main.WORDS.add("${each}"); }
      static void late() { Main.WORDS.add("${late}"); } }`,
  });
  const folder = scratchFolder(version('a', 'b', 'c'));
  const cli = await launched(folder);
  await cli.ask();
  expect((await cli.save(folder, version('A', 'B', 'C'))).diagnostics).toMatchObject([
    { code: 'ran-once', line: 2, message: expect.stringContaining('`WORDS`') },
  ]);
  expect(await cli.ask()).toBe('[a, b, B]');
});

test('what only a library calls is stale if that was at the start alone, until it is called again', async () => {
  const library = scratchFolder({
    'lib/Host.java': `package lib; public class Host { public interface Part { void go(StringBuilder out); } public final StringBuilder out = new StringBuilder();
      public void use(Part part) { part.go(out); } }`,
  });
  const version = (first: string, each: string) => ({
    'src/app/Main.java': `package app; public class Main { public static void main(String[] args) {
      lib.Host host = new lib.Host(); lib.Host.Part first = new First(), each = new Each();
      host.use(first);
      for (java.util.Scanner in = new java.util.Scanner(System.in); in.hasNextLine(); ) { host.use(in.nextLine().isEmpty() ? each : first); System.out.println("= " + host.out); } } }`,
    'src/app/First.java': `package app; class First implements lib.Host.Part { public void go(StringBuilder out) { out.append("${first}"); } }`,
    'src/app/Each.java': `package app; class Each implements lib.Host.Part { public void go(StringBuilder out) { out.append("${each}"); } }`,
  });
  const folder = scratchFolder({ ...version('a', 'b'), 'lib/.keep': '' });
  const run = (tool: string, ...args: string[]) =>
    execFileSync(jdks[0].tool(tool), args, { cwd: library.root, env: UTF8_ENV });
  run('javac', 'lib/Host.java');
  run('jar', 'cf', folder.path('lib/host.jar'), 'lib');
  const cli = await launched(folder);
  expect(await cli.ask()).toBe('ab');
  expect((await cli.save(folder, version('A', 'B'))).diagnostics).toMatchObject([
    { code: 'ran-once', file: folder.path('src/app/First.java'), message: expect.stringContaining('not since') },
  ]);
  expect(await cli.ask('again')).toBe('abA');
  await expect.poll(() => eventsOf(cli, 'ran')).toHaveLength(1);
  expect(codesOf(await cli.save(folder, version('Z', 'B')))).toEqual([]);
});

test('a resource is stale if it was read once, or by no code of the project, until it is as it was', async () => {
  const read = (name: string) => `new String(Main.class.getResourceAsStream("/${name}").readAllBytes())`;
  const folder = scratchFolder({
    'src/main/java/app/Main.java': echoMain(
      `ONCE + ${read('each.txt')}`,
      `static final String ONCE = once(); static String once() { try { return ${read('once.txt')}; } catch (Exception e) { return ""; } }`,
    ),
    'src/main/resources/once.txt': 'a',
    'src/main/resources/each.txt': 'b',
    'src/main/resources/logback.xml': '<configuration>\n</configuration>',
  });
  const cli = await launched(folder);
  const save = async (name: string, text: string) =>
    (await cli.save(folder, { [`src/main/resources/${name}`]: text })).diagnostics.map(
      ({ code, line }) => `${code} ${line}`,
    );
  expect(await cli.ask()).toBe('1 ab');
  expect([await save('each.txt', 'B'), await save('once.txt', 'A'), await cli.ask()]).toEqual([
    [],
    ['static-kept 1'],
    '2 aB',
  ]);
  expect([await save('once.txt', 'Z'), await save('once.txt', 'a')]).toEqual([['static-kept 1'], []]);
  expect(await save('logback.xml', '<configuration>\n<root level="debug"/>\n</configuration>')).toEqual([
    'resource-not-taken 2',
  ]);
  expect(await save('logback.xml', '<configuration>\n</configuration>')).toEqual([]);
});

test("a planner's warning stands through other edits of its file, and an undo warns of the objects made meanwhile", async () => {
  const version = (field: string, size: number, word: string) =>
    inP({
      Case: 'class Case { final List<Box> all = new ArrayList<>(); Object get() { all.add(Box.make()); return all.size(); } }',
      Box: `class Box {\nint size = ${size};\n${field && `int ${field};`}\nBox(int n) { ${field && `${field} = n;`} } static Box make() { return new Box(1); } String word() { return "${word}"; } }`,
    });
  const running = await attached(version('', 1, 'a'));
  const save = async (...edit: Parameters<typeof version>) => codesOf(await running.save(version(...edit)));
  await running.ask();
  expect([await save('depth', 1, 'a'), await save('depth', 1, 'b'), await save('', 1, 'b')]).toEqual([
    ['field-without-value'],
    ['field-without-value'],
    [],
  ]);
  expect([await save('', 2, 'b'), await save('', 1, 'b'), await save('', 2, 'b')]).toEqual([
    ['existing-objects'],
    [],
    ['existing-objects'],
  ]);
  await running.ask();
  expect(await save('', 1, 'b')).toEqual(['existing-objects']);
});

test('where reflection is not patched, a field that an exception gains is warned of only in a program that serializes', async () => {
  const refusal = (fields: string) => inP({ Refusal: `class Refusal extends RuntimeException { ${fields} }` });
  vi.stubEnv('JVM_HOTSWAP_REFLECTION', 'off');
  onTestFinished(() => void vi.unstubAllEnvs());
  const running = await attached({
    ...refusal(''),
    ...inP({
      Case: 'class Case { int calls; Object get() throws Exception { if (++calls > 1) new java.io.ObjectOutputStream(System.err); return new Refusal(); } }',
    }),
  });
  await running.ask();
  expect(codesOf(await running.save(refusal('int a;')))).toEqual([]);
  await running.ask();
  expect(codesOf(await running.save(refusal('int a, b;')))).toEqual(['serialization']);
});
