// A stock JVM with this flag takes added private methods that are static or final, and refuses all else.
// TEST_ENHANCED_JDK names a JetBrains Runtime or a DCEVM, which takes more.
import { expect, test } from 'vitest';
import { enhancingFlags } from '../../src/jvm/enhanced';
import { codesOf } from '../support/cli';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { attached, inP } from '../support/program';

const WHERE = 'new Throwable().getStackTrace()[0].getClassName()';
const version = (header: string, members: string, result: string) =>
  inP({
    Case: `class Case ${header} { int calls; static Supplier<String> held; ${members} Object get() { return ++calls + " " + ${result}; } }`,
  });

test('the JVM takes what it can, a graft takes what it refuses, and closures and initializers stay right', async () => {
  const keep = (before = '') =>
    `static String keep() { ${before} if (held == null) held = () -> "held"; return held.get(); }`;
  const running = await attached(version('', keep(), 'keep()'), {
    jvmArgs: ['-XX:+AllowRedefinitionToAddDeleteMethods'],
  });
  expect(await running.ask()).toBe('1 held');
  const own = `${keep('Supplier<String> first = () -> "first";')} private static String own() { return ${WHERE}; }`;
  expect(codesOf(await running.save(version('', own, 'keep() + own()')))).toEqual([]);
  expect(await running.ask()).toBe('2 heldp.Case');
  const more = `${own} static int added = 5; int field = 6; public String grafted() { return ${WHERE}; }`;
  expect(codesOf(await running.save(version('', more, 'own() + grafted() + added + field')))).toEqual([]);
  expect(await running.ask()).toMatch(/^3 p\.Casep\.Case\$\$HotSwap\d56$/);
  expect(codesOf(await running.save(version('implements Cloneable', more, 'own()')))).toEqual(['hierarchy-changed']);
});

test('a launch passes the flag that the JDK needs', () => {
  const jetbrains = scratchFolder({ release: 'IMPLEMENTOR="JetBrains s.r.o."\n' }).root;
  expect(enhancingFlags({ home: jetbrains, version: 21 }, [])).toEqual(['-XX:+AllowEnhancedClassRedefinition']);
  expect(enhancingFlags({ home: jetbrains, version: 21 }, ['-XX:+UseZGC'])).toEqual([]);
  expect(enhancingFlags({ home: scratchFolder({ 'lib/dcevm/libjvm.so': '' }).root, version: 11 }, [])).toEqual([
    '-XXaltjvm=dcevm',
  ]);
  expect(enhancingFlags({ home: scratchFolder({ release: 'IMPLEMENTOR="Debian"\n' }).root, version: 21 }, [])).toEqual(
    [],
  );
});

test.skipIf(!process.env.TEST_ENHANCED_JDK)('an enhanced JVM takes an added interface', async () => {
  const box = (header: string) => ({ 'src/app/Box.java': `package app; class Box ${header} {}` });
  const folder = scratchFolder({
    'src/app/Main.java': echoMain('box instanceof Cloneable', 'static Object box = new Box();'),
    ...box(''),
  });
  const cli = await launched(folder, [], { JAVA_HOME: process.env.TEST_ENHANCED_JDK });
  expect(await cli.ask()).toBe('1 false');
  expect((await cli.save(folder, box('implements Cloneable'))).outcome).toBe('applied');
  expect(await cli.ask()).toBe('2 true');
});
