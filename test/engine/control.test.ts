// `reload`, `restart` and `status`, as a script or a coding agent uses them.
import { execa } from 'execa';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { CLI } from '../support/cli';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { program, returning } from '../support/program';
import { openWindow } from '../support/window';

const run = (...args: string[]) => execa(process.execPath, [CLI, ...args], { reject: false });
const order = async (...args: string[]) => {
  const { exitCode, stdout } = await run(...args, '--json');
  return { exitCode, ...JSON.parse(stdout) };
};

test('they exit with 0 only if the program runs what is on disk', async () => {
  const folder = scratchFolder({ 'app/Main.java': echoMain('"a"') });
  const none = {
    exitCode: 1,
    stdout: '',
    stderr: expect.stringMatching(/^No JVM Hot Swap session is running for .*\.$/),
  };
  expect(await run('status', folder.root)).toMatchObject(none);
  const cli = await launched(folder);
  expect(await run('status', folder.path('app'))).toMatchObject({
    exitCode: 0,
    stdout: 'app.Main runs what is on disk.',
  });

  folder.write({ 'app/Main.java': echoMain('added()', 'static String added() { return "b"; }') });
  expect(await order('reload', folder.root)).toMatchObject({
    exitCode: 0,
    event: 'reload',
    live: true,
    diagnostics: [],
  });
  expect(await cli.ask()).toBe('1 b');

  await cli.save(folder, { 'app/Main.java': echoMain('nope') });
  const broken = {
    exitCode: 1,
    live: false,
    pending: [folder.path('app/Main.java')],
    diagnostics: [{ code: 'compile-error' }],
  };
  for (const name of ['status', 'reload', 'restart']) expect(await order(name, folder.root)).toMatchObject(broken);

  // The watcher has taken this one, and its warning still stands.
  await cli.save(folder, { 'app/Main.java': echoMain('"c"').replace('exit(7)', 'exit(8)') });
  expect(await run('reload', folder.root)).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(/^app.Main does not run what is on disk.\n.*Main.java:\d+: warning/),
  });
  expect(await order('restart', folder.root)).toMatchObject({ exitCode: 0, outcome: 'restarted', live: true });
  expect(await cli.ask()).toBe('1 c');
  await cli.stop();
  expect(await run('reload', folder.root)).toMatchObject(none);
});

test("they reach the editor's session, and status leaves a held file alone", async () => {
  const running = await program(returning('"a"')).build().start();
  const { root } = running.folder;
  await (await openWindow(running, running.port)).configure({ mode: 'never' });
  running.folder.write(returning('"b"'));
  expect(await order('status', root)).toMatchObject({
    exitCode: 1,
    event: 'status',
    pending: [expect.stringContaining('Case.java')],
  });
  expect(await running.ask()).toBe('a');
  expect(await order('reload', root)).toMatchObject({ exitCode: 0, outcome: 'applied', classes: ['p.Case'] });
  expect(await running.ask()).toBe('b');
  expect(await order('restart', root)).toMatchObject({ exitCode: 1, diagnostics: [{ code: 'restart-yourself' }] });
});

test('the channel is closed to other users, and to a caller without the secret', async () => {
  const [folder, cache] = [scratchFolder({ 'app/Main.java': echoMain('"a"') }), scratchFolder()];
  await launched(folder, [], { XDG_CACHE_HOME: cache.root });
  const notes = cache.path('jvm-hotswap', 'sessions');
  const note = `${notes}/${readdirSync(notes)[0]}`;
  const { pipe, secret } = JSON.parse(readFileSync(note, 'utf8'));
  expect([notes, note, dirname(pipe)].map((path) => statSync(path).mode & 0o077)).toEqual([0, 0, 0]);
  const answerTo = (line: string) => {
    const socket = connect(pipe);
    socket.write(`${line}\n`);
    return text(socket);
  };
  for (const line of ['{"order":"status"}', '{"order":"status","secret":"guess"}', 'null', '?'])
    expect(await answerTo(line)).toBe('');
  expect(await answerTo(JSON.stringify({ order: 'status', secret }))).toContain('"live":true');
});

const READS_NOTE = {
  'src/app/Main.java': echoMain('new java.util.Scanner(Main.class.getResourceAsStream("/note.txt")).next()'),
  'src/note.txt': 'first',
  'src/gone.txt': 'first',
  'src/same.txt': 'first',
  'jvm-hotswap.json': '{}',
};

test('where no file events come, reload finds resources and settings too', async () => {
  const folder = scratchFolder(READS_NOTE);
  await launched(folder, ['--poll-interval', '3600000']);
  expect(await order('reload', folder.root)).toMatchObject({ live: true, files: [] });
  const written = folder.write({
    'src/note.txt': 'second',
    'src/new/added.txt': 'new',
    'src/gone.txt': null,
    'jvm-hotswap.json': '{ "encoding": "latin1" }',
  });
  const report = await order('reload', folder.root);
  expect(report.files.sort()).toEqual(written.sort());
  expect(report.diagnostics).toContainEqual(expect.objectContaining({ file: folder.path('jvm-hotswap.json') }));
});

test('polling finds a save', async () => {
  const folder = scratchFolder(READS_NOTE);
  const cli = await launched(folder, ['--poll-interval', '50']);
  expect((await cli.save(folder, { 'src/app/Main.java': echoMain('"polled"') })).outcome).toBe('applied');
  expect(await cli.ask()).toBe('1 polled');
});
