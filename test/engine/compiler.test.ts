// The worker keeps javac's context between compilations, which must never show in what it writes.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { jdks } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { attached, inP, returning, UTF8_ENV } from '../support/program';

test.each(jdks)(
  'on JDK $version, a class that never compiled is not remembered, and a release is kept to',
  async (jdk) => {
    const running = await attached(returning('"a"'), { jdk, compiler: [jdk.tool('javac'), '--release', '11'] });
    expect(
      codesOf(
        await running.save({
          'src/q/Ghost.java':
            'package q; public class Ghost { public static final int N = 1; int f() { return nope; } }',
        }),
      ),
    ).toEqual(['compile-error']);
    await running.save({ 'src/q/Ghost.java': null });
    expect((await running.save(returning('q.Ghost.N'))).outcome).toBe('compile-error');
    expect((await running.save(returning('"b".stripIndent().indent(1)'))).outcome).toBe('compile-error');
    await running.save(returning('"b".repeat(2)'));
    expect(await running.ask()).toBe('bb');
  },
);

test('a library that names a class of the project still gets the right overload', async () => {
  const library = scratchFolder({
    'Case.java': 'package p; public class Case {}',
    'Lib.java':
      'package lib; public class Lib { public static String of(p.Case c) { return "exact"; } public static String of(Object o) { return "any"; } }',
  });
  execFileSync(jdks[0].tool('javac'), ['-d', library.root, ...library.list('.', '.java')], { env: UTF8_ENV });
  library.write({ 'p/Case.class': null });
  const version = (n: number) =>
    inP({ Case: `public class Case { Object get() { return lib.Lib.of(this) + ${n}; } }` });
  const running = await attached(version(0), { libraries: [library.root] });
  for (const n of [1, 2])
    expect([(await running.save(version(n))).outcome, await running.ask()]).toEqual(['applied', `exact${n}`]);
});

test('a checkout of 1,000 files is one reload, with progress', async () => {
  const names = Array.from({ length: 1000 }, (_, at) => `C${at}`);
  const all = (n: number) =>
    inP(Object.fromEntries(names.map((name) => [name, `class ${name} { static int n() { return ${n}; } }`])));
  const running = await attached({ ...all(1), ...returning(names.map((name) => `${name}.n()`).join('+')) });
  expect(await running.ask()).toBe('1000');
  const git = (...args: string[]) =>
    execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], {
      cwd: running.folder.root,
      stdio: 'pipe',
    });
  const other = scratchFolder(all(2));
  git('init');
  git('--work-tree', other.root, 'add', '.');
  git('checkout', '--', '.');
  expect(await running.cli.event('progress', ({ count }) => count === 1000)).toBeTruthy();
  expect(await running.cli.event('reload')).toMatchObject({
    outcome: 'applied',
    files: { length: 1000 },
    classes: { length: 1000 },
  });
  expect([running.cli.reports.length, await running.ask()]).toEqual([1, '2000']);
});
