import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isAlive } from '../support/child';
import { Dap } from '../support/dap';
import { defaultJdk } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { program, returning } from '../support/program';

const main = (body: string) => ({
  'Main.java': `public class Main { public static void main(String[] args) throws Exception { ${body} } }`,
});

test('a launch passes on its attributes, and reports output and the exit code', async () => {
  const folder = scratchFolder({
    ...main(`System.out.print(String.join("|", args) + " " + System.getProperty("n") + System.getenv("A") + System.getenv("B") + " " + new java.io.File("my.env").exists());
      System.err.print("oh"); System.exit(3);`),
    'my.env': '\ufeffA=file\r\nB="from file"\r\n',
  });
  const attributes = {
    cwd: folder.root,
    args: 'a "b c"',
    vmArgs: ['-Dn=1'],
    env: { A: 'own' },
    envFile: 'my.env',
    javaExec: defaultJdk.tool('java'),
  };
  const dap = await new Dap().begin('launch', attributes);
  await dap.events('terminated').next();
  expect(dap.events('exited').history).toEqual([{ exitCode: 3 }]);
  const text = (stream: string) =>
    dap
      .events('output')
      .history.filter(({ category }) => category === stream)
      .map(({ output }) => output)
      .join('');
  expect([text('stdout'), text('stderr')]).toEqual(['a|b c 1ownfrom file true', 'oh']);
});

test.each([
  ['a disconnect', (dap: Dap) => dap.ask('disconnect')],
  ['a client that goes away', async (dap: Dap) => dap.adapter.stdin.end()],
])('%s ends a launched program', async (_, leave) => {
  const folder = scratchFolder(main('System.out.print(ProcessHandle.current().pid()); Thread.currentThread().join();'));
  const dap = await new Dap().begin('launch', { cwd: folder.root });
  const pid = Number((await dap.events('output').next()).output);
  expect(isAlive(pid)).toBe(true);
  await leave(dap);
  await dap.exited;
  expect(isAlive(pid)).toBe(false);
});

test('a launched program runs on after a disconnect that asks for it', async () => {
  const folder = scratchFolder(main('System.out.print(ProcessHandle.current().pid()); Thread.currentThread().join();'));
  const dap = await new Dap().begin('launch', { cwd: folder.root });
  const pid = Number((await dap.events('output').next()).output);
  await dap.ask('disconnect', { terminateDebuggee: false });
  await dap.exited;
  expect(isAlive(pid)).toBe(true);
  process.kill(pid, 'SIGKILL');
});

test('an attached program gets reloads as events and on request, and runs on after a disconnect', async () => {
  const running = await program(returning('1')).build().start();
  const dap = await new Dap().begin('attach', { cwd: running.folder.root, port: running.port });
  const files = running.folder.write(returning('2'));
  expect(await dap.events('reload').next()).toMatchObject({ outcome: 'applied', files, classes: ['p.Case'] });
  expect(await dap.ask('reload')).toMatchObject({ outcome: 'unchanged', files: [] });
  running.folder.write(returning('oops'));
  expect(await dap.ask('reload')).toMatchObject({ outcome: 'compile-error', pending: files });
  await dap.ask('disconnect');
  await dap.exited;
  expect(await running.ask()).toBe('2');
});

test('a bad request gets an answer that names the cause', async () => {
  const dap = new Dap();
  const cwd = scratchFolder(main('')).root;
  await expect(dap.ask('reload')).rejects.toThrow('launch or attach first');
  await expect(dap.ask('constructor')).rejects.toThrow('"constructor" is not supported');
  await expect(dap.ask('launch', { cwd, args: 5 })).rejects.toThrow('"args" must be string,array');
  await expect(dap.ask('attach', { cwd, port: 'x' })).rejects.toThrow('"port" is "x"');
  await expect(dap.ask('launch', { cwd, envFile: 'none' })).rejects.toThrow('envFile none does not exist');
  const envFile = scratchFolder({ 'old.env': Buffer.from('A=1\nB=caf\xe9\n', 'latin1') }).path('old.env');
  await expect(dap.ask('launch', { cwd, envFile })).rejects.toThrow(
    /Line 2 of the envFile .*old\.env .*save the file as UTF-8\.$/,
  );
  await expect(dap.ask('launch', { cwd, vmArgs: '-Xnope' })).rejects.toThrow('ended with code 1');
  expect(dap.output).toContain('Unrecognized option: -Xnope');
});

test.skipIf(process.platform === 'win32')('a slow build import shows progress, and can be cancelled', async () => {
  const folder = scratchFolder({ 'pom.xml': '<project/>', mvnw: '#!/bin/sh\nexec tail -f /dev/null\n' });
  chmodSync(folder.path('mvnw'), 0o755);
  const dap = new Dap();
  await dap.ask('initialize', { adapterID: 'jvm-hotswap', supportsProgressReporting: true });
  const launch = expect(dap.ask('launch', { cwd: folder.root })).rejects.toThrow('was cancelled');
  const { progressId, message } = await dap.events('progressStart').next();
  expect(message).toContain('Maven');
  await dap.ask('cancel', { progressId });
  await launch;
  expect(await dap.events('progressEnd').next()).toEqual({ progressId });
});
