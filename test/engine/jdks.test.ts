// A program's whole life on the JDKs that scripts/toolchains.sh fetches. test/edits has the kinds of edit.
import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { defaultJdk, fetchedJdks } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { attached, inP, returning, UTF8_ENV } from '../support/program';

describe.each(fetchedJdks('jdk-8', 'jdk-11', 'jdk-21', 'jdk-26'))('$name', (jdk) => {
  test('a launch takes a graft and an inserted constant without a word, and restarts inside its JVM', async () => {
    const main = (constants: string, members: string, more = '') => ({
      'src/app/Main.java': echoMain(`Level.HIGH.ordinal() + args[0]${more}`, `enum Level { ${constants} } ${members}`),
    });
    const folder = scratchFolder(main('LOW, HIGH', ''));
    const cli = await launched(folder, ['--on-rejected', 'restart', '--', 'a "b" \\ #@c', 'long'.repeat(300)], {
      JAVA_HOME: jdk.home,
    });
    expect(await cli.ask()).toBe('1 1a "b" \\ #@c');
    const report = await cli.save(
      folder,
      main('LOW, MID, HIGH', 'static int n = 4;', '.charAt(0) + "" + Main.class.getDeclaredField("n").get(null)'),
    );
    expect([report.outcome, await cli.ask()]).toEqual(['applied', '2 994']);
    expect(cli.lines.history.filter((line) => line.includes('"stderr"'))).toEqual([]);
    const text = folder.read('src/app/Main.java').replace('class Main', 'class Main implements Cloneable');
    expect([(await cli.save(folder, { 'src/app/Main.java': text })).outcome, await cli.ask()]).toEqual([
      'restarted',
      '1 994',
    ]);
  });

  test('without a debug port, an added field has a value and no offset', async () => {
    const version = (field: string, more: string) =>
      inP({
        Box: `class Box { public int a = 1; ${field} }`,
        Case: `class Case { final Box box = new Box(); Object get() throws Exception { String all = "";
          java.lang.reflect.Field held = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe"); held.setAccessible(true);
          for (java.lang.reflect.Field field : Box.class.getFields()) {
            all += field.getModifiers() + ":" + field.get(box);
            try { ((sun.misc.Unsafe) held.get(null)).objectFieldOffset(field); } catch (RuntimeException e) { all += " refused"; }
          } return all${more}; } }`,
      });
    const running = await attached(version('', ''), { jdk, debugPort: 'none' });
    expect(await running.ask()).toBe('1:1');
    expect((await running.save(version('public int b = 2;', ' + box.b'))).outcome).toBe('applied');
    expect(await running.ask()).toBe('1:11:2 refused2');
  });
});

test('classes whose initializers threw stop neither an attach nor an edit', async () => {
  const version = (word: string, members = '') =>
    inP({
      Base: `class Base { ${members} }`,
      Bad: `class Bad extends Base implements Runnable { static int n = Integer.parseInt("x"); public void run() { System.out.println("${word}"); } }`,
      Case: `class Case { Object get() { try { new Bad(); } catch (Throwable t) {} return "${word}"; } }`,
    });
  const running = await attached(version('a'));
  expect(await running.ask()).toBe('a');
  await running.detach();
  await running.attach();
  const report = await running.save({
    ...version('b', 'int added() { return 1; }'),
    'src/p/Bad.java': version('a')['src/p/Bad.java'],
  });
  expect([report.outcome, await running.ask()], JSON.stringify(report.diagnostics)).toEqual(['applied', 'b']);
  expect(codesOf(await running.save(version('c', 'int added() { return 1; }')))).toEqual(['class-unusable']);
});

test('on a JDK with other internals, bodies are reloaded, and a graft says why it is not', async () => {
  const patch = scratchFolder({
    'Rename.java': `import java.nio.file.*; class Rename { public static void main(String[] args) throws Exception {
      Path base = FileSystems.getFileSystem(java.net.URI.create("jrt:/")).getPath("/modules/java.base");
      for (Path file : Files.walk(base.resolve("java/lang/invoke")).filter(Files::isRegularFile).toList()) {
        Path copy = Path.of(base.relativize(file).toString());
        Files.createDirectories(copy.getParent());
        Files.write(copy, new String(Files.readAllBytes(file), "ISO-8859-1").replace("IMPL_LOOKUP", "SOME_LOOKUP").getBytes("ISO-8859-1"));
      } } }`,
  });
  execFileSync(defaultJdk.tool('java'), ['Rename.java'], { cwd: patch.root, env: UTF8_ENV });
  const running = await attached(returning('"a"'), { jvmArgs: ['--patch-module', `java.base=${patch.root}`] });
  expect(await running.ask()).toBe('a');
  expect([codesOf(await running.save(returning('"b"'))), await running.ask()]).toEqual([[], 'b']);
  const report = await running.save(returning('more(); } Object more() { return "c"'));
  expect([report.outcome, await running.ask()]).toEqual(['failed', 'b']);
  expect(report.diagnostics[0].message).toContain('only the bodies of methods');
  expect([codesOf(await running.save(returning('"d"'))), await running.ask()]).toEqual([[], 'd']);
});
