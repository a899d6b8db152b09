import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { freePort } from '../../src/session/process';
import { compilerPlugin, dependencies, pom } from '../support/builds';
import { isAlive } from '../support/child';
import { Cli, codesOf } from '../support/cli';
import { Dap } from '../support/dap';
import type { Files } from '../support/folder';
import { jdks } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { SHORT_LIVED_ENV } from '../support/program';
import { copyShop, edited, get, SHOP, untilOutput } from '../support/shop';
import { site, word } from '../support/site';
import { needs } from '../support/tools';

const RESTART = ['--on-rejected', 'restart'];
const config = (settings: object) => ({ 'jvm-hotswap.json': JSON.stringify(settings) });
const printed = (cli: Cli) => cli.lines.history.map((line) => JSON.parse(line).text ?? '').join('');

async function serving(files: (port: number) => Files, env = {}) {
  const port = await freePort();
  const folder = scratchFolder({ ...site(port), ...word(0), ...files(port) });
  const cli = await launched(folder, [...RESTART, '--', 'a b', 'c'], env);
  await untilOutput(cli, /serving/);
  const address = `http://127.0.0.1:${port}`;
  return { folder, cli, address, pid: `${await get(address)}`.split(' ')[1] };
}

test('fifty restarts inside the JVM leak no loader, thread or port, and edits go on afterwards', async () => {
  const { folder, cli, address, pid } = await serving((port) =>
    config({ restart: { healthUrl: `http://127.0.0.1:${port}/` } }),
  );
  let afterOne: unknown;
  for (let n = 1; n <= 50; n++) {
    expect(await cli.save(folder, word(n))).toMatchObject({ outcome: 'restarted', diagnostics: [], pending: [] });
    expect(await get(address)).toBe(`v${n} ${pid}`);
    if (n === 1) afterOne = await get(`${address}/leaks`);
    if (n === 25)
      expect((await cli.save(folder, edited(folder, 'src/app/Word.java', 'int added() { return 1; }'))).outcome).toBe(
        'applied',
      );
  }
  // The JVM's own loader, which had the first run, and the current one.
  expect(afterOne).toMatch(/^2 /);
  await expect.poll(() => get(`${address}/leaks`)).toBe(afterOne);
  expect((await cli.save(folder, word(52))).outcome).toBe('applied');
  expect(await get(address)).toBe(`v52 ${pid}`);
  expect(cli.reports.filter(({ outcome }) => outcome === 'rejected')).toEqual([]);
});

test('after a restart inside the JVM, the spare field is hidden and holds added fields', async () => {
  const text = (members: string) => ({
    'src/app/Word.java': `package app; class Word implements Cloneable { static final Word KEPT = new Word(); ${members}
      static java.lang.ref.Reference<Word> dropped() { return new java.lang.ref.WeakReference<>(new Word()); }
      String text() { java.lang.ref.Reference<Word> word = dropped(); System.gc(); return Word.class.getDeclaredFields().length + "," + word.get(); }
    }`,
  });
  const { folder, cli, address, pid } = await serving(() => ({}));
  expect((await cli.save(folder, text(''))).outcome).toBe('restarted');
  await expect.poll(() => get(address)).toBe(`1,null ${pid}`);
  expect(await cli.save(folder, text('final Object self = this;'))).toMatchObject({
    outcome: 'applied',
    diagnostics: [],
  });
  expect(await get(address)).toBe(`2,null ${pid}`);
});

test.each(jdks)('on JDK $version, main is interrupted, and shutdown, stop and start hooks run', async (jdk) => {
  const waiting =
    'Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println("shutdown hook"))); System.out.println("serving " + String.join(",", args)); Thread.currentThread().join();';
  const { folder, cli, address, pid } = await serving(
    (port) => ({ ...site(port, waiting), ...config({ restart: { stop: 'app.Main.stop', start: 'app.Main.again' } }) }),
    { JAVA_HOME: jdk.home },
  );
  expect(await cli.save(folder, word(1))).toMatchObject({ outcome: 'restarted', diagnostics: [] });
  expect(await get(address)).toBe(`v1 ${pid}`);
  await expect.poll(() => printed(cli)).toBe('serving a b,c\nstop hook\nshutdown hook\nstart hook\nserving a b,c\n');
});

