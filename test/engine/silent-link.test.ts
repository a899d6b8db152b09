// A link that goes silent ends an attach, and keeps nobody from stopping. A JVM that is only slow is waited for.
import { connect, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Connection } from '../../src/jdwp/connection';
import { listenOnLoopback } from '../../src/jvm/loopback';
import { Cli } from '../support/cli';
import { Dap } from '../support/dap';
import { type Program, program, returning } from '../support/program';

/** Passes on the first `chunks` that we send. `silent` resolves when it has dropped one. */
async function link({ port }: Program, chunks = Infinity) {
  let onDrop = () => {};
  const state = { port: 0, chunks, sent: 0, silent: new Promise<void>((resolve) => (onDrop = resolve)) };
  const sockets: Socket[] = [];
  const server = createServer({ noDelay: true }, (ours) => {
    const theirs = connect({ port: Number(port), host: '127.0.0.1', noDelay: true });
    for (const socket of [ours, theirs]) sockets.push(socket.on('error', () => {}).on('close', () => theirs.end()));
    ours.on('data', (chunk) => (state.sent++ < state.chunks ? theirs.write(chunk) : onDrop()));
    theirs.pipe(ours);
  });
  state.port = await listenOnLoopback(server, 0, 'the link');
  onTestFinished(() => void (sockets.forEach((socket) => socket.destroy()), server.close()));
  return state;
}

const started = () => program(returning('1')).build().start();

function attach(running: Program, port: number) {
  return (running.cli = new Cli(['attach', running.folder.root, '--port', `${port}`]));
}

test('an attach gives up wherever the silence begins', async () => {
  const running = await started();
  const request = async (chunks: number) => {
    const line = await link(running, chunks);
    const dap = new Dap();
    await dap.ask('initialize', { adapterID: 'jvm-hotswap' });
    const attributes = { cwd: running.folder.root, port: line.port, ...(chunks < Infinity && { timeout: 1000 }) };
    const answer = await dap.ask('attach', attributes).then(
      () => 'attached',
      (error: Error) => error.message,
    );
    const { sent } = line;
    await dap.ask('disconnect');
    running.port = /address: (\d+)/.exec(await running.jvm.lines.next((text) => text.includes('address: ')))![1];
    return { answer, sent };
  };
  const { answer, sent } = await request(Infinity);
  expect(answer).toBe('attached');
  for (const chunks of [2, Math.floor(sent / 3), Math.floor((2 * sent) / 3)])
    expect((await request(chunks)).answer).toMatch(/did not answer|has not answered for 1 s/);
  expect(await running.ask()).toBe('1');
});

test.skipIf(process.platform === 'win32').each([2, 8])(
  'Ctrl+C ends an attach that waits after %i messages',
  async (n) => {
    const running = await started();
    const line = await link(running, n);
    const cli = attach(running, line.port);
    await line.silent;
    cli.process.kill('SIGINT');
    expect([await cli.exited, cli.stderr]).toEqual([130, '']);
  },
);

test.skipIf(process.platform === 'win32')('SIGTERM ends the command in the middle of a reload', async () => {
  const running = await started();
  await running.ask();
  const line = await link(running);
  const cli = await attach(running, line.port).ready();
  await running.save(returning('2'));
  line.chunks = 0;
  running.folder.write(returning('3'));
  await line.silent;
  cli.process.kill('SIGTERM');
  expect(await cli.exited).toBe(143);
});

test('Stop ends a debug session in the middle of a reload, which had outlasted the time-out', async () => {
  const running = await started();
  await running.ask();
  const line = await link(running);
  const dap = await new Dap().begin('attach', { cwd: running.folder.root, port: line.port, timeout: 3000 });
  await dap.ask('reload');
  line.chunks = 0;
  running.folder.write(returning('2'));
  await line.silent;
  // This second connection takes longer to give up than the session's time-out.
  const server = createServer();
  const port = await listenOnLoopback(server, 0, 'the test');
  await expect(Connection.over(connect(port, '127.0.0.1'), 4000)).rejects.toThrow('no answer');
  server.close();
  expect([
    ...dap.events('reload').history.filter(({ outcome }) => outcome === 'failed'),
    ...dap.events('terminated').history,
  ]).toEqual([]);
  await dap.ask('disconnect');
  await dap.exited;
});
