// Which JVMs count as the user's own program.
import { zipSync } from 'fflate';
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { plainModules } from '../../src/project/builds/plain';
import type { Project } from '../../src/project/model';
import { runsBuildOf } from '../../src/session/discovery/own-build';
import { type StartedJvm, watchForJvms } from '../../src/session/discovery/started-jvms';
import { isForDebugger, isStartedFrom, programIn } from '../../src/session/discovery/workspace-jvms';
import { Child, Stream } from '../support/child';
import { echoMain, scratchFolder } from '../support/launched';
import { DEBUG_AGENT, program, UTF8_ENV } from '../support/program';

test("it runs the folder's classes, has its main class's source there, and comes from a terminal", async () => {
  const { folder, jdk } = program({
    'src/app/Main.java': echoMain('"a"'),
    'src/tool/Wrapper.java':
      'package tool; class Wrapper { public static void main(String[] a) throws Exception { System.in.read(); } }',
  }).build();
  const twin = scratchFolder({ 'src/app/Main.java': echoMain('"a"') });
  for (const [jar, main] of [
    ['app.jar', 'app.Main'],
    ['wrapper.jar', 'tool.Wrapper'],
  ]) {
    const manifest = Buffer.from(`Main-Class: ${main}\r\nClass-Path: classes/\r\n`);
    writeFileSync(folder.path(jar), zipSync({ 'META-INF/MANIFEST.MF': manifest }));
  }
  folder.write({ 'src/tool/Wrapper.java': null });
  const started = new Stream<StartedJvm>();
  onTestFinished(watchForJvms((jvm) => started.push(jvm)));
  const start = (...args: string[]) => {
    const child = new Child(jdk.tool('java'), args, { cwd: folder.root, env: UTF8_ENV });
    onTestFinished(() => child.stop());
    return started.next(({ pid }) => pid === child.process.pid);
  };

  const plain = await start(DEBUG_AGENT, '-cp', 'classes', 'app.Main', 'an argument');
  expect(await programIn(folder.root, plain)).toEqual({ mainClass: 'app.Main', classPath: [folder.path('classes')] });
  expect(await programIn(twin.root, plain)).toBeUndefined();
  expect(await programIn(folder.root, await start('-jar', 'app.jar'))).toMatchObject({ mainClass: 'app.Main' });
  expect(await programIn(folder.root, await start('-jar', 'wrapper.jar'))).toBeUndefined();

  expect(await isStartedFrom([process.ppid], false, plain.pid)).toBe(true);
  expect(await isStartedFrom([], true, plain.pid)).toBe(false);
  const calling = { ...plain, vmArgs: plain.vmArgs.replace('server=y', 'server=n') };
  expect([plain, calling].map(isForDebugger)).toEqual([false, true]);
});

test("the first entry of a class path that has the project's classes tells whose build it is", async () => {
  const archive = (name: string, text = '') => Buffer.from(zipSync({ [name]: Buffer.from(text) }));
  const folder = scratchFolder({
    'src/app/Main.java': echoMain('"a"'),
    'classes/app/Main.class': '',
    'target/app.jar': archive('BOOT-INF/classes/app/Main.class'),
    'target/paths.jar': archive('META-INF/MANIFEST.MF', 'Class-Path: ../classes/\r\n'),
    'lib/library.jar': archive('library/Tool.class'),
    'lib/broken.jar': 'no archive',
    '.worktrees/fix/.git': 'gitdir: elsewhere',
    '.worktrees/fix/classes/app/Main.class': '',
  });
  const other = scratchFolder({ 'app/Main.class': '' }).root;
  const project = { root: folder.root, modules: await plainModules(folder.root), classSources: [] } as never as Project;
  const runs = (...entries: string[]) =>
    runsBuildOf(
      project,
      ['app/Main'],
      entries.map((entry) => resolve(folder.root, entry)),
    );
  expect([
    runs('missing', 'lib/broken.jar', 'classes', other),
    runs('target/app.jar'),
    runs('target/paths.jar'),
  ]).toEqual([true, true, true]);
  expect([runs(other, 'classes'), runs('lib/library.jar', other), runs('.'), runs('.worktrees/fix/classes')]).toEqual([
    false,
    false,
    false,
    false,
  ]);
});
