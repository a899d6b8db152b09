// Projects of several modules, and annotation processors, with the real build tools.
import { chmodSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { compilerPlugin, coordinates, dependencies, maven, pom } from '../support/builds';
import { Cli } from '../support/cli';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { inP, program } from '../support/program';
import { mavenJar, needs } from '../support/tools';

const LOMBOK = 'org.projectlombok:lombok:1.18.42';
const parent = (artifact: string) => coordinates(`t:${artifact}:1`, 'parent');
const core = (limit: number, members = '') =>
  `package core; public class Core { public static final int LIMIT = ${limit}; ${members} }`;
const CORE = 'libs/core/src/main/java/core/Core.java';
const MAIN = 'app/src/main/java/app/Main.java';

/** A constant in one module is inlined in another, and then a method is added to the first and called from the second. */
async function editAcrossModules(folder, cli: Cli) {
  expect(await cli.ask()).toBe('1 1');
  expect((await cli.save(folder, { [CORE]: core(2) })).classes.sort()).toEqual(['app.Main', 'core.Core']);
  expect(await cli.ask()).toBe('2 2');
  await cli.save(folder, {
    [CORE]: core(2, 'public static String added() { return "added"; }'),
    [MAIN]: echoMain('core.Core.added()'),
  });
  expect(await cli.ask()).toBe('3 added');
}

describe.skipIf(needs('mvn'))('Maven', () => {
  const REACTOR = {
    'pom.xml': pom(
      'root',
      `<packaging>pom</packaging><modules><module>app</module><module>libs</module><module>unused</module></modules>${compilerPlugin('<release>17</release>')}`,
    ),
    'libs/pom.xml': pom('libs', `${parent('root')}<packaging>pom</packaging><modules><module>core</module></modules>`),
    'libs/core/pom.xml': pom('core', parent('libs')),
    'unused/pom.xml': pom('unused', parent('root')),
    'app/pom.xml': pom('app', parent('root') + dependencies('t:core:1')),
    [CORE]: core(1),
  };

  test.skipIf(process.platform === 'win32')(
    'nested modules launch with no install, through the wrapper, which is asked once',
    async () => {
      const folder = scratchFolder({
        ...REACTOR,
        [MAIN]: echoMain('core.Core.LIMIT'),
        'unused/src/main/java/Broken.java': 'class Broken extends Missing {}',
        mvnw: '#!/bin/sh\necho asked >> asked.txt\nexec mvn "$@"\n',
      });
      chmodSync(folder.path('mvnw'), 0o755);
      await editAcrossModules(folder, await launched(folder));
      await launched(folder);
      expect(folder.read('asked.txt')).toBe('asked\n');
      expect(folder.list('.', '.class')).toEqual([]);
      folder.write({ 'libs/core/pom.xml': pom('core', `${parent('libs')}<name>changed</name>`) });
      await launched(folder);
      expect(folder.read('asked.txt')).toBe('asked\nasked\n');
    },
  );

  test('a sibling module that the JVM loaded from a jar is reloaded', async () => {
    const caller = (call: string) => ({
      'app/src/main/java/p/Case.java': `package p; class Case { Object get() { return core.Core.${call}; } }`,
    });
    const files = { ...REACTOR, ...caller('name()'), [CORE]: core(1, 'public static String name() { return "a"; }') };
    const running = program(files, { classPath: ['app/target/app-1.jar', 'libs/core/target/core-1.jar'] });
    await maven(running.folder, 'package');
    await running.start();
    expect(await running.ask()).toBe('a');
    await running.attach();
    await running.save({
      [CORE]: core(1, 'public static int name() { return twice(2); } static int twice(int n) { return 2 * n; }'),
    });
    expect(await running.ask()).toBe('4');
  });

  test('Lombok and MapStruct run, and what they generate is reloaded', async () => {
    const paths = [
      LOMBOK,
      'org.projectlombok:lombok-mapstruct-binding:0.2.0',
      'org.mapstruct:mapstruct-processor:1.6.3',
    ];
    const beans = (more: string) =>
      Object.fromEntries(
        ['Car', 'View'].map((name) => [
          `src/main/java/p/${name}.java`,
          `package p; @lombok.Data public class ${name} { private String make = "${name}"; ${more.replace('?', name)} }`,
        ]),
      );
    const running = program(
      {
        'pom.xml': pom(
          'app',
          dependencies(LOMBOK, 'org.mapstruct:mapstruct:1.6.3') +
            compilerPlugin(
              `<release>17</release><annotationProcessorPaths>${paths.map((path) => coordinates(path, 'path')).join('')}</annotationProcessorPaths>`,
            ),
        ),
        'src/main/java/p/Views.java': 'package p; @org.mapstruct.Mapper public interface Views { View of(Car car); }',
        'src/main/java/p/Case.java':
          'package p; class Case { final Car car = new Car(); final Views views = new ViewsImpl(); Object get() { return views.of(car); } }',
        ...beans(''),
      },
      { classPath: ['target/classes'] },
    );
    await maven(running.folder, 'compile');
    await running.start();
    expect(await running.ask()).toBe('View(make=Car)');
    await running.attach();
    const report = await running.save(beans('private String color = "? color";'));
    expect(report).toMatchObject({ outcome: 'applied', diagnostics: [] });
    expect(await running.ask()).toBe('View(make=Car, color=Car color)');
    expect(running.cli.reports).toHaveLength(1);
  });

  test("a plain folder's processors come from lib/", async () => {
    const bean = (fields: string) => ({ 'app/Bean.java': `package app; @lombok.Value class Bean { ${fields} }` });
    const folder = scratchFolder({
      'lib/lombok.jar': readFileSync(await mavenJar(LOMBOK)),
      'app/Main.java': echoMain('new Bean(1)'),
      ...bean('int a;'),
    });
    const cli = await launched(folder);
    expect(await cli.ask()).toBe('1 Bean(a=1)');
    await cli.save(folder, { ...bean('int a; String b;'), 'app/Main.java': echoMain('new Bean(1, "x")') });
    expect(await cli.ask()).toBe('2 Bean(a=1, b=x)');
  });
});

describe.skipIf(needs('gradle'))('Gradle', () => {
  test('several projects launch with nothing built', async () => {
    const folder = scratchFolder({
      'settings.gradle': "include 'app', 'libs:core'",
      'app/build.gradle': "apply plugin: 'java'\ndependencies { implementation project(':libs:core') }",
      'libs/core/build.gradle': "apply plugin: 'java'",
      [CORE]: core(1),
      [MAIN]: echoMain('core.Core.LIMIT'),
    });
    await editAcrossModules(folder, await launched(folder));
    expect(folder.list('.', '.class')).toEqual([]);
  });

  test("a broken script is reported in Gradle's words", async () => {
    const cli = new Cli(['run', scratchFolder({ 'build.gradle': 'nonsense()', ...inP({ A: 'class A {}' }) }).root]);
    expect(await cli.exited).toBe(1);
    expect(cli.stderr).toMatch(/^Gradle could not read the project \(".*nonsense\(\).*\n$/);
  });
});
