// JetBrains Runtime and DCEVM. TEST_ENHANCED_JDK names one in place of the DCEVM that scripts/toolchains.sh fetches.
import { expect, test } from 'vitest';
import { enhancingFlags } from '../../src/jvm/enhanced';
import { codesOf } from '../support/cli';
import { toolchain } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';

const home = process.env.TEST_ENHANCED_JDK ?? toolchain('dcevm-11');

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

test.skipIf(!home)('an enhanced JVM takes an added interface with its method, and fields are grafted', async () => {
  const box = (header: string, members: string) => ({
    'src/app/Box.java': `package app; class Box ${header} { int uses; ${members} }`,
  });
  const folder = scratchFolder({
    'src/app/Main.java': echoMain(
      '++box.uses + " " + (box instanceof Comparable ? ((Comparable<Object>) (Object) box).compareTo(box) : 0)',
      'static Box box = new Box();',
    ),
    ...box('', ''),
  });
  const cli = await launched(folder, [], { JAVA_HOME: home });
  expect(await cli.ask()).toBe('1 1 0');
  const report = await cli.save(
    folder,
    box('implements Comparable<Box>', 'int rank = 7; public int compareTo(Box other) { return rank; }'),
  );
  expect([report.outcome, codesOf(report), await cli.ask()]).toEqual(['applied', [], '2 2 7']);
});
