import { cpSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { Cli } from '../support/cli';
import { scratchFolder } from '../support/launched';
import { attached, inP, program } from '../support/program';
import { relay } from '../support/relay';

const version = (header: string, word: string) =>
  inP({ Case: `class Case ${header} { Object get() { return "${word}"; } }` });

/** A main class of its own, so that no other test's JVM is taken for this one. */
const MAIN = {
  'src/Returning.java':
    'class Returning { public static void main(String[] a) throws Exception { Class.forName("Host").getMethod("main", String[].class).invoke(null, (Object) a); } }',
};

const LEFT_ALONE = /does not appear to run this project's build/;

test.each(['port', 'process id'])(
  'a JVM that was attached to by %s is attached to again when it is back, and a copy from another folder is not',
  async (way) => {
    const running = await attached(
      { ...version('', 'a'), ...MAIN },
      { debugPort: way === 'port' ? await freePort() : 'none', main: 'Returning' },
    );
    await running.ask();
    expect((await running.save(version('implements Cloneable', 'b'))).diagnostics[0].message).toMatch(
      /restart Returning \(.*\d\), and JVM Hot Swap will attach/,
    );
    await running.jvm.stop();
    await expect
      .poll(() => running.cli.stderr)
      .toMatch(/\((127.0.0.1:|process )\d+\) has ended. JVM Hot Swap attaches again/);
    running.build().folder.write(version('implements Cloneable', 'c'));
    const copy = await program({ ...version('', 'copy'), ...MAIN }, running.options)
      .build()
      .start();
    await expect.poll(() => running.cli.stderr).toMatch(LEFT_ALONE);
    expect(await copy.ask()).toBe('copy');
    if (way === 'port') await copy.jvm.stop();
    await running.start();
    expect((await running.cli.event('reload', ({ outcome }) => outcome === 'restarted')).ms).not.toBe(0);
    expect(await running.ask()).toBe('c');
    await running.save(version('implements Cloneable', 'd'));
    expect(await running.ask()).toBe('d');
  },
);

test('behind a forwarded port, a server with a copy of the classes is taken back, and another checkout is not', async () => {
  const deployed = scratchFolder();
  const server = program(version('', 'a'), { classPath: [deployed.root] });
  const deploy = () => (
    cpSync(server.build().folder.path('classes'), deployed.root, { recursive: true }),
    server.start()
  );
  let behind = await deploy();
  await server.ask();
  const { port } = await relay(() => behind.port);
  const cli = await new Cli(['attach', server.folder.root, '--port', `${port}`]).ready();
  onTestFinished(() => cli.stop());
  expect((await cli.save(server.folder, version('implements Cloneable', 'b'))).outcome).toBe('rejected');

  behind = await program(version('', 'other')).build().start();
  await behind.ask();
  await server.jvm.stop();
  await expect.poll(() => cli.stderr).toMatch(LEFT_ALONE);
  expect(await behind.ask()).toBe('other');

  await deploy();
  await server.ask();
  behind = server;
  await cli.event('reload', ({ outcome }) => outcome === 'restarted');
  await cli.save(server.folder, version('implements Cloneable', 'c'));
  expect(await server.ask()).toBe('c');
});
