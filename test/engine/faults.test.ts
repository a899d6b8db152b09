// Each fault gets one clear sentence, and leaves the program untouched and running.
import { execFileSync } from 'node:child_process';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { codesOf, failureOf } from '../support/cli';
import { defaultJdk } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { attached, inP, program, returning, UTF8_ENV } from '../support/program';

const scratch = (files = returning('1')) => scratchFolder(files);

async function serve(onSocket: (socket: Socket) => void) {
  const server = createServer((socket) => onSocket(socket.on('error', () => {})));
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  return String((server.address() as AddressInfo).port);
}

async function expectSentence(args: string[], words: RegExp, env?: NodeJS.ProcessEnv) {
  const { code, stderr, stdout } = await failureOf(args, env);
  expect(stderr).toMatch(words);
  expect(stderr).toMatch(/^[^\n]+; [^\n]+\.\n$/);
  expect([code, stdout]).toEqual([1, []]);
}

test('no JDK', () =>
  expectSentence(['run', scratch().root], /^No JDK was found/, { JAVA_HOME: '', PATH: scratch().root }));

test('only a JRE', async () => {
  const jre = scratch({ 'bin/java': '', release: 'JAVA_VERSION="17.0.1"\n' });
  await expectSentence(['run', scratch().root], /^JAVA_HOME is .* a JRE/, { JAVA_HOME: jre.root });
  await expectSentence(['run', scratch().root], /PATH is a JRE/, { JAVA_HOME: '', PATH: jre.path('bin') });
});

test('a closed port', async () =>
  expectSentence(['attach', scratch().root, '--port', String(await freePort())], /^Nothing listens/));

test('a port that speaks something else', async () => {
  const port = await serve((socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'));
  await expectSentence(['attach', scratch().root, '--port', port], /is not a Java debug port/);
});

test('a port that never answers, or stops after the handshake', async () => {
  const ports = [await serve(() => {}), await serve((socket) => socket.write('JDWP-Handshake'))];
  await Promise.all(
    ports.map((port) => expectSentence(['attach', scratch().root, '--port', port], /did not answer .* within 8 s/)),
  );
});

test('another debugger is attached', async () => {
  const running = await attached(returning('1'));
  await expectSentence(['attach', running.folder.root, '--port', running.port], /another debugger is attached/);
  await running.save(returning('2'));
  expect(await running.ask()).toBe('2');
});

test('a project that cannot be run', async () => {
  const main = (name: string, body = '') =>
    inP({ [name]: `class ${name} { public static void main(String[] a) { ${body} } }` });
  await expectSentence(['run', scratch().path('nowhere')], /is not a folder/);
  await expectSentence(['run', scratch().root], /^No class in .* has a main method/);
  await expectSentence(['run', scratch({ ...main('A'), ...main('B') }).root], /several main classes \(p.A, p.B\)/);
  const legacy = Buffer.from(`${main('A', '/* café */')['src/p/A.java']}`, 'latin1');
  await expectSentence(['run', scratch({ 'src/p/A.java': legacy }).root], /A.java:2: Line 2 is not valid UTF-8/);
  await expectSentence(['run', scratch(main('A')).root, '--main', 'p.Z'], /has no class p.Z/);
  await expectSentence(
    ['run', scratch(main('A', 'oops();')).root],
    /does not compile \(.*A.java:2: cannot find symbol/,
  );
  await expectSentence(
    ['run', scratch({ ...main('A'), 'jvm-hotswap.json': '{"encoding": 5}' }).root],
    /jvm-hotswap.json:1: /,
  );
});

test('the JVM dies in mid-reload', async () => {
  const running = await program(returning('1')).build().start();
  await running.ask();
  const jvmPort = Number(running.port);
  const REDEFINE = Buffer.from([0, 1, 18, 0, 0, 0, 1]);
  running.port = await serve((socket) => {
    const jvm = connect(jvmPort, '127.0.0.1')
      .on('error', () => {})
      .on('close', () => socket.destroy());
    jvm.pipe(socket);
    socket.on('data', (bytes) => (bytes.includes(REDEFINE) ? running.jvm.process.kill('SIGKILL') : jvm.write(bytes)));
  });
  await running.attach();
  const report = await running.save(returning('2'));
  expect([report.outcome, codesOf(report)]).toEqual(['failed', ['jvm-gone']]);
  expect(await running.cli.exited).toBe(0);
});

test('a verification error takes back even the classes that were not loaded yet', async () => {
  // The program has loaded a library in which Sub does not extend Base; the one on disk now says that it does.
  const library = scratch({
    'Base.java': 'package l; public class Base {}',
    'Sub.java': 'package l; public class Sub {}',
  });
  const buildLibrary = () =>
    execFileSync(defaultJdk.tool('javac'), ['-d', library.root, ...library.list('.', '.java')], { env: UTF8_ENV });
  buildLibrary();
  const version = (result: string, late: string) =>
    inP({
      Case: `class Case { int calls; l.Base base() { new l.Sub(); return ${result}; } Object get() { base(); return calls++ == 0 ? "" : Late.text(); } }`,
      Late: `class Late { static String text() { return "${late}"; } }`,
    });
  const running = await program(version('new l.Base()', 'old'), { libraries: [library.root] })
    .build()
    .start();
  await running.ask();
  library.write({ 'Sub.java': 'package l; public class Sub extends Base {}' });
  buildLibrary();
  await running.attach();
  const report = await running.save(version('new l.Sub()', 'new'));
  expect(report).toMatchObject({
    outcome: 'failed',
    diagnostics: [{ code: 'jvm-refused', message: expect.stringContaining('could not verify') }],
  });
  expect(await running.ask()).toBe('old');
  await running.save(version('new l.Base()', 'newer'));
  expect(await running.ask()).toBe('newer');
});

test.skipIf(process.platform === 'win32')('the compiler is started again when it dies', async () => {
  const running = await attached({ ...returning('A.n()'), ...inP({ A: 'class A { static int n() { return 1; } }' }) });
  await running.ask();
  await running.save(inP({ A: 'class A { static int n() { return 1; } static int m() { return 2; } }' }));
  const worker = execFileSync('pgrep', ['-P', String(running.cli.process.pid)], { encoding: 'utf8' });
  process.kill(Number(worker), 'SIGKILL');
  expect((await running.save(returning('A.m()'))).outcome).toBe('applied');
  expect(await running.ask()).toBe('2');
});

test('a source over 16 MB, and one in an unknown encoding', async () => {
  const running = await attached(returning('1'));
  const text = returning('"é"')['src/p/Case.java']!;
  const large = await running.save({ 'src/p/Case.java': text + ' '.repeat(17 * 1024 * 1024) });
  expect([large.outcome, codesOf(large)]).toEqual(['compile-error', ['source-too-large']]);
  const legacy = await running.save({ 'src/p/Case.java': Buffer.from(text as string, 'latin1') });
  expect(legacy.diagnostics).toMatchObject([{ code: 'source-encoding', line: 2 }]);
  expect(await running.ask()).toBe('1');
});
