// jdb on the shared port.
import { spawn } from 'node:child_process';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { Stream } from '../support/child';
import { Cli, failureOf } from '../support/cli';
import { debugged } from '../support/debugging';
import { jdks, type TestJdk } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { inP, program } from '../support/program';

async function jdb(jdk: TestJdk, port: number) {
  const child = spawn(jdk.tool('jdb'), [
    '-J-Duser.language=en',
    '-connect',
    `com.sun.jdi.SocketAttach:hostname=127.0.0.1,port=${port}`,
  ]);
  onTestFinished(() => void child.kill('SIGKILL'));
  let unread = '';
  const chunks = new Stream<string>(() => unread);
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => chunks.push((unread += text)));
  child.on('close', () => chunks.end());
  const until = async (pattern: RegExp) => {
    if (!pattern.test(unread)) await chunks.next(() => pattern.test(unread));
    const match = pattern.exec(unread)!;
    unread = unread.slice(match.index + match[0].length);
    return match[1];
  };
  await until(/Initializing jdb[^]*> /);
  const say = (command: string, pattern: RegExp) => (child.stdin.write(`${command}\n`), until(pattern));
  return { child, until, say, hit: () => until(/Breakpoint hit: .*?(\S+\(\), line=\d+)[^]*main\[1\] /) };
}

const version = (word: string, members = '', more = '') =>
  inP({
    Case: `class Case { Object get() {\nString word = "${word}"; ${more}\nreturn word + other(); //jdb\n}\nString other() {\nreturn ""; //ours\n} ${members} }`,
  });

describe.each(jdks)('on JDK $version', (jdk) => {
  test('a debugger that has the port itself is said to lose its breakpoints, while it is there', async () => {
    const port = await freePort();
    const running = await program(version('a'), { jdk, debugPort: port }).build().start();
    expect(await running.ask()).toBe('a');
    const other = await jdb(jdk, port);
    const address = ['--pid', `${running.jvm.process.pid}`];
    running.cli = await new Cli(['attach', running.folder.root, ...address], { JAVA_HOME: jdk.home }).ready();
    expect(await running.save(version('b'))).toMatchObject({
      outcome: 'applied',
      diagnostics: [{ code: 'breakpoints-cleared' }],
    });
    expect(await new Cli(['status', running.folder.root]).exited).toBe(0);
    other.child.kill('SIGKILL');
    await running.jvm.lines.next((line) => line.startsWith('Listening'));
    expect(await running.save(version('c'))).toMatchObject({ outcome: 'applied', diagnostics: [] });
  });

  test('jdb stops at the same breakpoint before and after reloads, also one that is applied while it is stopped', async () => {
    const running = await program(version('a'), { jdk }).build().start();
    const port = await freePort();
    running.cli = await new Cli(['attach', running.folder.root, '--port', running.port, '--share-port', String(port)], {
      JAVA_HOME: jdk.home,
    }).ready();
    const second = await jdb(jdk, port);
    await second.say('stop at p.Case:4', /breakpoint p.Case:4/);
    const edits = [
      version('b', '', 'word = word.trim().trim();'),
      version('c', 'static Object n = new Object(); int added() { return 1; }'),
      undefined,
    ];
    for (const [at, word] of ['a', 'b', 'c'].entries()) {
      const answer = running.ask();
      expect(await second.hit()).toBe('p.Case.get(), line=4');
      expect(await second.say('print word.concat("1")', / = (.*)\n/)).toBe(`"${word}1"`);
      if (at === 1) expect((await running.save(edits[at]!)).outcome).toBe('applied');
      second.child.stdin.write('cont\n');
      expect(await answer).toBe(word);
      if (at === 0) await running.save(edits[at]!);
    }

    // We leave first, and jdb goes on.
    running.cli.process.kill('SIGINT');
    await expect.poll(() => running.cli.stderr).toContain('shared port stays');
    const answer = running.ask();
    await second.hit();
    second.child.stdin.write('exit\n');
    expect(await answer).toBe('c');
    await running.cli.exited;
  });

  test('each side gets its own events, and a second debugger that is killed leaves nothing suspended', async () => {
    const port = await freePort();
    const { running, dap, breakAt, stop, save } = await debugged(version('a'), { jdk }, { sharePort: port });
    await running.ask();
    await breakAt(['ours']);
    const second = await jdb(jdk, port);
    await second.say('stop at p.Case:4', /Set breakpoint/);
    let answer = running.ask();
    await second.hit();
    expect(dap.events('stopped').history).toEqual([]);
    second.child.stdin.write('cont\n');
    const ours = await stop();
    // jdb's suspend and resume of all threads, and a resume too many, do not release the one that we hold.
    await second.say('suspend', /All threads suspended/);
    await second.say('resume', /All threads resumed/);
    await second.say('resume', /All threads resumed/);
    expect(await ours.value('other() + 1')).toBe('"1"');
    await ours.resume();
    expect(await answer).toBe('a');

    await breakAt(['jdb']);
    answer = running.ask();
    const [both] = await Promise.all([stop(), second.hit()]);
    second.child.kill('SIGKILL');
    await jdb(jdk, port);
    expect(await both.value('word + 1')).toBe('"a1"');
    await breakAt([]);
    await both.resume();
    expect(await answer).toBe('a');
    await save(version('b'));
    expect(await running.ask()).toBe('b');
  });

  test('expressions and grafts work while the second debugger is told of each thread that starts', async () => {
    const churn = `static { new Thread(() -> { for (;;) try { Thread t = new Thread(); t.start(); t.join(); } catch (InterruptedException e) { return; } }).start(); }`;
    const port = await freePort();
    const { running, breakAt, stop, save } = await debugged(version('v0', churn), { jdk }, { sharePort: port });
    await running.ask();
    await jdb(jdk, port);
    await breakAt(['jdb']);
    for (let n = 0; n < 4; n++) {
      const answer = running.ask();
      const ours = await stop();
      expect(await ours.value(`word + ${n}`)).toBe(`"v${n}${n}"`);
      await ours.resume();
      expect(await answer).toBe(`v${n}`);
      const report = await save(version(`v${n + 1}`, `${churn} static Object added${n} = new Object();`));
      expect(report).toMatchObject({ outcome: 'applied' });
    }
  });
});

test('a second debugger is not shown the spare field of a launched class', async () => {
  const port = await freePort();
  const cli = await launched(scratchFolder({ 'src/app/Main.java': echoMain('line') }), ['--share-port', String(port)]);
  await cli.ask();
  const second = await jdb(jdks[0], port);
  expect(await second.say('fields app.Main', /fields list \*\*\s+([^]*count)/)).toBe('int count');
});

test('the port is off unless asked for, turns away what is not a debugger, and must be free', async () => {
  const { running, dap } = await debugged(version('a'));
  const { port } = await dap.ask('share');
  await new Promise((resolve) =>
    connect(port, '127.0.0.1')
      .on('close', resolve)
      .on('error', () => {})
      .end('GET / HTTP/1.1\r\n\r\n')
      .resume(),
  );
  const other = await program(version('a')).build().start();
  expect(
    (await failureOf(['attach', other.folder.root, '--port', other.port, '--share-port', String(port)])).stderr,
  ).toMatch(/^The shared port \d+ cannot be opened/);
  expect([await running.ask(), await other.ask()]).toEqual(['a', 'a']);
});
