// Sessions of type `java`, with the configurations that Microsoft's extensions resolve.
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { splitArguments } from '../../src/adapter/java-configuration';
import { DapClient } from '../support/dap';
import { buildAsLanguageServer } from '../support/jdt';
import { jdks } from '../support/jdks';
import { inP, type Program, program, returning } from '../support/program';
import { mavenJar, needs } from '../support/tools';
import { startServer } from '../support/window';

async function session({ jdk, folder, options }: Program) {
  const { port, secret } = await (await startServer(jdk)).ask('javaAdapter');
  const dap = new DapClient(connect(port, '127.0.0.1'));
  onTestFinished(async () => void (await dap.ask('disconnect')));
  const resolved = {
    cwd: folder.root,
    classPaths: [folder.path('classes'), ...(options.libraries ?? [])],
    modulePaths: [],
    javaExec: jdk.tool('java'),
    env: { LC_ALL: 'C.UTF-8' },
    __jvmHotswap: { secret, projectFolder: folder.root },
  };
  const printed = (pattern: RegExp) => expect.poll(() => dap.output).toMatch(pattern);
  return { dap, resolved, printed };
}

test('arguments are split as that debugger splits them', () => {
  expect(splitArguments(String.raw` a\ b "c \"d\" \e" 'f "g' -Dh="i j"k ""`, false)).toEqual([
    'a b',
    'c "d" \\e',
    'f "g',
    '-Dh=i jk',
    '',
  ]);
  expect(splitArguments(String.raw`C:\a\ "C:\b c\\" "d\"e" it's`, true)).toEqual([
    'C:\\a\\',
    'C:\\b c\\',
    'd"e',
    "it's",
  ]);
});

test('a launch needs the secret, runs as it was resolved, and restarts on sources that are not built yet', async () => {
  const main = (header: string) =>
    inP({
      Main: `public class Main ${header} { public static void main(String[] args) throws Exception {
        new java.io.File("ran").createNewFile();
        System.out.println(List.of(args) + System.getProperty("word") + System.getenv("N") + Main.class.getInterfaces().length + " " + ProcessHandle.current().pid());
        Thread.currentThread().join(); } }`,
    });
  const built = program(main('')).build();
  const { dap, resolved, printed } = await session(built);
  mkdirSync(built.folder.path('work'));
  const launch = {
    ...resolved,
    mainClass: 'p.Main',
    cwd: built.folder.path('work'),
    args: 'a "b c"',
    vmArgs: '"-Dword=d e"',
    env: { ...resolved.env, N: 5 },
  };
  for (const __jvmHotswap of [undefined, { ...resolved.__jvmHotswap, secret: 'guess' }])
    await expect(dap.ask('launch', { ...launch, __jvmHotswap })).rejects.toThrow(/not resolved in this window/);
  await dap.begin('launch', launch);
  await printed(new RegExp(`\\[a, b c\\]d e50 ${(await dap.events('processid').next()).processId}`));
  expect(existsSync(built.folder.path('work', 'ran'))).toBe(true);
  built.folder.write(main('extends Thread implements Cloneable'));
  expect(await dap.ask('redefineClasses')).toMatchObject({
    changedClasses: [],
    errorMessage: expect.stringContaining('hierarchy-changed'),
  });
  expect(await dap.ask('restartProgram')).toMatchObject({ outcome: 'restarted', pending: [] });
  await printed(/d e51 /);
});

test.each([
  ['java', 'reloaded'],
  ['java', 'pending'],
  ['jvm-hotswap', 'reloaded'],
])(
  "the toolbar's Restart follows a renamed main class, in a session of type %s with the rename %s",
  async (type, state) => {
    const main = (name: string) =>
      inP({
        [name]: `public class ${name} { public static void main(String[] args) throws Exception {
        System.out.println("in ${name}"); Thread.currentThread().join(); } }`,
      });
    const { jdk, folder } = program({ ...main('Main'), ...main('Tool') }).build();
    const server = await startServer(jdk);
    await server.lsp.sendNotification('jvmHotswap/settings', { mode: 'never' });
    const { port, secret } = await server.ask('javaAdapter');
    const pipe = await server.ask('adapterPipe');
    const ofJava = { classPaths: [folder.path('classes')], __jvmHotswap: { secret, projectFolder: folder.root } };
    const launch = async (mainClass: string, expected: string) => {
      const dap = new DapClient(type === 'java' ? connect(port, '127.0.0.1') : connect(pipe));
      await dap.begin('launch', { cwd: folder.root, mainClass, __sessionId: 'same', ...(type === 'java' && ofJava) });
      await expect.poll(() => dap.output).toContain(`in ${expected}`);
      return dap;
    };
    const first = await launch('p.Main', 'Main');
    folder.write({ 'src/p/Main.java': null, ...main('Server') });
    if (state === 'reloaded') await first.ask('reload');
    else await expect.poll(() => server.statuses.history.at(-1)?.pending).toHaveLength(2);
    await first.ask('disconnect', { restart: true });
    await (await launch('p.Main', 'Server')).ask('disconnect', { restart: true });
    await (await launch('p.Main', 'Server')).ask('disconnect', { restart: true });
    await (await launch('p.Tool', 'Tool')).ask('disconnect');
  },
);

