// Files that are not Java sources: resources, configuration, module descriptors, and other compilers' classes.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { compilerPlugin, maven, pom, resolveAll } from '../support/builds';
import { CLI, codesOf } from '../support/cli';
import { defaultJdk } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { attached, inP, program, returning, UTF8_ENV } from '../support/program';
import { mavenJar, needs } from '../support/tools';

const READS = 'java.util.ResourceBundle.getBundle("words").getString("word")';
const streamOf = (name: string) => `new java.util.Scanner(getClass().getResourceAsStream("/${name}")).nextLine()`;

test('a launched program sees a changed bundle', async () => {
  const folder = scratchFolder({ 'src/app/Main.java': echoMain(READS), 'src/words.properties': 'word=a' });
  const cli = await launched(folder);
  expect(await cli.ask()).toBe('1 a');
  expect((await cli.save(folder, { 'src/words.properties': 'word=b' })).outcome).toBe('applied');
  expect(await cli.ask()).toBe('2 b');
});

test.skipIf(needs('mvn'))("a resource is copied into Maven's output, unless it is filtered or hidden", async () => {
  const resources =
    '<resources><resource><directory>src/main/resources</directory><filtering>true</filtering></resource></resources>';
  const source = (expression: string) => ({
    'src/main/java/p/Case.java': `package p; class Case { Object get() { return ${expression}; } }`,
  });
  const running = program(
    {
      'pom.xml': pom('app', compilerPlugin('<release>17</release>').replace('<build>', `<build>${resources}`)),
      ...source(READS),
      'src/main/resources/words.properties': 'word=a',
      'stale/hidden.txt': 'stale',
    },
    { classPath: ['stale', 'target/classes'] },
  );
  const { folder } = running;
  await maven(folder, 'compile');
  expect(await (await running.start()).ask()).toBe('a');
  await (await running.attach()).save({ 'src/main/resources/words.properties': 'word=b' });
  expect(await running.ask()).toBe('b');
  expect(codesOf(await running.save({ 'src/main/resources/words.properties': 'word=${project.version}' }))).toEqual([
    'resource-not-reloaded',
  ]);
  expect(codesOf(await running.save({ 'src/main/resources/hidden.txt': 'new' }))).toEqual(['stale-copy']);
  expect([await running.ask(), folder.read('stale/hidden.txt')]).toEqual(['b', 'stale']);
  await running.save({ 'src/main/resources/new/file.txt': 'fresh', ...source(streamOf('new/file.txt')) });
  expect(await running.ask()).toBe('fresh');
  await running.save({ 'src/main/resources/new/file.txt': null });
  expect(existsSync(folder.path('target/classes/new/file.txt'))).toBe(false);
  expect(codesOf(await running.save({ 'pom.xml': `${folder.read('pom.xml')}\n` }))).toEqual(['build-changed']);
});

test('excluded packages are not reloaded, and a mistake in jvm-hotswap.json is on its line', async () => {
  const other = (n: number) => ({
    'src/q/r/Other.java': `package q.r; public class Other { public static int n() { return ${n}; } }`,
  });
  const running = await attached({
    ...returning('q.r.Other.n()'),
    ...other(1),
    'jvm-hotswap.json': '\ufeff{ /* not ours */ "packages": { "exclude": ["q"] } }',
  });
  expect(codesOf(await running.save(other(2)))).toEqual(['package-excluded']);
  expect(await running.ask()).toBe('1');
  const report = await running.save({ 'jvm-hotswap.json': '{\n"classFolders": [\n5] }' });
  expect(report.diagnostics).toMatchObject([
    { code: 'configuration', line: 3, message: expect.stringContaining('classFolders.0') },
  ]);
});

test("rebel.xml's class folders are watched, with the program's properties filled in", async () => {
  const library = scratchFolder();
  const build = (n: number) => {
    library.write({
      'Lib.java': `package l; public class Lib { public static int n() { return ${n} + Skipped.n(); } } class Skipped { static int n() { return ${n}0; } }`,
    });
    execFileSync(defaultJdk.tool('javac'), ['-d', library.path('out'), library.path('Lib.java')], { env: UTF8_ENV });
  };
  build(1);
  const rebel =
    '<application><classpath><dir name="${lib.root}\\out"><exclude name="**/Skip*"/></dir></classpath></application>';
  const running = await attached(
    { ...returning('l.Lib.n()'), 'src/rebel.xml': rebel },
    { libraries: [library.path('out')], jvmArgs: [`-Dlib.root=${library.root}`] },
  );
  expect(await running.ask()).toBe('11');
  build(2);
  expect(await running.cli.event('reload')).toMatchObject({ outcome: 'applied', classes: ['l.Lib'] });
  expect(await running.ask()).toBe('12');
});

test('a project with a module descriptor runs on the module path, grafts included', async () => {
  const main = (expression: string, members = '') => ({ 'src/app/Main.java': echoMain(expression, members) });
  const folder = scratchFolder({
    'src/module-info.java': 'module demo { requires java.logging; }',
    ...main('Main.class.getModule().getName()'),
  });
  const cli = await launched(folder);
  expect(await cli.ask()).toBe('1 demo');
  const members =
    'private int size = 4; private String label() { return java.util.logging.Level.INFO + "" + size; } public String toString() { return label(); }';
  expect((await cli.save(folder, main('java.util.List.of(new Main())', members))).outcome).toBe('applied');
  expect(await cli.ask()).toBe('2 [INFO4]');
  for (const edit of [
    main('new java.sql.Date(0)'),
    { ...main('new fresh.Thing()'), 'src/fresh/Thing.java': 'package fresh; public class Thing {}' },
  ]) {
    expect(codesOf(await cli.save(folder, edit))).toContain('module-forbids');
  }
  expect(await cli.ask()).toBe('3 [INFO4]');
});

