// The command line as users install it. The .vsix is installed by the browser test.
import { cpSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli';
import { VSIX } from '../support/editor';
import { echoMain, launched, scratchFolder } from '../support/launched';

test('the .vsix is under 3 MB', () => expect(statSync(VSIX).size).toBeLessThan(3_000_000));

/** The working tree as a repository of its own, so that building it leaves ours alone. */
async function copyOfProject() {
  const copy = scratchFolder();
  const { stdout } = await execa('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  });
  for (const file of stdout
    .split('\0')
    .filter((name) => name && statSync(join(ROOT, name), { throwIfNoEntry: false }))) {
    cpSync(join(ROOT, file), copy.path(file));
  }
  const git = (...args: string[]) =>
    execa('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args], { cwd: copy.root });
  await git('init');
  await git('add', '-A');
  await git('commit', '-m', 'Copy');
  return copy;
}

const SOURCES = {
  'npm pack': async () => {
    const copy = await copyOfProject();
    await execa('npm', ['ci', '--ignore-scripts', '--prefer-offline'], { cwd: copy.root });
    const { stdout } = await execa('npm', ['pack', '--silent'], { cwd: copy.root });
    return copy.path(stdout.trim());
  },
  'a git URL': async () => `git+${pathToFileURL((await copyOfProject()).root)}`,
};

test.each(Object.entries(SOURCES))('installed from %s, it grafts a method', { timeout: 300_000 }, async (_, source) => {
  const home = scratchFolder({ 'package.json': '{"private":true}' });
  await execa('npm', ['install', '--prefer-offline', await source()], { cwd: home.root });
  expect(home.read('node_modules/jvm-hotswap/dist/THIRD-PARTY-NOTICES.txt')).toContain('\ncommander ');
  expect(home.read('node_modules/jvm-hotswap/CHANGELOG.md')).toMatch(/^# Changelog/);
  const folder = scratchFolder({ 'app/Main.java': echoMain('"a"') });
  const cli = await launched(folder, [], {}, home.path('node_modules', '.bin', 'jvm-hotswap'));
  expect(await cli.ask()).toBe('1 a');
  await cli.save(folder, { 'app/Main.java': echoMain('added()', 'static String added() { return "b"; }') });
  expect(await cli.ask()).toBe('2 b');
});
