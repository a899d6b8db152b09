// A launch leaves final classes open to the JVM, which nothing else may notice.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { fetchedJdks, jdks } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { attached, inP, program } from '../support/program';

const version = (final: string, more: string, word = 'sink') => ({
  'src/app/Main.java': echoMain(
    `shown(Sink.class) + shown(Tap.class) + KEPT.kind() + TAP.drops++ ${more}`,
    `static final Sink KEPT = new Sink();
    static final Tap TAP = new Tap();
    static ${final} class Tap { int drops; }
    static String shown(Class<?> type) {
      java.io.ObjectStreamClass streamed = java.io.ObjectStreamClass.lookup(type);
      return java.util.Arrays.asList(type.toGenericString(), type.getCanonicalName(), type.getEnclosingClass(), type.isMemberClass(),
        type.isLocalClass(), type.isAnonymousClass(), streamed == null ? 0 : streamed.getSerialVersionUID()).toString();
    }`,
  ),
  'src/app/Sink.java': `package app; public ${final} class Sink implements java.io.Serializable { int uses; String kind() { return "${word}" + ++uses; } }`,
});

test.each([...fetchedJdks('jdk-8'), ...jdks])(
  'on JDK $version, final classes look as their source says, and can be extended while they have objects',
  async (jdk) => {
    const plain = program(version('final', ''), { jdk }).build().folder.path('classes');
    const { stdout } = spawnSync(jdk.tool('java'), ['-cp', plain, 'app.Main'], { input: '\n', encoding: 'utf8' });
    const expected = stdout.trim().slice('= '.length);
    const folder = scratchFolder(version('final', ''));
    const cli = await launched(folder, [], { JAVA_HOME: jdk.home });
    expect(await cli.ask()).toBe(expected);
    expect(expected).toMatch(/^1 \[public final class app.Sink, .*\[static final class app.Main\$Tap, .*sink10$/);
    const edited = await cli.save(folder, version('final', '', 'drain'));
    expect([edited.classes, await cli.ask()]).toEqual([['app.Sink'], `2${expected.slice(1, -6)}drain21`]);
    const subclasses = '+ new Sink() { String kind() { return " deep " + super.kind(); } }.kind() + new Tap() {}.drops';
    const report = await cli.save(folder, version('', subclasses, 'drain'));
    expect([report.outcome, codesOf(report)]).toEqual(['applied', []]);
    expect(await cli.ask()).toMatch(/drain32 deep drain10$/);
  },
);

test('an attach says that a launch would take it', async () => {
  const classes = (final: string, more: string) =>
    inP({ Case: `class Case { Sink kept = new Sink(); Object get() { return ${more}; } } ${final} class Sink {}` });
  const running = await attached(classes('final', '1'));
  await running.ask();
  const { diagnostics } = await running.save(classes('', 'new Sink() {}'));
  expect(diagnostics).toMatchObject([
    { code: 'closed-supertype', message: expect.stringContaining('compiles and starts itself takes this edit') },
  ]);
});
