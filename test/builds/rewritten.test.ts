// Programs whose classes are not what javac wrote: shaded, woven, or changed by an agent.
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { coordinates, dependencies, maven, pom } from '../support/builds';
import { codesOf } from '../support/cli';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { inP, program } from '../support/program';
import { mavenJar, needs } from '../support/tools';

const LEVEL =
  '<properties><maven.compiler.source>17</maven.compiler.source><maven.compiler.target>17</maven.compiler.target></properties>';
const plugin = (name: string, goal: string, more = '') =>
  `<plugins>${coordinates(name, 'plugin', `${more}<executions><execution><goals><goal>${goal}</goal></goals></execution></executions>`)}</plugins>`;
const ASPECT = `@org.aspectj.lang.annotation.Aspect public class Guard { public static int checks;
  @org.aspectj.lang.annotation.Before("execution(* *..Job.*(..))") public void check() { checks++; } }`;

const returningOf = (expression: string) =>
  inP({
    Plain: 'class Plain { static int one() { return 1; } static int two() { return 2; } }',
    Case: `class Case { Object get() { return ${expression}; } }`,
  });

describe.skipIf(needs('mvn'))('classes that were rewritten', () => {
  test('a relocated library is used under its new name, also by code that had not used it', async () => {
    const version = (word: string, other: string) =>
      inP({
        Maker: `class Maker { static org.objenesis.Objenesis get() { return new org.objenesis.ObjenesisStd(); } }`,
        Case: `class Case { Object get() throws Exception { return "${word} " + Maker.get().getClass().getName() + Other.get(); } }`,
        Other: `class Other { static Object get() throws Exception { return ${other}; } }`,
      });
    const relocation =
      '<configuration><createDependencyReducedPom>false</createDependencyReducedPom><relocations><relocation><pattern>org.objenesis</pattern><shadedPattern>p.libs</shadedPattern></relocation></relocations></configuration>';
    const build = `<build><sourceDirectory>src</sourceDirectory>${plugin('org.apache.maven.plugins:maven-shade-plugin:3.6.0', 'shade', relocation)}</build>`;
    const classPath: string[] = [];
    const running = program(
      { 'pom.xml': pom('app', LEVEL + dependencies('org.objenesis:objenesis:3.4') + build), ...version('a', '""') },
      { classPath },
    );
    await maven(running.folder, 'package', '-DskipTests');
    classPath.push(running.folder.path('target', 'app-1.jar'));
    await (await running.start()).attach();
    expect(await running.ask()).toBe('a p.libs.ObjenesisStd');
    const use =
      'Class.forName("org.objenesis.ObjenesisSerializer") == new org.objenesis.ObjenesisSerializer().getClass()';
    expect([codesOf(await running.save(version('b', use))), await running.ask()]).toEqual([
      [],
      'b p.libs.ObjenesisStdtrue',
    ]);
    expect([codesOf(await running.save(version('a', '""'))), await running.ask()]).toEqual([
      [],
      'a p.libs.ObjenesisStd',
    ]);
  });

  test("a launch runs the build's woven classes, rejects an edit of one by name, and restarts with it woven", async () => {
    const job = (word: string) => ({
      'src/main/java/app/Job.java': `package app; class Job { static String word() { return "${word}"; } }`,
    });
    const main = (sign: string) => ({
      'src/main/java/app/Main.java': echoMain(`Job.word() + "${sign}" + Guard.checks`),
    });
    const settings = `${dependencies('org.aspectj:aspectjtools:1.9.24')}<configuration><complianceLevel>17</complianceLevel><forceAjcCompile>true</forceAjcCompile></configuration>`;
    const folder = scratchFolder({
      'pom.xml': pom(
        'app',
        `${LEVEL}${dependencies('org.aspectj:aspectjrt:1.9.24')}<build>${plugin('org.codehaus.mojo:aspectj-maven-plugin:1.16.0', 'compile', settings)}</build>`,
      ),
      'src/main/java/app/Guard.java': `package app; ${ASPECT}`,
      ...job('a'),
      ...main('-'),
    });
    const cli = await launched(folder, ['--on-rejected', 'restart']);
    expect(await cli.ask()).toBe('1 a-1');
    expect([codesOf(await cli.save(folder, main('+'))), await cli.ask()]).toEqual([[], '2 a+2']);
    const added = await cli.save(folder, {
      'src/main/java/app/Main.java': echoMain(
        'Job.word() + more() + Guard.checks',
        'static String more() { return "*"; }',
      ),
    });
    expect([codesOf(added), await cli.ask()], JSON.stringify(added.diagnostics)).toEqual([['not-woven'], '3 a*3']);
    expect([(await cli.save(folder, job('b'))).outcome, await cli.ask()]).toEqual(['restarted', '1 b*1']);
  });

  test('a class that was woven as it loaded is rejected by name once it is edited, and others are reloaded', async () => {
    const weaver = await mavenJar('org.aspectj:aspectjweaver:1.9.24');
    const version = (word: string, sign: string) =>
      inP({
        Job: `class Job { static String word() { return "${word}"; } }`,
        Case: `class Case { Object get() { return Job.word() + "${sign}" + Guard.checks; } }`,
      });
    const running = program(
      {
        ...version('a', '-'),
        ...inP({ Guard: ASPECT }),
        'classes/META-INF/aop.xml':
          '<aspectj><aspects><aspect name="p.Guard"/></aspects><weaver><include within="p..*"/></weaver></aspectj>',
      },
      { libraries: [weaver], jvmArgs: [`-javaagent:${weaver}`, '--add-opens=java.base/java.lang=ALL-UNNAMED'] },
    );
    await running.build().start();
    expect(await running.ask()).toBe('a-1');
    await running.attach();
    const other = await running.save(version('a', '+'));
    expect([other.diagnostics, await running.ask()]).toEqual([[], 'a+2']);
    const report = await running.save(version('b', '+'));
    expect(report).toMatchObject({
      outcome: 'rejected',
      diagnostics: [{ code: 'woven-class', message: expect.stringContaining('AspectJ') }],
    });
    expect([running.cli.reports.length, await running.ask()]).toEqual([2, 'a+3']);
  });

  test("Hibernate's enhancement is rejected by name", async () => {
    const row = (more: string) =>
      inP({
        Row: `@jakarta.persistence.Entity public class Row { @jakarta.persistence.Id long id; String name = "a"; String name() { return name${more}; } }`,
      });
    const enhancer = plugin('org.hibernate.orm.tooling:hibernate-enhance-maven-plugin:6.6.13.Final', 'enhance');
    const folder = scratchFolder({
      'pom.xml': pom(
        'app',
        `${LEVEL}${dependencies('org.hibernate.orm:hibernate-core:6.6.13.Final')}<build><sourceDirectory>src</sourceDirectory>${enhancer}</build>`,
      ),
      'src/app/Main.java': echoMain('new p.Row() instanceof org.hibernate.engine.spi.ManagedEntity'),
      ...row(''),
    });
    const cli = await launched(folder);
    expect(await cli.ask()).toBe('1 true');
    expect((await cli.save(folder, row(' + "b"'))).diagnostics).toMatchObject([
      { code: 'woven-class', message: expect.stringContaining('Hibernate') },
    ]);
  });

  test('a call that an unknown build step has put in is named', async () => {
    const running = program(returningOf('Plain.one()')).build();
    const file = running.folder.path('classes', 'p', 'Case.class');
    writeFileSync(file, readFileSync(file, 'latin1').replace('\x03one', '\x03two'), 'latin1');
    await running.start();
    expect(await running.ask()).toBe('2');
    await running.attach();
    expect((await running.save(returningOf('Plain.one() + 10'))).diagnostics).toMatchObject([
      { code: 'woven-class', message: expect.stringContaining('p.Plain.two') },
    ]);
  });

  test("the interfaces that OpenTelemetry's agent adds are not the user's edit", async () => {
    const agent = await mavenJar('io.opentelemetry.javaagent:opentelemetry-javaagent:2.34.0');
    const version = (word: string, header = 'implements Runnable, Cloneable', members = '') =>
      inP({ Task: `class Task ${header} { String word; public void run() { word = "${word}"; } ${members} }` });
    const silent = ['traces', 'metrics', 'logs'].map((kind) => `-Dotel.${kind}.exporter=none`);
    const running = program(
      {
        ...version('a'),
        ...inP({
          Case: 'class Case { final Task task = new Task(); Object get() { task.run(); return task.word + (Task.class.getInterfaces().length > 0); } }',
        }),
      },
      { jvmArgs: [`-javaagent:${agent}`, ...silent] },
    );
    await running.build().start();
    expect(await running.ask()).toBe('atrue');
    await running.attach();
    const report = await running.save(version('b', undefined, 'int more() { return 1; }'));
    expect([report.outcome, codesOf(report), await running.ask()], JSON.stringify(report.diagnostics)).toEqual([
      'applied',
      [],
      'btrue',
    ]);
    expect(running.cli.reports.filter(({ outcome }) => outcome !== 'applied')).toEqual([]);
    expect(codesOf(await running.save(version('b', '')))).toEqual(['hierarchy-changed']);
  });
});
