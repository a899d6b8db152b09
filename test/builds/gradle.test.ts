// One build with much of what real ones have, on each Gradle that scripts/toolchains.sh fetches.
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { doctor } from '../support/doctor';
import { toolchain } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { SHORT_LIVED_ENV } from '../support/program';
import { edited } from '../support/shop';

const [jdk21, jdk26] = ['jdk-21', 'jdk-26'].map(toolchain);
const SHORT_LIVED = `org.gradle.jvmargs=${SHORT_LIVED_ENV.JAVA_TOOL_OPTIONS}`;
const BUILD = `plugins { id 'application' }
apply from: 'more.gradle'
dependencies { implementation 'demo:core:1' }
java.toolchain.languageVersion = JavaLanguageVersion.of(21)
application { mainClass = 'app.Main'; applicationDefaultJvmArgs = ['-Dmode=dev'] }
def generate = tasks.register('generate') {
  def (input, output) = [file('src/main/words/word.txt'), layout.buildDirectory.dir('generated')]
  inputs.file input; outputs.dir output
  doLast {
    if (input.text == '!') throw new GradleException('no such word')
    def source = output.get().file('app/Word.java').asFile
    source.parentFile.mkdirs(); source.text = "package app; class Word { static String get() { return \\"\${input.text}\\"; } }"
  }
}
sourceSets.main.java.srcDir generate
processResources { filesMatching('name.txt') { expand(name: 'filled') } }
compileJava.options.compilerArgumentProviders.add({ ['-parameters'] } as CommandLineArgumentProvider)`;
const MEMBERS = `static String read(String name) throws Exception {
  var all = java.util.Collections.list(Main.class.getClassLoader().getResources(name));
  return all.size() + new String(all.get(0).openStream().readAllBytes()); }`;
const ANSWER = `String.join(" ", core.Core.get(), Word.get(), read("name.txt"), read("page.txt"), System.getProperty("mode"), System.getProperty("more"),
  "" + Runtime.version().feature(), Main.class.getDeclaredMethod("read", String.class).getParameters()[0].getName())`;
const core = (word: string) => ({
  'core/src/main/java/core/Core.java': `package core; public class Core { public static String get() { return "${word}"; } }`,
});

describe.each(['gradle-8', 'gradle-9'])('%s', (name) => {
  const home = toolchain(name);
  const env = { PATH: `${join(home ?? '', 'bin')}${delimiter}${process.env.PATH}` };

  test.skipIf(!home || !jdk21)(
    'an included build, generated sources, filtered resources, JVM arguments and a toolchain',
    async () => {
      const folder = scratchFolder({
        'settings.gradle': "rootProject.name = 'app'\nincludeBuild 'core'",
        'build.gradle': BUILD,
        'more.gradle': "run.systemProperty 'more', 'one'",
        'gradle.properties': `${SHORT_LIVED}\norg.gradle.unsafe.isolated-projects=true\norg.gradle.java.installations.paths=${jdk21}`,
        gradlew: '#!/bin/sh\necho "no network for the distribution" >&2\nexit 1\n',
        'core/settings.gradle': "rootProject.name = 'core'",
        'core/build.gradle': "plugins { id 'java' }\ngroup = 'demo'",
        'src/main/words/word.txt': 'old',
        'src/main/resources/name.txt': '${name}',
        'src/main/resources/page.txt': '${page}',
        'src/main/java/app/Main.java': echoMain(ANSWER, MEMBERS),
        'src/main/java/app/Tool.java': 'package app; class Tool { public static void main(String[] args) {} }',
        ...core('a'),
      });
      const cli = await launched(folder, [], env);
      expect(await cli.ask()).toBe('1 a old 1filled 1${page} dev one 21 name');
      const report = await cli.save(folder, {
        ...core('b'),
        'src/main/words/word.txt': 'new',
        'src/main/resources/page.txt': '${other}',
      });
      expect([report.outcome, codesOf(report), await cli.ask()]).toEqual([
        'applied',
        [],
        '2 b new 1filled 1${other} dev one 21 name',
      ]);
      expect(codesOf(await cli.save(folder, { 'src/main/resources/name.txt': '${name}!' }))).toEqual([
        'resource-not-reloaded',
      ]);
      await cli.stop();

      const cached = await doctor(folder, env);
      expect([cached.stderr.includes('Asking Gradle'), cached.stdout]).toEqual([
        false,
        expect.stringContaining('no network for the distribution'),
      ]);
      folder.write({ ...edited(folder, 'more.gradle', 'one', 'two') });
      const again = await launched(folder, [], env);
      expect(await again.ask()).toBe('1 b new 1filled! 1${other} dev two 21 name');
      expect(await again.save(folder, { 'src/main/words/word.txt': '!' })).toMatchObject({
        outcome: 'compile-error',
        diagnostics: [{ message: expect.stringContaining('no such word') }],
      });
    },
    400_000,
  );
});

const gradle8 = toolchain('gradle-8');
test.skipIf(!gradle8 || !jdk26)(
  'a Gradle that is too old for the JDK runs on another, and the program on that JDK',
  async () => {
    const folder = scratchFolder({
      // Gradle would use a script that it has compiled before.
      'build.gradle': `plugins { id 'java' } // ${Math.random()}`,
      'gradle.properties': SHORT_LIVED,
      'src/main/java/app/Main.java': echoMain('Runtime.version().feature()'),
    });
    const cli = await launched(folder, [], {
      JAVA_HOME: jdk26,
      PATH: `${join(gradle8!, 'bin')}${delimiter}${process.env.PATH}`,
    });
    expect(await cli.ask()).toBe('1 26');
  },
  300_000,
);
