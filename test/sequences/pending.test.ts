// What stands in the way of one edit is not held against another.
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { attached } from '../support/program';
import { BOTH_TARGETS, caseWith, sequenceFrom } from './sequence';

test('a file that needs a pending one waits with it, and gets no false compile error', async () => {
  const using = (expression: string) => ({ Case: caseWith('final Held held = new Held();', expression) });
  const held = (header: string, members: string) => ({ Held: `class Held ${header} { ${members} }` });
  const other = (value: number) => ({ Other: `class Other { static int n() { return ${value}; } }` });
  const { program, step } = await sequenceFrom({ ...using('Other.n()'), ...held('', ''), ...other(1) });
  const added = 'int added() { return 10; }';
  expect(await step(held('extends Random', added))).toBe('rejected hierarchy-changed: 1');
  expect(await step(using('held.added() + Other.n()'))).toBe('rejected hierarchy-changed: 1');
  expect(await step(other(2))).toBe('applied: 2');
  expect(program.cli.reports.at(-1)?.pending).toHaveLength(2);
  expect(await step(using('held.absent()'))).toBe('compile-error compile-error: 2');
  await step(held('', `${added} int broken(`));
  const report = await program.save({
    'src/p/Case.java': `package p; ${using('held.added() + Other.n()').Case}`,
  });
  expect(new Set(report.diagnostics.map(({ file }) => file))).toEqual(
    new Set([program.folder.path('src/p/Held.java')]),
  );
  expect(await step(held('', added))).toBe('applied: 12');
});

test('a pending class is told from one of the same name in another package', async () => {
  const source = (home: string, name: string, expression: string) => ({
    [`src/${home}/${name}.java`]: `package ${home}; public class ${name} { public Object get() { return ${expression}; } }`,
  });
  const program = await attached({
    ...source('a', 'Case', '1'),
    ...source('b', 'Case', '1'),
    ...source('b', 'User', '1'),
  });
  await program.ask('b');
  expect(codesOf(await program.save(source('a', 'Case', 'missing')))).toEqual(['compile-error']);
  expect(codesOf(await program.save(source('b', 'Case', '2')))).toEqual([]);
  expect(codesOf(await program.save(source('b', 'User', 'new Case()')))).toEqual([]);
  expect(codesOf(await program.save(source('b', 'User', 'new a.Case()')))).toEqual(['pending-dependency']);
});

test.each(BOTH_TARGETS)(
  'through $via, a nested class that failed to initialize stops only the edits that concern it',
  async ({ debugPort }) => {
    const version = (word: string, { above = '', setting = 'x', own = 1 } = {}) => ({
      Case: `class Case {${above}
  static String setting() { return "${setting}"; }
  static class Bad { static int n = Integer.parseInt(setting()); static int own() { return ${own}; } }
  Object get() { try { return Bad.n; } catch (LinkageError e) { return ${word}; } }
}`,
    });
    const { step } = await sequenceFrom(version('"a"'), { debugPort });
    expect(await step(version('"b"'))).toBe('applied: b');
    const above = '\n  String added() { return "c"; }';
    expect(await step(version('added()', { above }))).toBe('applied: c');
    expect(await step(version('added()', { above, own: 2 }))).toBe('rejected class-unusable: c');
    expect(await step(version('added()', { above, setting: '7' }))).toBe('rejected class-unusable: c');
  },
);
