// Maven builds that take more than asking for their class paths.
import { zipSync } from 'fflate';
import { rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { coordinates, pom } from '../support/builds';
import { codesOf } from '../support/cli';
import { doctor } from '../support/doctor';
import { toolchain } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { needs } from '../support/tools';

const LEVEL =
  '<properties><maven.compiler.source>17</maven.compiler.source><maven.compiler.target>17</maven.compiler.target></properties>';
const plugin = (name: string, phase: string, goal: string, settings = '') =>
  `<build><plugins>${coordinates(name, 'plugin', `<executions><execution><phase>${phase}</phase><goals><goal>${goal}</goal></goals><configuration>${settings}</configuration></execution></executions>`)}</plugins></build>`;
const EXEC = 'org.codehaus.mojo:exec-maven-plugin:3.5.0';

const reactor = (parent: string) => ({
  'pom.xml': parent,
  'gen/pom.xml': pom('gen', LEVEL + plugin('org.apache.maven.plugins:maven-jar-plugin:3.4.2', 'package', 'test-jar')),
  'gen/src/main/java/gen/Gen.java': `package gen; import java.nio.file.*; public class Gen { public static void main(String[] args) throws Exception {
    Files.writeString(Files.createDirectories(Path.of(args[1], "app")).resolve("Word.java"),
      "package app; class Word { static String get() { return \\"" + Files.readString(Path.of(args[0])) + "\\"; } }"); } }`,
  'gen/src/test/java/gen/Fixture.java': 'package gen; public class Fixture {}',
  'app/pom.xml': pom(
    'app',
    `${LEVEL}<dependencies>${coordinates('t:gen:1')}${coordinates('t:gen:1', 'dependency', '<type>test-jar</type><scope>test</scope>')}</dependencies>
    ${plugin(EXEC, 'generate-sources', 'java', '<mainClass>gen.Gen</mainClass><arguments><argument>${project.basedir}/src/main/schema/word.proto</argument><argument>${project.build.directory}/generated-sources/words</argument></arguments><sourceRoot>${project.build.directory}/generated-sources/words</sourceRoot>')}`,
  ),
  'app/src/main/schema/word.proto': 'old',
  'app/src/main/java/app/Main.java': echoMain('Word.get()'),
});

describe.skipIf(needs('mvn'))('Maven', () => {
  test('a generator from a sibling module, a test jar, a saved input, and a launch after a clean', async () => {
    const folder = scratchFolder(
      reactor(pom('all', '<packaging>pom</packaging><modules><module>gen</module><module>app</module></modules>')),
    );
    const cli = await launched(folder, ['--main', 'app.Main']);
    expect(await cli.ask()).toBe('1 old');
    const report = await cli.save(folder, { 'app/src/main/schema/word.proto': 'new' });
    expect([report.outcome, codesOf(report), await cli.ask()]).toEqual(['applied', [], '2 new']);
    await cli.stop();
    for (const module of ['gen', 'app']) rmSync(folder.path(module, 'target'), { recursive: true });
    expect(await (await launched(folder, ['--main', 'app.Main'])).ask()).toBe('1 new');
    const asked = async (...flags: string[]) => (await doctor(folder, {}, ...flags)).stderr.includes('Asking Maven');
    expect([await asked(), await asked('--reread')]).toEqual([false, true]);
  }, 300_000);

  const maven4 = toolchain('maven-4');
  test.skipIf(!maven4)(
    'the subprojects of Maven 4',
    async () => {
      const parent = pom(
        'all',
        '<packaging>pom</packaging><subprojects><subproject>gen</subproject><subproject>app</subproject></subprojects>',
      )
        .replace('<project>', '<project xmlns="http://maven.apache.org/POM/4.1.0" root="true">')
        .replace('4.0.0', '4.1.0');
      const env = { PATH: `${join(maven4!, 'bin')}${delimiter}${process.env.PATH}` };
      expect(await (await launched(scratchFolder(reactor(parent)), ['--main', 'app.Main'], env)).ask()).toBe('1 old');
    },
    300_000,
  );

  test('a format check is skipped, and any other step that fails is quoted while the program starts', async () => {
    const folder = scratchFolder({
      'pom.xml': pom(
        'app',
        LEVEL + plugin('io.spring.javaformat:spring-javaformat-maven-plugin:0.0.47', 'validate', 'validate'),
      ),
      'src/main/java/app/Main.java': echoMain('"up"'),
    });
    expect((await doctor(folder)).stdout).toContain('Nothing to fix');
    folder.write({
      'pom.xml': pom('app', LEVEL + plugin(EXEC, 'validate', 'exec', '<executable>no-such-checker</executable>')),
    });
    expect((await doctor(folder)).stdout).toMatch(/To fix:[^]*no-such-checker/);
    expect(await (await launched(folder)).ask()).toBe('1 up');
  });

  test('an answer that is not UTF-8 is refused with the option to set', async () => {
    const folder = scratchFolder({
      'pom.xml': pom(
        'app',
        `${LEVEL}<dependencies><dependency><groupId>own</groupId><artifactId>own</artifactId><version>1</version>
          <scope>system</scope><systemPath>\${basedir}/own.jar</systemPath></dependency></dependencies>`,
      ),
      'own.jar': Buffer.from(zipSync({})),
      'src/main/java/app/Main.java': echoMain('"up"'),
      '.mvn/jvm.config': '-Dfile.encoding=ISO-8859-1',
    });
    expect((await doctor(folder)).stdout).toMatch(/To fix:[^]*-Dfile.encoding=UTF-8/);
    folder.write({ '.mvn/jvm.config': '-Dfile.encoding=UTF-8' });
    expect((await doctor(folder)).stdout).toContain('Nothing to fix');
  });

  const jdk21 = toolchain('jdk-21');
  test.skipIf(!jdk21)('the JDK of toolchains.xml compiles and runs the program', async () => {
    const toolchains = `<toolchains><toolchain><type>jdk</type><provides><version>21</version></provides><configuration><jdkHome>${jdk21}</jdkHome></configuration></toolchain></toolchains>`;
    const home = scratchFolder({ '.m2/toolchains.xml': toolchains });
    const folder = scratchFolder({
      '.mvn/maven.config': '--toolchains=toolchains.xml',
      'toolchains.xml': toolchains,
      'pom.xml': pom(
        'app',
        LEVEL +
          plugin(
            'org.apache.maven.plugins:maven-toolchains-plugin:3.2.0',
            'validate',
            'toolchain',
            '<toolchains><jdk><version>21</version></jdk></toolchains>',
          ),
      ),
      'src/main/java/app/Main.java': echoMain('Runtime.version().feature()'),
    });
    expect(await (await launched(folder, [], { HOME: home.root })).ask()).toBe('1 21');
  });
});