test('the status tells a restart from a reload', async () => {
  const main =
    'public class Main { public static void main(String[] args) throws Exception { System.out.println("up"); Thread.currentThread().join(); } }';
  const { jdk, folder } = program(inP({ Main: main }));
  const { ask, statuses } = await startServer(jdk);
  const dap = await new DapClient(connect(await ask('adapterPipe'))).begin('launch', { cwd: folder.root });
  const restarting = () => statuses.history.map(({ isRestarting }) => isRestarting);
  await expect.poll(() => dap.output).toContain('up');
  await dap.ask('reload');
  expect(restarting()).not.toContain(true);
  await dap.ask('restartProgram');
  await expect.poll(() => restarting().join()).toMatch(/true,.*false$/);
  await dap.ask('disconnect');
});

test('no restart is suggested for an old call that the user steps through or lets finish', async () => {
  const main = (word: string) =>
    inP({
      Main: `public class Main {
        public static void main(String[] args) throws Exception { work(); Thread.currentThread().join(); }
        static void work() throws Exception {
          pass("first"); // stop
          pass("second");
          System.out.println("${word}");
        }
        static void pass(String gate) throws Exception { while (!new java.io.File(gate).exists()) Thread.sleep(10); } }`,
    });
  const { jdk, folder } = program(main('old'));
  const { ask, statuses } = await startServer(jdk);
  const dap = new DapClient(connect(await ask('adapterPipe')));
  const breakpoints = [{ line: folder.lineOf('src/p/Main.java', '// stop') }];
  await dap.begin('launch', { cwd: folder.root }, () =>
    dap.ask('setBreakpoints', { source: { path: folder.path('src/p/Main.java') }, breakpoints }),
  );
  const { threadId } = await dap.events('stopped').next();
  folder.write(main('new'));
  await dap.ask('reload');
  await dap.events('oldFrame').next();
  /** A reload that finds nothing to do makes the server send its status again. */
  const statusNow = async () => (await dap.ask('reload'), await ask('adapterPipe'), statuses.history.at(-1));

  await dap.ask('next', { threadId });
  expect(await statusNow()).toMatchObject({ warnings: 1, isStale: false });
  folder.write({ first: '' });
  await dap.events('stopped').next();
  await dap.ask('continue', { threadId });
  expect(await statusNow()).toMatchObject({ warnings: 1, isStale: true });
  folder.write({ second: '' });
  await expect.poll(statusNow).toMatchObject({ warnings: 0, isStale: false });
  expect(statuses.history.filter(({ wantsRestart }) => wantsRestart)).toEqual([]);
  await dap.ask('disconnect');
});

