// Folders without Maven or Gradle.
import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { describe, expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { doctor } from '../support/doctor';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { inP, program, returning } from '../support/program';
import { mavenJar, needs } from '../support/tools';

test('doctor names the class that two folders have, and sourceRoots mends that', async () => {
  const folder = scratchFolder({
    'src/app/Main.java': echoMain('"up"'),
    'one/A.java': 'class A {}',
    'two/A.java': 'class A {}',
  });
  expect(await doctor(folder)).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(/duplicate class: A.*"sourceRoots"/),
  });
  folder.write({ 'jvm-hotswap.json': '{ "sourceRoots": ["source"] }' });
  expect((await doctor(folder)).stdout).toContain('names source, which does not exist');
  folder.write({ 'jvm-hotswap.json': '{ "sourceRoots": ["src"] }' });
  expect(await (await launched(folder)).ask()).toBe('1 up');
});

test.skipIf(process.platform !== 'linux')(
  'doctor lists a JVM that took any free port, and does not attach to it',
  async () => {
    const running = await program(returning('""'), { jvmArgs: ['-XX:-UseDynamicNumberOfCompilerThreads'] })
      .build()
      .start();
    const { pid } = running.jvm.process;
    expect((await doctor(running.folder)).stdout).toContain(`(process ${pid}, a debug port)`);
    const threads = globSync('*/comm', { cwd: `/proc/${pid}/task`, absolute: true }).map((file) =>
      readFileSync(file, 'utf8').trim(),
    );
    expect([threads.includes('Finalizer'), threads.includes('Attach Listener')]).toEqual([true, false]);
  },
);

describe.skipIf(needs('mvn'))('with a library', () => {
  test("Eclipse's .classpath gives the roots and the libraries", async () => {
    await mavenJar('org.objenesis:objenesis:3.4');
    const folder = scratchFolder({
      '.classpath': `<classpath><classpathentry kind="src" path="code"/><classpathentry kind="output" path="made"/>
        <classpathentry kind="src" path="checks"><attributes><attribute name="test" value="true"/></attributes></classpathentry>
        <classpathentry kind="var" path="M2_REPO/org/objenesis/objenesis/3.4/objenesis-3.4.jar"/></classpath>`,
      'code/app/Main.java': echoMain('org.objenesis.ObjenesisStd.class.getSimpleName()'),
      'checks/Check.java': 'class Check extends Missing {}',
      'attic/Old.java': 'class Old extends Missing {}',
    });
    expect(await (await launched(folder)).ask()).toBe('1 ObjenesisStd');
  });

  test.each([
    [
      'build.sbt',
      'target/scala-3.3.6/classes',
      'target/streams/compile/dependencyClasspath/_global/streams/export',
      (jar) => `${jar}\n`,
    ],
    [
      'build.mill',
      'out/app/compile.dest/classes',
      'out/app/compileClasspath.json',
      (jar) => JSON.stringify({ value: [`qref:v1:1a2b3c4d:${jar}`] }),
    ],
  ])(
    'with %s, the classes and libraries are found though the JVM does not list them',
    async (script, output, list, textOf) => {
      const jar = await mavenJar('org.objenesis:objenesis:3.4');
      const version = (word: string) =>
        inP({
          Case: `class Case { int calls; Object get() { return ++calls + "${word}" + org.objenesis.Objenesis.class.getSimpleName(); } }`,
        });
      const boot = `import java.net.*; import java.io.File; public class Boot { public static void main(String[] args) throws Exception {
      var loader = new URLClassLoader(new URL[] {new File(System.getProperty("host")).toURI().toURL(), new File("${output}").toURI().toURL(), new File("${jar}").toURI().toURL()}, null);
      loader.loadClass("Host").getMethod("main", String[].class).invoke(null, (Object) args); } }`;
      const options = { libraries: [jar], jvmArgs: [] as string[], main: 'project/Boot.java', classPath: [] };
      const running = program(
        { ...version('a'), [script]: '', [list]: textOf(jar), 'project/Boot.java': boot },
        options,
      ).build();
      running.folder.write({
        [`${output}/p/Case.class`]: readFileSync(running.folder.path('classes/p/Case.class')),
        'classes/p/Case.class': null,
      });
      options.libraries = [];
      options.jvmArgs.push(`-Dhost=${running.tools.root}`);
      await running.start();
      expect(await running.ask()).toBe('1aObjenesis');
      await running.attach();
      expect([codesOf(await running.save(version('b'))), await running.ask()]).toEqual([[], '2bObjenesis']);
    },
  );
});
