import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { admit } from '../../src/jvm/agent/channel';
import { listenOnLoopback } from '../../src/jvm/loopback';
import { Child } from '../support/child';
import { codesOf, failureOf } from '../support/cli';
import { debugged } from '../support/debugging';
import { defaultJdk, jdks } from '../support/jdks';
import { attached, inP, program, returning } from '../support/program';

const withAdded = (word: string) =>
  inP({
    Case: `class Case { int calls; String w = "${word}"; Object get() { return ${word}() + ++calls; } String ${word}() { return "${word}"; } }`,
  });

/** The inodes of the TCP sockets on which a process listens. */
function listeners(pid: number) {
  const own = readdirSync(`/proc/${pid}/fd`).map((fd) => {
    try {
      return /socket:\[(\d+)\]/.exec(readlinkSync(`/proc/${pid}/fd/${fd}`))?.[1];
    } catch (error) {
      // The JVM opens and closes files of its own at any time.
      if (error.code !== 'ENOENT') throw error;
    }
  });
  const rows = ['tcp', 'tcp6'].flatMap((file) =>
    readFileSync(`/proc/${pid}/net/${file}`, 'utf8')
      .split('\n')
      .map((row) => row.trim().split(/\s+/)),
  );
  return rows.filter((row) => row[3] === '0A' && own.includes(row[9]));
}

test('grafts go in, the JVM listens on no port, and the next attach carries on', async () => {
  const running = await program(returning('"old" + ++calls'), { debugPort: 'none' }).build().start();
  expect(await running.ask()).toBe('old1');
  running.folder.write(returning('"early" + ++calls'));
  await (await running.attach()).cli.event('reload');
  expect(await running.ask()).toBe('early2');
  await running.save(withAdded('a'));
  expect(await running.ask()).toBe('a3');
  if (process.platform === 'linux') expect(listeners(running.jvm.process.pid!)).toEqual([]);
  await running.detach('SIGKILL');
  await (await running.attach()).save(withAdded('b'));
  expect(await running.ask()).toBe('b4');
});

test('a method that is still running is warned of', async () => {
  const looping = (n: number) =>
    inP({
      Case: `class Case { static volatile int seen; static void loop() { for (;;) { seen = ${n}; java.util.concurrent.locks.LockSupport.park(); } }
    Object get() { new Thread(Case::loop).start(); while (seen == 0) Thread.yield(); return seen; } }`,
    });
  const running = await attached(looping(1), { debugPort: 'none' });
  await running.ask();
  expect(codesOf(await running.save(looping(2)))).toEqual(['running-frame']);
});

test('the editor is told that breakpoints do not work, and reloads go on', async () => {
  const { dap, breakAt, save, running } = await debugged(returning('"a" //here\n'), { debugPort: 'none' });
  expect(await breakAt(['here'])).toMatchObject([
    { verified: false, message: expect.stringContaining('no free debug port') },
  ]);
  expect(dap.output).toContain('breakpoints do not work');
  await save(returning('"b"'));
  expect(await running.ask()).toBe('b');
});

test.each([
  ['-XX:+DisableAttachMechanism', defaultJdk, /forbids attaching|is not a JVM of yours/],
  ['-XX:-EnableDynamicAgentLoading', jdks.at(-1)!, /forbids loading an agent/],
])('a JVM with %s gets a clear message', async (flag, jdk, message) => {
  const running = await program(returning('"a"'), { debugPort: 'none', jdk, jvmArgs: [flag] })
    .build()
    .start();
  const failure = await failureOf(['attach', running.folder.root, '--pid', `${running.jvm.process.pid}`]);
  expect(failure).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  expect(await running.ask()).toBe('a');
});

test('a process that is no JVM is left alone', async () => {
  const other = new Child(process.execPath, ['-e', 'process.stdin.on("data", () => console.log("alive"))']);
  onTestFinished(() => other.stop());
  expect((await failureOf(['attach', '.', '--pid', `${other.process.pid}`])).stderr).toMatch(/is not a JVM of yours/);
  other.send('');
  expect(await other.lines.next()).toBe('alive');
});

test('the channel hangs up on a caller without the secret', async () => {
  const admitted: string[] = [];
  const server = createServer(admit('secret', (socket) => (admitted.push('in'), socket.end())));
  onTestFinished(() => void server.close());
  const port = await listenOnLoopback(server, 0, 'the test');
  for (const word of ['wrong!', 'sec', 'secret']) await once(connect(port, '127.0.0.1').end(word).resume(), 'close');
  expect(admitted).toEqual(['in']);
});