test.each(jdks)('on JDK $version, a restarted application lives while any of its threads does', async (jdk) => {
  const relay = `package app; public class Main { static final Word WORD = new Word();
    static void relay(int left) { if (left > 0) new Thread(() -> relay(left - 1)).start(); else System.out.println("relayed " + WORD.text()); }
    public static void main(String[] args) throws Exception {
      if (WORD.text().equals("v0")) { System.out.println("waiting"); Thread.currentThread().join(); }
      relay(3000); } }`;
  const folder = scratchFolder({ 'src/app/Main.java': relay, ...word(0) });
  const cli = await launched(folder, RESTART, { JAVA_HOME: jdk.home });
  await untilOutput(cli, /waiting/);
  folder.write(word(1));
  expect(await cli.exited).toBe(0);
  expect(printed(cli)).toBe('waiting\nrelayed v1\n');
});

test('a thread that does not end is named, and the process is restarted; code that does not compile stops nothing', async () => {
  const stubborn =
    'new Thread(() -> { for (;;) { Thread.interrupted(); java.util.concurrent.locks.LockSupport.park(); } }, "stubborn").start();';
  const { folder, cli, address, pid } = await serving((port) => ({
    ...site(port, stubborn),
    ...config({ restart: { timeout: 500 } }),
  }));
  expect(
    (await cli.save(folder, { 'src/app/Broken.java': 'package app; class Broken extends Missing {}' })).outcome,
  ).toBe('compile-error');
  expect((await cli.save(folder, word(1))).outcome).toBe('compile-error');
  expect(await get(address)).toBe(`v0 ${pid}`);
  folder.write({ 'src/app/Broken.java': null });
  const report = await cli.save(folder, word(3));
  expect(report).toMatchObject({
    outcome: 'restarted',
    diagnostics: [{ code: 'slow-restart', message: expect.stringContaining('"stubborn"') }],
  });
  expect(await get(address)).toMatch(/^v3 /);
  expect(isAlive(Number(pid))).toBe(false);
  expect((await cli.save(folder, word(5))).outcome).toBe('applied');
});

test.each([
  ["a library's task does not keep the restart out of the JVM", 'new Thread()', true],
  ["the project's own task does", '() -> WORD.text()', false],
])('on a daemon timer, %s', async (_, task, staysInJvm) => {
  const timer = `java.util.concurrent.Executors.newScheduledThreadPool(1, work -> { Thread thread = new Thread(work); thread.setDaemon(true); return thread; })
    .scheduleAtFixedRate(${task}, 1, 1, java.util.concurrent.TimeUnit.HOURS);`;
  const { folder, cli, address, pid } = await serving((port) => ({
    ...site(port, timer),
    ...config({ restart: { timeout: staysInJvm ? 60_000 : 500 } }),
  }));
  expect((await cli.save(folder, word(1))).outcome).toBe('restarted');
  expect((await get(address)) === `v1 ${pid}`).toBe(staysInJvm);
});

test('a program that reads its input gets a new process, with input and exit code', async () => {
  const folder = scratchFolder({ 'src/app/Main.java': echoMain('new Word().text()'), ...word(0) });
  const cli = await launched(folder, RESTART);
  expect(await cli.ask()).toBe('1 v0');
  expect((await cli.save(folder, word(1))).outcome).toBe('restarted');
  expect(await cli.ask()).toBe('1 v1');
  cli.process.stdin.end();
  expect(await cli.exited).toBe(7);
});

test('after a restart inside the JVM, the program still ends when its main does', async () => {
  const main = (body: string) => ({
    'src/app/Main.java': `package app; public class Main { public static void main(String[] a) throws Exception { System.out.println(new Word().text()); ${body} } }`,
  });
  const folder = scratchFolder({ ...main('Thread.currentThread().join();'), ...word(0) });
  const cli = await launched(folder, RESTART);
  await untilOutput(cli, /v0/);
  folder.write({ ...main('throw new Error("last");'), ...word(1) });
  expect(await cli.exited).toBe(1);
  expect(printed(cli)).toMatch(/^v0\nv1\nException in thread "main" java.lang.Error: last/);
});

test.each([true, false])('breakpoints survive the restart request, with inJvm %s', async (inJvm) => {
  const port = await freePort();
  const folder = scratchFolder({ ...site(port), ...word(0), ...config({ restart: { inJvm } }) });
  const dap = new Dap();
  const source = { path: folder.path('src/app/Word.java') };
  await dap.begin('launch', { cwd: folder.root }, () =>
    dap.ask('setBreakpoints', { source, breakpoints: [{ line: 2 }] }),
  );
  await dap.events('output').next(({ output }) => output.includes('serving'));
  const visit = async () => {
    const answer = get(`http://127.0.0.1:${port}`);
    const { threadId } = await dap.events('stopped').next();
    expect((await dap.ask('stackTrace', { threadId })).stackFrames[0]).toMatchObject({ name: 'Word.text', line: 2 });
    return { answer, resume: () => dap.ask('continue', { threadId }).then(() => answer) };
  };
  (await visit()).answer.catch(() => {});
  folder.write(word(1));
  expect((await dap.events('reload').next()).outcome).toBe('rejected');
  expect(await dap.ask('restartProgram')).toMatchObject({
    outcome: 'restarted',
    files: [source.path],
    diagnostics: [],
    pending: [],
  });
  expect(await (await visit()).resume()).toMatch(/^v1 /);
  expect(dap.events('terminated').history).toEqual([]);
});

