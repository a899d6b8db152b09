// The kinds of project and of source file, launched as `jvm-hotswap run` does.
import iconv from 'iconv-lite';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { isAlive } from '../support/child';
import { Cli } from '../support/cli';
import type { Files } from '../support/folder';
import { jdks } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { mavenJar, needs } from '../support/tools';

const GSON = 'com.google.code.gson:gson:2.11.0';

test.each(jdks)('a plain folder runs on JDK $version, with its arguments, input and exit code', async (jdk) => {
  const main = (word: string) => echoMain(`"${word}" + String.join("|", args)`);
  const folder = scratchFolder({
    'code/main/app/Main.java': main('a'),
    'test/app/BrokenTest.java': 'package app; class BrokenTest extends Missing {}',
  });
  const cli = await launched(folder, ['--', 'x y', '$HOME;', '--json'], { JAVA_HOME: jdk.home });
  expect(await cli.ask()).toBe('1 ax y|$HOME;|--json');
  await cli.save(folder, { 'code/main/app/Main.java': main('b') });
  expect(await cli.ask()).toBe('2 bx y|$HOME;|--json');
  cli.process.stdin.end();
  expect(await cli.exited).toBe(7);
  expect(folder.list('.', '.class')).toEqual([]);
});

test.skipIf(process.platform !== 'linux')(
  'a launched JVM listens on loopback only, and ends with us, as does its child',
  async () => {
    const folder = scratchFolder({
      'app/Main.java': echoMain(
        'ProcessHandle.current().pid() + " " + new ProcessBuilder("sleep", "600").start().pid()',
      ),
    });
    const cli = await launched(folder);
    const [, jvm, child] = (await cli.ask()).split(' ').map(Number);
    const [, argumentFile] = readFileSync(`/proc/${jvm}/cmdline`, 'utf8').split('\0');
    expect(readFileSync(argumentFile.slice(1), 'utf8')).toMatch(/address=127\.0\.0\.1:\d+/);
    await cli.stop();
    expect(isAlive(jvm)).toBe(false);
    await expect
      .poll(() => !existsSync(`/proc/${child}`) || /\) Z /.test(readFileSync(`/proc/${child}/stat`, 'utf8')))
      .toBe(true);
  },
);

const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const SPELLINGS: [string, (text: string) => string | Buffer, Files?][] = [
  ['UTF-8 with a byte-order mark and CRLF', (text) => `\ufeff${crlf(text)}`],
  ['UTF-16LE', (text) => iconv.encode(text, 'utf-16le', { addBOM: true })],
  ['UTF-16BE', (text) => iconv.encode(crlf(text), 'utf-16be', { addBOM: true })],
  [
    'UTF-16LE with no mark',
    (text) => iconv.encode(text, 'utf-16le'),
    { 'jvm-hotswap.json': '{ "encoding": "utf-16le" }' },
  ],
  [
    'windows-1252',
    (text) => iconv.encode(text, 'windows-1252'),
    { 'jvm-hotswap.json': '{ "encoding": "windows-1252" }' },
  ],
];

test.each(SPELLINGS)('a source in %s gives the same results', async (_, spell, extra) => {
  const main = (expression: string) => ({ 'src/app/Main.java': spell(echoMain(expression)) });
  const folder = scratchFolder({ ...main('"größe"'), ...extra });
  const cli = await launched(folder);
  expect(await cli.ask()).toBe('1 größe');
  expect((await cli.save(folder, main('"€" + nope'))).diagnostics).toMatchObject([
    { line: 5, column: 18, endColumn: 22 },
  ]);
  await cli.save(folder, main('"€ é"'));
  expect(await cli.ask()).toBe('2 € é');
});