describe.skipIf(needs('mvn'))('other languages', { timeout: 400_000 }, () => {
  async function kotlin(files) {
    const [compiler, library] = [
      await resolveAll(['org.jetbrains.kotlin:kotlin-compiler:2.1.0']),
      await mavenJar('org.jetbrains.kotlin:kotlin-stdlib:2.1.0'),
    ];
    const running = program(files, { libraries: [library] });
    const kotlinc = [
      '-XX:TieredStopAtLevel=1',
      '-cp',
      compiler.join(delimiter),
      'org.jetbrains.kotlin.cli.jvm.K2JVMCompiler',
      '-no-stdlib',
      '-no-reflect',
      '-cp',
      library,
    ];
    const build = () =>
      execa(defaultJdk.tool('java'), [...kotlinc, '-d', 'classes', 'src'], { cwd: running.folder.root, env: UTF8_ENV });
    await build();
    return { running, build };
  }

  test('Kotlin: the build is watched, and a held lambda keeps its meaning when one is added before it', async () => {
    const source = (first: string, result: string) => ({
      'src/p/Case.kt': `package p\nclass Case { fun make(): List<() -> String> = listOf(${first} { "held" })\nval held = make().last()\nfun get(): Any = ${result} }`,
    });
    const { running, build } = await kotlin(source('', 'held()'));
    expect(await (await running.start()).ask()).toBe('held');
    await running.attach();
    expect(codesOf(await running.save(source('{ "new" },', 'held() + make().map { it() }')))).toEqual(['needs-build']);
    await build();
    // `held` was taken from the list that changed.
    expect(await running.cli.event('reload')).toMatchObject({
      outcome: 'applied',
      diagnostics: [{ code: 'existing-objects' }],
    });
    expect(await running.ask()).toBe('held[new, held]');
  });

  test('Kotlin: a suspended coroutine is warned of when its suspension points move, and not when a line changes', async () => {
    const source = (first: string, word: string) => ({
      'src/p/Case.kt': `package p\nimport kotlin.coroutines.*
        class Case { var log = ""; var gate: Continuation<Unit>? = null
          suspend fun step() {}
          suspend fun pause() = suspendCoroutine<Unit> { gate = it }
          suspend fun order() { ${first}; log += "charge"; pause(); log += "${word}" }
          fun get(): Any { if (gate == null) suspend { order() }.startCoroutine(Continuation(EmptyCoroutineContext) {}); return log } }`,
    });
    const { running, build } = await kotlin(source('', 'ship'));
    expect(await (await running.start()).ask()).toBe('charge');
    await running.attach();
    const built = async (files) => (
      await running.save(files),
      await build(),
      codesOf(await running.cli.event('reload'))
    );
    expect([await built(source('', 'send')), await built(source('step()', 'send'))]).toEqual([[], ['held-data']]);
  });

  test("Groovy: the project's build command runs on save", async () => {
    const groovy = await mavenJar('org.apache.groovy:groovy:4.0.24');
    const source = (first: string, result: string, more = '') => ({
      'src/p/Case.groovy': `package p\nclass Case { def make() { [${first} { -> "held" }] }\ndef held = make().last()\nObject get() { ${result} }\n${more} }`,
    });
    const command = [
      defaultJdk.tool('java'),
      '-XX:TieredStopAtLevel=1',
      '-cp',
      groovy,
      'org.codehaus.groovy.tools.FileSystemCompiler',
      '-d',
      'classes',
      'src/p/Case.groovy',
    ];
    const running = program(
      { ...source('', 'held()'), 'jvm-hotswap.json': JSON.stringify({ buildCommand: command }) },
      { libraries: [groovy] },
    );
    await execa(command[0], command.slice(1), { cwd: running.folder.root, env: UTF8_ENV });
    expect(await (await running.start()).ask()).toBe('held');
    await running.attach();
    expect(await running.save(source('{ -> "new" },', 'held() + make().collect { it() }'))).toMatchObject({
      outcome: 'applied',
      diagnostics: [],
    });
    expect(await running.ask()).toBe('held[new, held]');
    expect((await running.save(source('', '{{'))).diagnostics[0].message).toMatch(
      /^The build command failed: [^]*Case.groovy/,
    );
    expect(codesOf(await running.save(source('', 'added()', 'def added() { 1 }')))).toEqual(['dynamic-language']);
  });
});

test('doctor shows the JDK and the project, and names what to fix', async () => {
  const doctor = (files) =>
    execa(process.execPath, [CLI, 'doctor', scratchFolder(files).root], {
      reject: false,
      env: { JAVA_HOME: defaultJdk.home },
    });
  const healthy = await doctor({ 'code/app/Main.java': echoMain('1') });
  expect(healthy.stdout).toMatch(
    new RegExp(`^JDK ${defaultJdk.version} [^]*sources: code[^]*Main classes: app.Main\nNothing to fix.$`),
  );
  const ailing = await doctor({ ...inP({ A: 'class A {}' }), 'rebel.xml': '<application>\n<remote/></application>' });
  expect([healthy.exitCode, ailing.exitCode, ailing.stdout]).toEqual([
    0,
    1,
    expect.stringMatching(/To fix:\n.*rebel.xml:2: <remote> is not honoured/),
  ]);
});