test('the proxy loses no request, passes a stream on, and shows compile errors as text', async () => {
  const front = await freePort();
  const { folder, cli } = await serving((target) => config({ proxy: { port: front, target } }));
  const address = `http://127.0.0.1:${front}`;
  let done = false;
  const clients = [1, 2, 3].map(async () => {
    const answers = new Set();
    while (!done) answers.add(`${await get(address)}`.split(' ')[0]);
    return [...answers];
  });
  for (const n of [1, 2, 3])
    expect([(await cli.save(folder, word(n))).outcome, await get(address)]).toEqual([
      'restarted',
      expect.stringMatching(`^v${n}`),
    ]);
  done = true;
  for (const answers of await Promise.all(clients)) expect(answers.join('')).toMatch(/^(v\d)+$/);

  const reader = (await fetch(`${address}/stream`)).body!.getReader();
  expect(Buffer.from((await reader.read()).value!).toString()).toMatch(/^v3/);
  await reader.cancel();
  await cli.save(folder, {
    'src/app/Word.java': 'package app; class Word { String text() { return new java.util.ArrayList<Word>(); } }',
  });
  const page = await (await fetch(address, { headers: { accept: 'text/html' } })).text();
  expect([page.includes('ArrayList&#60;'), page.includes('ArrayList<'), await get(address)]).toEqual([
    true,
    false,
    expect.stringMatching(/^v3/),
  ]);
});

describe.skipIf(needs('mvn'))('with frameworks', { timeout: 300_000 }, () => {
  test('Javalin restarts inside its JVM, and its WebSockets pass the proxy', async () => {
    const [port, target] = [await freePort(), await freePort()];
    const folder = scratchFolder({
      'pom.xml': pom('app', dependencies('io.javalin:javalin:6.7.0') + compilerPlugin('<release>17</release>')),
      'src/main/java/app/Main.java': `package app; public class Main { public static void main(String[] a) { Word word = new Word();
        io.javalin.Javalin.create().get("/", c -> c.result(word.text() + " " + ProcessHandle.current().pid())).ws("/ws", ws -> ws.onMessage(m -> m.send(m.message() + word.text()))).start("127.0.0.1", ${target}); } }`,
      ...word(0, 'src/main/java'),
      ...config({ proxy: { port, target } }),
    });
    const cli = await launched(folder, RESTART);
    const [, pid] = `${await get(`http://127.0.0.1:${port}`)}`.split(' ');
    expect(await cli.save(folder, word(1, 'src/main/java'))).toMatchObject({ outcome: 'restarted', diagnostics: [] });
    expect(await get(`http://127.0.0.1:${port}`)).toBe(`v1 ${pid}`);
    const socket = new WebSocket(`ws://127.0.0.1:${port}/ws`);
    onTestFinished(() => socket.terminate());
    await once(socket, 'open');
    socket.send('to ');
    expect(`${(await once(socket, 'message'))[0]}`).toBe('to v1');
  });

  test('Spring Boot restarts inside its JVM, and takes new mappings afterwards', async () => {
    const port = await freePort();
    const folder = copyShop(scratchFolder());
    const cli = await launched(folder, RESTART, { ...SHORT_LIVED_ENV, SHOP_PORT: `${port}` });
    await untilOutput(cli, /Started ShopApplication/);
    const [controller, address] = [`${SHOP}/ShopController.java`, `http://127.0.0.1:${port}`];
    const first = await get(`${address}/visits`);
    for (const [from, to] of [
      ['Controller {', 'Controller implements Cloneable {'],
      [' implements Cloneable', ''],
    ]) {
      const report = await cli.save(folder, edited(folder, controller, from, to));
      expect([report.outcome, codesOf(report), await get(`${address}/visits`)]).toEqual(['restarted', [], first]);
    }
    await cli.save(folder, edited(folder, controller, '@GetMapping("/new") String added() { return "new"; }'));
    expect(await get(`${address}/new`)).toBe('new');
  });
});
