import { delimiter } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { resolveAll } from '../support/builds';
import { Dap } from '../support/dap';
import { program, SHORT_LIVED_ENV, UTF8_ENV } from '../support/program';
import { needs } from '../support/tools';

const host = { 'src/p/Case.java': 'package p; class Case { Object get() { return new a.b.Sum().of(2); } }' };
const LANGUAGES = [
  {
    file: 'src/b/Sums.kt',
    compiler: 'org.jetbrains.kotlin:kotlin-compiler:2.1.0',
    command: ['org.jetbrains.kotlin.cli.jvm.K2JVMCompiler', '-no-stdlib', '-no-reflect'],
    text: 'package a.b\nclass Sum { fun of(n: Int): Int {\n val more = n + 1\n return more\n} }',
  },
  {
    file: 'src/a/b/Sum.groovy',
    compiler: 'org.apache.groovy:groovy:4.0.24',
    command: ['org.codehaus.groovy.tools.FileSystemCompiler'],
    text: 'package a.b\nclass Sum { int of(int n) {\n int more = n + 1\n return more\n} }',
  },
  {
    file: 'src/Sums.scala',
    compiler: 'org.scala-lang:scala-compiler:2.13.16',
    command: ['scala.tools.nsc.Main'],
    text: 'package a.b\nclass Sum { def of(n: Int): Int = {\n val more = n + 1\n more\n} }',
  },
];

describe.skipIf(needs('mvn'))('a breakpoint stops, and shows the locals', { timeout: 300_000 }, () => {
  test.each(LANGUAGES)('in $file', async ({ file, compiler, command: [main, ...flags], text }) => {
    const jars = await resolveAll([compiler]);
    const libraries = jars.filter((jar) => /(kotlin-stdlib|groovy|scala-library)-\d[^/]*$/.test(jar));
    const running = program({ ...host, [file]: text, 'classes/.keep': '' }, { libraries: [...libraries] });
    const { folder, jdk } = running;
    const args = ['-cp', jars.join(delimiter), main, '-cp', libraries.join(delimiter), ...flags, '-d', 'classes', file];
    await execa(jdk.tool('java'), args, { cwd: folder.root, env: { ...UTF8_ENV, ...SHORT_LIVED_ENV } });
    running.options.libraries!.push(folder.path('classes'));
    await running.build().start();
    const dap = await new Dap().begin('attach', { cwd: folder.root, port: running.port });
    const source = { path: folder.path(file) };
    expect(await dap.ask('setBreakpoints', { source, breakpoints: [{ line: 4 }] })).toMatchObject({
      breakpoints: [{ verified: true }],
    });
    const answer = running.ask();
    const { threadId } = await dap.events('stopped').next();
    const [frame] = (await dap.ask('stackTrace', { threadId })).stackFrames;
    expect(frame).toMatchObject({ name: 'Sum.of', line: 4, source });
    expect((await dap.ask('evaluate', { expression: 'more * n', frameId: frame.id })).result).toBe('6');
    await dap.ask('continue', { threadId });
    expect(await answer).toBe('3');
  });
});
