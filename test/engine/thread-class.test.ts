// Up to Java 19, a JDWP redefinition of `Thread` makes the JVM free memory twice when the debugger leaves. That crashes
// only now and then, so these tests read what is sent.
import { type AddressInfo, connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { readClass } from '../../src/classfile/read-class';
import { HANDSHAKE } from '../../src/jdwp/connection';
import { PacketDecoder } from '../../src/jdwp/packets';
import { codesOf } from '../support/cli';
import { defaultJdk, fetchedJdks, type TestJdk } from '../support/jdks';
import { inP, program } from '../support/program';

const version = ({ header = '', override = '' }) =>
  inP({
    Case: `class Case {
      final Object job = new Job();
      final Thread worker = new Worker();
      Object get() throws Exception {
        Thread thread = new Thread(job instanceof Runnable ? (Runnable) job : null);
        thread.start();
        thread.join();
        return ((Job) job).runs + " " + String.valueOf(worker).replaceAll(".*(plain).*", "$1");
      }
    }`,
    Job: `class Job ${header} { int runs; public void run() { runs++; } }`,
    Worker: `class Worker extends Thread { Worker() { super("plain"); } ${override} }`,
  });
const RUNNABLE = { header: 'implements Runnable' };
const OVERRIDE = { override: 'public String toString() { return "own"; }' };

function namesIn(batch: Buffer) {
  const names: string[] = [];
  for (let at = 4; at < batch.length; at += 12 + batch.readInt32BE(at + 8))
    names.push(readClass(batch.subarray(at + 12, at + 12 + batch.readInt32BE(at + 8))).name);
  return names;
}

async function overheard(jdk: TestJdk) {
  const running = await program(version({}), { jdk }).build().start();
  expect(await running.ask()).toBe('0 plain');
  const port = Number(running.port);
  const sent: Buffer[] = [];
  const server = createServer({ noDelay: true }, (socket) => {
    const jvm = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
    socket.on('error', () => {}).on('data', (bytes) => sent.push(bytes));
    jvm.on('close', () => socket.end());
    socket.pipe(jvm).pipe(socket);
  });
  onTestFinished(() => void server.close());
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  running.port = `${(server.address() as AddressInfo).port}`;
  const redefined = () =>
    new PacketDecoder()
      .push(Buffer.concat(sent).subarray(HANDSHAKE.length))
      .flatMap((one) => (one.kind === 'command' && one.set === 1 && one.command === 18 ? namesIn(one.data) : []));
  return { running: await running.attach(), redefined };
}

test.each([...fetchedJdks('jdk-11'), defaultJdk].filter(({ version }) => version < 20))(
  'on JDK $version, edits that change Thread are live, and the debug agent is not told',
  async (jdk) => {
    const { running, redefined } = await overheard(jdk);
    expect([codesOf(await running.save(version(OVERRIDE))), await running.ask()]).toEqual([[], '0 own']);
    expect([codesOf(await running.save(version(RUNNABLE))), await running.ask()]).toEqual([['slower-code'], '1 plain']);
    await running.detach();
    expect(await running.ask()).toBe('2 plain');
    expect(redefined()).toContain('p/Worker');
    expect(redefined()).not.toContain('java/lang/Thread');
  },
);

test.each(fetchedJdks('jdk-8'))('on JDK 8, which has no other way, they are rejected', async (jdk) => {
  const { running, redefined } = await overheard(jdk);
  const rejection = (code: string, name: string) => ({
    outcome: 'rejected',
    diagnostics: [{ code, file: expect.stringContaining(name), message: expect.stringContaining('Java 9 or later') }],
  });
  expect(await running.save(version(OVERRIDE))).toMatchObject(rejection('native-method', 'Worker.java'));
  expect(await running.save(version(RUNNABLE))).toMatchObject(rejection('hierarchy-changed', 'Job.java'));
  expect(await running.ask()).toBe('0 plain');
  expect(redefined()).not.toContain('java/lang/Thread');
});