describe.skipIf(needs('ecj'))('while the language server rewrites its output', () => {
  const late = (value: string) => inP({ Late: `class Late { static String get() { return ${value}; } }` });
  /** Calls `Late` for the first time once the test has made the file `go`. */
  const MAIN = inP({
    Main: `public class Main { public static void main(String[] args) throws Exception {
      for (int round = 1; ; round++) {
        while (!new java.io.File("go" + round).exists()) Thread.sleep(10);
        var classes = java.nio.file.Path.of(Main.class.getProtectionDomain().getCodeSource().getLocation().toURI());
        String answer;
        try { answer = Late.get(); } catch (Error error) { answer = "threw"; }
        System.out.println(round + ": " + answer + " " + text("words.txt") + " " + text("made.txt") + " "
          + java.nio.file.Files.exists(classes.resolveSibling("src/p/Main.java")) + " " + (Main.class.getResource("Draft.class") != null) + ".");
      } }
      static String text(String name) throws Exception {
        try (var in = Main.class.getResourceAsStream(name)) { return new String(in.readAllBytes()); } } }`,
  });
  const RESOURCES = { 'src/p/words.txt': 'old', 'classes/p/words.txt': 'old', 'classes/p/made.txt': 'one' };

  async function launched(built: Program, change: (resolved: { classPaths: string[] }) => object = () => ({})) {
    const { dap, resolved, printed } = await session(built);
    await dap.begin('launch', { ...resolved, mainClass: 'p.Main', ...change(resolved) });
    let round = 0;
    const ask = async () => {
      built.folder.write({ [`go${++round}`]: '' });
      const answer = new RegExp(`^${round}: (.*)\\.$`, 'm');
      await printed(answer);
      return answer.exec(dap.output)![1];
    };
    return { dap, ask };
  }

  test.each(['class path', 'module path'])('a launch on the %s loads only what was accepted', async (way) => {
    const descriptor = way === 'module path' ? { 'src/module-info.java': 'module shop {}' } : {};
    const built = program({ ...MAIN, ...late('"a"'), ...RESOURCES, ...descriptor }).build();
    const { dap, ask } = await launched(built, ({ classPaths }) =>
      way === 'module path' ? { classPaths: [], modulePaths: classPaths, mainClass: 'shop/p.Main' } : {},
    );
    built.folder.write(late('typo'));
    expect(await dap.events('reload').next()).toMatchObject({ outcome: 'compile-error' });
    buildAsLanguageServer(built, { ...late('typo'), ...inP({ Draft: 'class Draft {}' }) });
    expect(await ask()).toBe('a old one true false');
    built.folder.write({ ...late('"b"'), 'src/p/words.txt': 'new', 'classes/p/made.txt': 'two' });
    expect(await dap.events('reload').next()).toMatchObject({ outcome: 'applied', diagnostics: [], pending: [] });
    expect(await ask()).toBe('b new two true false');
  });

  test('classes that patch a module are kept too', async () => {
    const built = program({ ...MAIN, ...late('"a"'), ...RESOURCES, 'src/module-info.java': 'module shop {}' }).build();
    built.folder.write({ 'patch/p/Late.class': readFileSync(built.folder.path('classes/p/Late.class')) });
    const { ask } = await launched(built, ({ classPaths }) => ({
      ...{ classPaths: [], modulePaths: classPaths, mainClass: 'shop/p.Main' },
      vmArgs: ['--patch-module', `shop=${built.folder.path('patch')}`],
    }));
    buildAsLanguageServer(built, late('typo'), 'patch');
    expect(await ask()).toBe('a old one true false');
  });

  test('a file that was built with an error is pending from the start, and a restart never runs such a class again', async () => {
    const built = program({ ...MAIN, ...late('"a"'), ...RESOURCES }).build();
    built.folder.write(late('typo'));
    buildAsLanguageServer(built, late('typo'));
    const { dap, ask } = await launched(built);
    expect(await dap.events('reload').next()).toMatchObject({
      outcome: 'compile-error',
      pending: [built.folder.path('src/p/Late.java')],
    });
    expect(await ask()).toMatch(/^threw /);
    built.folder.write(late('"b"'));
    expect(await dap.events('reload').next()).toMatchObject({ outcome: 'applied', diagnostics: [], pending: [] });
    expect(await ask()).toMatch(/^b /);
    buildAsLanguageServer(built, late('typo'));
    expect(await dap.ask('restartProgram')).toMatchObject({ outcome: 'restarted', pending: [] });
    await expect.poll(() => dap.output).toMatch(/^1: b /m);
  });
});

test("an attach reloads, and answers the requests of Microsoft's extension", async () => {
  const running = await program(returning('"a"')).build().start();
  const { dap, resolved } = await session(running);
  await dap.begin('attach', { __jvmHotswap: resolved.__jvmHotswap, hostName: '127.0.0.1', port: Number(running.port) });
  await dap.ask('setFunctionBreakpoints', { breakpoints: [{ name: 'Case.get' }] });
  running.folder.write(returning('"b"'));
  await dap.events('reload').next();
  const answer = running.ask();
  const [{ id }] = (await dap.ask('stackTrace', await dap.events('stopped').next())).stackFrames;
  const variables = ['this.calls', 'calls++'].map((expression) => ({ expression }));
  expect(await dap.ask('inlineValues', { frameId: id, variables })).toEqual({ variables: [{ value: '0' }, null] });
  await dap.ask('continueAll');
  expect(await answer).toBe('b');
  // Its button warns of an answer without classes.
  for (let press = 0; press < 2; press++)
    expect(await dap.ask('redefineClasses')).toEqual({ changedClasses: ['p.Case'] });
});

