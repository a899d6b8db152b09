// A full disk is reported with its folder, and nothing is lost. The disk is a small tmpfs in a mount namespace of its own.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Child } from '../support/child';
import { CLI, Cli, codesOf } from '../support/cli';
import { defaultJdk } from '../support/jdks';
import { echoMain, scratchFolder } from '../support/launched';
import { program, returning } from '../support/program';
import { needs } from '../support/tools';

/** Mounts one over `path`. Only the commands that `run` starts see it there, and the test sees it at `outside`. */
async function smallDisk(path: string) {
  mkdirSync(path, { recursive: true });
  const mount = 'mount -t tmpfs -o size=2m none "$0" && echo mounted && exec cat';
  const holder = new Child('unshare', ['-rm', 'sh', '-c', mount, path]);
  onTestFinished(() => holder.stop());
  await holder.lines.next();
  const outside = `/proc/${holder.process.pid}/root${path}`;
  const run = (args: string[], env: NodeJS.ProcessEnv) => {
    const enter = ['-t', `${holder.process.pid}`, '-U', '-m', '--preserve-credentials'];
    const child = new Child('nsenter', [...enter, process.execPath, CLI, ...args, '--json'], {
      env: { ...process.env, JAVA_HOME: defaultJdk.home, LC_ALL: 'C.UTF-8', ...env },
    });
    onTestFinished(() => child.stop());
    return Object.setPrototypeOf(child, Cli.prototype) as Cli;
  };
  return {
    outside,
    run,
    fill: () => expect(() => writeFileSync(`${outside}/filler`, Buffer.alloc(3 << 20))).toThrow('ENOSPC'),
    free: () => rmSync(`${outside}/filler`),
  };
}

describe.skipIf(process.platform !== 'linux' || needs('unshare', 'nsenter'))('on a full disk', () => {
  test('a launch names the folder, and a restart leaves the program running', async () => {
    const folder = scratchFolder({ 'src/app/Main.java': echoMain('"a"') });
    const TMPDIR = scratchFolder().path('tmp');
    const disk = await smallDisk(TMPDIR);
    const run = (command: string) => disk.run([command, folder.root], { TMPDIR });
    const message = `There is no space left for ${TMPDIR}`;
    disk.fill();
    const failed = run('run');
    expect([await failed.exited, failed.stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(readdirSync(disk.outside)).toEqual(['filler']);

    disk.free();
    const cli = await run('run').ready();
    expect(await cli.ask()).toBe('1 a');
    disk.fill();
    expect(await run('restart').event('reload')).toMatchObject({
      outcome: 'failed',
      diagnostics: [{ message: expect.stringContaining(message) }],
    });
    expect((await cli.save(folder, { 'src/app/Main.java': echoMain('"b"') })).outcome).toBe('applied');
    expect(await cli.ask()).toBe('2 b');
    disk.free();
    expect((await run('restart').event('reload')).outcome).toBe('restarted');
    expect(await cli.ask()).toBe('1 b');
  });

  test('a session runs without its cache, and says so', async () => {
    const running = await program(returning('1')).build().start();
    const XDG_CACHE_HOME = running.tools.path('cache');
    const disk = await smallDisk(XDG_CACHE_HOME);
    disk.fill();
    running.cli = await disk.run(['attach', running.folder.root, '--port', running.port], { XDG_CACHE_HOME }).ready();
    expect((await running.save(returning('2'))).outcome).toBe('applied');
    expect(await running.ask()).toBe('2');
    const message = `no space left for ${XDG_CACHE_HOME}`;
    await expect.poll(() => running.cli.stderr).toContain(message);
    const status = disk.run(['status', running.folder.root], { XDG_CACHE_HOME });
    expect([await status.exited, status.stderr]).toEqual([1, expect.stringContaining(message)]);
  });

  test('a resource keeps its previous copy, and Reload Now brings the new one', async () => {
    const running = program({
      ...returning('0'),
      'src/texts/word.txt': 'a',
    }).build();
    running.folder.write({ 'classes/texts/word.txt': 'a' });
    await running.start();
    await running.ask();
    const copies = running.folder.path('classes', 'texts');
    const disk = await smallDisk(copies);
    writeFileSync(`${disk.outside}/word.txt`, 'a');
    disk.fill();
    running.cli = await disk.run(['attach', running.folder.root, '--port', running.port], {}).ready();
    const report = await running.save({ 'src/texts/word.txt': 'b' });
    expect(codesOf(report)).toEqual(['reload-failed']);
    expect(report.diagnostics[0].message).toContain(`no space left for ${copies}`);
    expect(readdirSync(disk.outside).sort()).toEqual(['filler', 'word.txt']);
    expect(readFileSync(`${disk.outside}/word.txt`, 'utf8')).toBe('a');
    expect(await disk.run(['status', running.folder.root], {}).exited).toBe(1);
    disk.free();
    expect((await disk.run(['reload', running.folder.root], {}).event('reload')).outcome).toBe('applied');
    expect(readFileSync(`${disk.outside}/word.txt`, 'utf8')).toBe('b');
  });
});
