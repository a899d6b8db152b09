// Breakpoints and frames in the editors that the Java extensions open for libraries, and breakpoints with a column.
import { execFileSync } from 'node:child_process';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { libraryAt } from '../../src/adapter/java-sources';
import { DapClient } from '../support/dap';
import { debugged } from '../support/debugging';
import { defaultJdk, jdks } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { inP, program, UTF8_ENV } from '../support/program';
import { needs } from '../support/tools';
import { startServer } from '../support/window';

const addressOf = (jar: string, name: string) =>
  `jdt://contents/${jar}/l/${name}.class?${encodeURIComponent(`=shop/\\/libs\\/${jar}<l(${name}.class`)}`;

test('an address tells the source file and the jar', () => {
  const found = [
    'jdt://contents/gson-2.11.jar/com.google.gson/Gson%24Future.class?%3Dshop',
    'jdt://contents/java.base/java.util/List.java?=shop/%5C/jrt-fs.jar%60java.base%3Cjava.util(List.class',
    'jdt://contents/rt.jar/java.util/List.class?=shop',
    'jdt://contents/my%20lib.jar/Plain.class?=shop',
    'jdt://jarentry/a.txt?=shop',
  ].map(libraryAt);
  expect(found.map((library) => library && [library.entry, library.jarName])).toEqual([
    ['com/google/gson/Gson.java', 'gson-2.11.jar'],
    ['java/util/List.java', undefined],
    ['java/util/List.java', undefined],
    ['Plain.java', 'my lib.jar'],
    undefined,
  ]);
});

test('a breakpoint in a library stops if it is verified, and frames open in the same editor', async () => {
  const library = scratchFolder({
    'l/Lib.java': `package l;\npublic class Lib { public static int call() { return Other.call(); }\nstatic class Inner { static int get() {\n\nreturn 7;\n} } }${'\n'.repeat(20)}`,
    'l/Other.java': 'package l;\nclass Other { static int call() { return Lib.Inner.get(); } }',
  });
  const run = (tool: string, args: string) =>
    execFileSync(defaultJdk.tool(tool), args.split(' '), { cwd: library.root, env: UTF8_ENV });
  run('javac', '-g -d out l/Lib.java l/Other.java');
  run('jar', 'cf lib-1.jar -C out l');
  run('jar', 'cf lib-1-sources.jar l/Other.java');
  const files = inP({ Case: 'class Case { Object get() { return l.Lib.call(); } }' });
  const running = await program(files, { libraries: [library.path('lib-1.jar')] })
    .build()
    .start();
  const { port, secret } = await (await startServer(defaultJdk)).ask('javaAdapter');
  const dap = new DapClient(connect(port, '127.0.0.1'));
  onTestFinished(async () => void (await dap.ask('disconnect')));
  const [lib, other] = ['Lib', 'Other'].map((name) => addressOf('lib-1.jar', name));
  let shown = '// Source code is decompiled from a .class file using FernFlower decompiler.';
  dap.on('libraryQuestion', ({ body: { id, uri, entry } }) => {
    void dap.ask(
      'libraryAnswer',
      uri ? { id, text: shown } : { id, uri: entry === 'l/Other.java' ? other : undefined },
    );
  });
  const __jvmHotswap = { secret, projectFolder: running.folder.root, findsAddresses: true };
  await dap.begin('attach', { __jvmHotswap, hostName: '127.0.0.1', port: Number(running.port) });
  const breakAt = async (path: string, ...lines: number[]) =>
    (await dap.ask('setBreakpoints', { source: { path }, breakpoints: lines.map((line) => ({ line })) })).breakpoints;

  expect(await breakAt(lib, 5)).toMatchObject([{ verified: false, message: expect.stringMatching(/decompiled/) }]);
  shown = library.read('l/Lib.java');
  expect(await breakAt(addressOf('lib-2.jar', 'Other'), 2)).toMatchObject([
    { verified: false, message: 'The program does not have lib-2.jar.' },
  ]);
  expect(await breakAt(lib, 4, 20)).toMatchObject([{ verified: true, line: 5 }, { verified: false }]);
  const inJdk = await breakAt('jdt://contents/java.base/java.util/Stack.class?=shop', 1);
  expect(inJdk).toMatchObject([{ verified: false, message: 'There is no code on this line.' }]);
  const answer = running.ask();
  const stopped = await dap.events('stopped').next();
  const { stackFrames } = await dap.ask('stackTrace', { ...stopped, levels: 3 });
  expect(stackFrames.map(({ source, line }) => [source, line])).toEqual([
    [{ name: 'Lib.java', path: lib, origin: 'lib-1.jar' }, 5],
    [{ name: 'Other.java', path: other, origin: 'lib-1.jar' }, 2],
    [{ name: 'Lib.java', path: lib, origin: 'lib-1.jar' }, 2],
  ]);
  await dap.ask('continue', stopped);
  expect(await answer).toBe('7');
});

describe('a column chooses a lambda', () => {
  const sources = (first = '') =>
    inP({
      Case: `class Case { int apply(int n, IntUnaryOperator f) { return f.applyAsInt(n); }
        Object get() { ${first}
          return apply(1, a -> apply(a + 1, b -> b * 10)) + apply(3, Math::abs) + apply(4, c -> { //line
            return c;
          });
        } }`,
    });
  const builds = [
    ...[jdks[0], jdks.at(-1)!].map((jdk) => ({ name: `javac ${jdk.version}`, options: { jdk } })),
    ...(needs('ecj')
      ? []
      : [{ name: 'the Eclipse compiler', options: { compiler: ['ecj', '-17', '-g', '-proc:none'] } }]),
  ];

  test.each(builds)('in a class from $name, before and after a reload', async ({ options }) => {
    const { running, dap, stop, lineOf, save } = await debugged(sources(), options);
    const [source, line] = [{ path: running.folder.path('src/p/Case.java') }, lineOf('line')];
    const columnOf = (text: string) => running.folder.read('src/p/Case.java').split('\n')[line - 1].indexOf(text) + 1;
    const { breakpoints: offered } = await dap.ask('breakpointLocations', { source, line });
    expect(offered.map(({ column }) => column)).toEqual([undefined, ...['a ->', 'b ->', 'c ->'].map(columnOf)]);
    const breakAt = async (text: string) => {
      const breakpoints = [{ line, column: columnOf(text) }];
      expect(await dap.ask('setBreakpoints', { source, breakpoints })).toMatchObject({
        breakpoints: [{ verified: true, ...breakpoints[0] }],
      });
    };
    /** The locals at the only stop of one call. */
    const localsAtStop = async () => {
      const answer = running.ask();
      const stopped = await stop();
      const names = Object.keys(await stopped.table(await stopped.scope())).filter((name) => name !== 'this');
      await stopped.resume();
      expect(await answer).toBe('27');
      return names.join();
    };
    const found: string[] = [];
    for (const text of ['return', 'a ->', 'c ->', 'b * 10']) found.push(await breakAt(text).then(localsAtStop));
    expect(found).toEqual(['', 'a', 'c', 'b']);
    expect((await save(sources('apply(0, z -> z);'))).outcome).toBe('applied');
    expect(await localsAtStop()).toBe('b');
  });
});
