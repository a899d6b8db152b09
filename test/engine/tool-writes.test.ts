// A checkout is one save. test/unit/save.test.ts has the gaps of other tools.
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { attached, inP, program } from '../support/program';

const says = (word: string, header = '') =>
  inP({
    A: `class A { static String text() { return "${word}"; } }`,
    Case: `class Case ${header} { Object get() { return A.text() + "${word}"; } }`,
  });

test('a checkout by git that stalls between its files goes in whole, or not at all', async () => {
  const running = program({ ...says('a'), '.gitattributes': '*.java filter=slow', '.gitignore': 'classes' });
  const { folder } = running;
  const git = (...args: string[]) =>
    execa('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args], { cwd: folder.root });
  const commit = async (tag: string, files = {}) => {
    folder.write(files);
    for (const command of [
      ['add', '-A'],
      ['commit', '-m', tag],
      ['tag', tag],
    ])
      await git(...command);
  };
  await git('init');
  await commit('first');
  await commit('good', { ...says('b'), 'src/q/deep/New.java': 'package q.deep; class New {}' });
  await commit('bad', says('c', 'implements Cloneable'));
  await git('checkout', 'first');
  // Starting a program for each file, as Git LFS does, leaves gaps that are longer than a reload.
  await git('config', 'filter.slow.smudge', `"${running.jdk.tool('javac')}" -version >/dev/null 2>&1; cat`);
  await (await running.build().start()).attach();
  expect(await running.ask()).toBe('aa');

  await git('checkout', 'good');
  const applied = await running.cli.event('reload');
  expect([applied.outcome, applied.files.length, await running.ask()]).toEqual(['applied', 3, 'bb']);
  await git('checkout', 'bad');
  const rejected = await running.cli.event('reload');
  expect([rejected.outcome, rejected.pending.length, await running.ask()]).toEqual(['rejected', 2, 'bb']);
});

test('a file that is written while another goes in takes that one back with it', async () => {
  const running = await attached(says('a'));
  await running.ask();
  // The new initializer runs in the middle of the reload, and does the tool's second write.
  running.tools.write({ next: says('b', 'implements Cloneable')['src/p/Case.java'] });
  const [from, to] = [running.tools.path('next'), running.folder.path('src/p/Case.java')].map(
    (path) => `java.nio.file.Path.of(${JSON.stringify(path)})`,
  );
  const report = await running.save(
    inP({
      A: `class A { static final Object DONE = write(); static String text() { return "b"; }
        static Object write() { try { return java.nio.file.Files.write(${to}, java.nio.file.Files.readAllBytes(${from})); }
          catch (Exception e) { throw new IllegalStateException(e); } } }`,
    }),
  );
  expect([report.outcome, report.pending.length, await running.ask()]).toEqual(['rejected', 2, 'aa']);
});