test("values follow that debugger's settings, also when they change", async () => {
  const running = await program(
    inP({
      Case: `class Case { static int count = 255; int n = -2; double d = 2.0 / 3; String s = "abcdef"; List<Long> all = new ArrayList<>(List.of(16L));
        public String toString() { return "mine"; } Object get() { return n; } }`,
    }),
  )
    .build()
    .start();
  const { dap, resolved } = await session(running);
  const display = {
    showHex: true,
    showToString: true,
    showStaticVariables: true,
    numericPrecision: 2,
    maxStringLength: 4,
  };
  const __jvmHotswap = { ...resolved.__jvmHotswap, display };
  await dap.begin('attach', { __jvmHotswap, hostName: '127.0.0.1', port: Number(running.port) });
  await dap.ask('setFunctionBreakpoints', { breakpoints: [{ name: 'Case.get' }] });
  running.jvm.send('p');
  const [{ id: frameId }] = (await dap.ask('stackTrace', { ...(await dap.events('stopped').next()), levels: 1 }))
    .stackFrames;
  const shown = async () => {
    const { result, variablesReference } = await dap.ask('evaluate', { expression: 'this', frameId, context: 'watch' });
    const { variables } = await dap.ask('variables', { variablesReference });
    const { scopes } = await dap.ask('scopes', { frameId });
    const rows = [result, ...variables.map(({ name, value }) => `${name}=${value}`), ...scopes.map(({ name }) => name)];
    return rows.map((row) => row.replace(/#\d+/, '#'));
  };
  expect(await shown()).toEqual([
    ...['Case # "mine"', 'count=0xff', 'n=0xfffffffe', 'd=0.67', 's="abcd"… (6 characters)'],
    ...['all=ArrayList (size 1)', 'toString()=', 'Local', 'Static'],
  ]);
  await dap.ask('refreshVariables', {
    ...{ showHex: false, showToString: false, showStaticVariables: false, showLogicalStructure: false },
    ...{ showQualifiedNames: true, numericPrecision: 0, maxStringLength: 0 },
  });
  await dap.events('invalidated').next(({ areas }) => areas.includes('variables'));
  expect(await shown()).toEqual([
    'p.Case #',
    'n=-2',
    'd=0.6666666666666666',
    's="abcdef"',
    'all=java.util.ArrayList #',
    'Local',
  ]);
});

test('an attach to a JVM that runs another checkout is handed back, and changes nothing', async () => {
  const other = await program(returning('"other"')).build().start();
  expect(await other.ask()).toBe('other');
  const { dap, resolved } = await session(program(returning('"a"')));
  await dap.ask('attach', { __jvmHotswap: resolved.__jvmHotswap, hostName: '127.0.0.1', port: Number(other.port) });
  await dap.events('notOwnBuild').next();
  await expect(dap.ask('reload')).rejects.toThrow('No program is being debugged');
  expect([dap.output, await other.ask()]).toEqual([expect.stringContaining('leaves it alone'), 'other']);
});

describe.skipIf(needs('mvn'))('JUnit 5', () => {
  const sources = (factor: number, wanted: string, more = '') =>
    inP({
      Price: `class Price { static int of(int n) { return ${factor} * n; } }`,
      PriceTest: `class PriceTest { ${more} @org.junit.jupiter.api.Test void doubles() {
        int price = Price.of(2), wanted = ${wanted};
        org.junit.jupiter.api.Assertions.assertEquals(wanted, price); //stop
      } }`,
    });

  test.each(jdks)(
    'on JDK $version, the code and the test are edited at a stop, and the restarted frame passes',
    async (jdk) => {
      const libraries = [await mavenJar('org.junit.platform:junit-platform-console-standalone:1.11.4')];
      const built = program(sources(1, '5'), { jdk, libraries }).build();
      const { dap, resolved, printed } = await session(built);
      const file = 'src/p/PriceTest.java';
      const breakAt = (...lines: number[]) =>
        dap.ask('setBreakpoints', {
          source: { path: built.folder.path(file) },
          breakpoints: lines.map((line) => ({ line })),
        });
      const launch = {
        ...resolved,
        mainClass: 'org.junit.platform.console.ConsoleLauncher',
        args: 'execute -c p.PriceTest',
      };
      await dap.begin('launch', launch, () => breakAt(built.folder.lineOf(file, '//stop')));
      const { threadId } = await dap.events('stopped').next();
      built.folder.write(sources(2, 'four()', 'int four() { return 4; }'));
      const { outcome, diagnostics } = await dap.events('reload').next();
      expect([outcome, ...diagnostics.map(({ code }) => code)]).toEqual(['applied', 'running-frame']);
      await dap.ask('restartFrame', await dap.events('oldFrame').next());
      await dap.events('stopped').next();
      await breakAt();
      await dap.ask('continue', { threadId });
      await printed(/1 tests successful/);
      expect(await dap.events('exited').next()).toEqual({ exitCode: 0 });
    },
  );
});