test('a project behind a link, with a linked source folder', async () => {
  const real = scratchFolder({ 'project/.keep': '', 'elsewhere/app/Main.java': echoMain('"a"') });
  symlinkSync(real.path('elsewhere'), real.path('project', 'src'), 'junction');
  symlinkSync(real.path('project'), real.path('link'), 'junction');
  const cli = await new Cli(['run', real.path('link')]).ready();
  onTestFinished(() => cli.stop());
  real.write({ 'elsewhere/app/Main.java': echoMain('"b"') });
  expect((await cli.settle([real.path('link', 'src', 'app', 'Main.java')])).outcome).toBe('applied');
  expect(await cli.ask()).toBe('1 b');
});

test.skipIf(needs('mvn'))('jars in lib/ are on the class path', async () => {
  const folder = scratchFolder({
    'src/app/Main.java': echoMain('1'),
    'lib/gson.jar': readFileSync(await mavenJar(GSON)),
  });
  const cli = await launched(folder);
  await cli.save(folder, { 'src/app/Main.java': echoMain('new com.google.gson.Gson().toJson(new int[] {2})') });
  expect(await cli.ask()).toBe('1 [2]');
});

const pom = (dependency: string) => {
  const [group, artifact, version] = dependency.split(':');
  return `<project><modelVersion>4.0.0</modelVersion><groupId>t</groupId><artifactId>app</artifactId><version>1</version>
    <properties><maven.compiler.source>11</maven.compiler.source><maven.compiler.target>11</maven.compiler.target>
      <project.build.sourceEncoding>ISO-8859-1</project.build.sourceEncoding></properties>
    <dependencies><dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version></dependency>
      <dependency><groupId>junit</groupId><artifactId>junit</artifactId><version>4.13.2</version><scope>test</scope></dependency></dependencies>
  </project>`;
};

test.skipIf(needs('mvn'))(
  "a Maven project runs with Maven's dependencies, resources, encoding and release",
  async () => {
    const main = (expression: string) => ({
      'src/main/java/app/Main.java': Buffer.from(echoMain(expression), 'latin1'),
    });
    const folder = scratchFolder({
      'pom.xml': pom(GSON),
      'src/main/resources/word.txt': 'resource',
      'src/test/java/app/MainTest.java': 'package app; class MainTest extends Missing {}',
      ...main(
        'new String(Main.class.getResourceAsStream("/word.txt").readAllBytes()) + Main.class.getResource("/org/junit/Test.class")',
      ),
    });
    const cli = await launched(folder);
    expect(await cli.ask()).toBe('1 resourcenull');
    await cli.save(folder, main('new com.google.gson.Gson().toJson("é")'));
    expect(await cli.ask()).toBe('2 "é"');
    expect((await cli.save(folder, main('"""\n"""'))).diagnostics[0].message).toContain(
      'text blocks are not supported',
    );
    expect(existsSync(folder.path('target', 'classes'))).toBe(false);
  },
);

test.skipIf(needs('mvn'))("a broken POM is reported in Maven's words", async () => {
  const folder = scratchFolder({
    'pom.xml': pom(GSON).replace('</dependencies>', ''),
    'src/main/java/app/Main.java': echoMain('1'),
  });
  const cli = new Cli(['run', folder.root]);
  expect(await cli.exited).toBe(1);
  expect(cli.stderr).toMatch(/^Maven could not read the project \(".*Non-parseable POM.*\n$/);
});

test.skipIf(needs('mvn'))('a Maven project behind a link is reported by the path that was given', async () => {
  const main = (word: string) => ({ 'project/src/main/java/app/Main.java': echoMain(word) });
  const real = scratchFolder({ 'project/pom.xml': pom(GSON), ...main('1') });
  symlinkSync(real.path('project'), real.path('link'), 'junction');
  const cli = await new Cli(['run', real.path('link')]).ready();
  onTestFinished(() => cli.stop());
  real.write(main('2'));
  expect((await cli.event('reload')).files).toEqual([real.path('link/src/main/java/app/Main.java')]);
  expect(await cli.ask()).toBe('1 2');
});
