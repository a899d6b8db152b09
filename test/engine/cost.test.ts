// What keeps the cost of a save to its edit must not change what comes of it.
import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Backlog } from '../../src/reload/intake/backlog';
import { Differences } from '../../src/reload/intake/differences';
import { Drafts } from '../../src/reload/intake/drafts';
import { compileDiagnostics } from '../../src/reload/problems/locate';
import { Save } from '../../src/reload/intake/save';
import { Stopwatch } from '../../src/reload/pipeline/stopwatch';
import { ProblemStore } from '../../src/reload/problems/store';
import { codesOf } from '../support/cli';
import { codeBase } from '../support/code-base';
import { jdks } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { attached, inP, program, returning } from '../support/program';
import { openWindow } from '../support/window';

test('a broken file is compiled again only when what it needs has changed', async () => {
  const base = codeBase();
  const [backlog, differences] = [new Backlog(new ProblemStore()), new Differences(base)];
  const drafts = new Drafts(base, undefined, differences, undefined, backlog, () => {});
  const reloadSources = async (changes, _, prepared) => {
    const { edit, errors, texts } = prepared ?? (await base.compile(changes));
    if (edit) base.accept(edit.units.values());
    return {
      outcome: edit ? 'applied' : 'compile-error',
      classes: [],
      diagnostics: edit ? [] : compileDiagnostics(errors, texts),
    };
  };
  const inbox = { news: () => [], isByTool: () => false, autoSavedAmong: () => [] };
  const compile = vi.spyOn(base.javac, 'compile');
  const save = async (name: string, members: string) => {
    compile.mockClear();
    const one = new Save({ base, inbox, differences, backlog, drafts }, new Stopwatch(), reloadSources);
    one.add(new Map([[resolve(`${name}.java`), { text: `class ${name} { ${members} }` }]]));
    await one.apply(false);
    const names = (paths: string[]) => [...new Set(paths.map((path) => basename(path, '.java')))].sort().join('');
    const compiled = names(compile.mock.calls.flatMap(([, sources]) => sources.map(({ path }) => path)));
    return `compiled ${compiled}, errors in ${names(backlog.errors.map(({ file }) => file))}`;
  };
  await save('A', '');
  expect(await save('B', 'int f() { return new A().missing(); }')).toBe('compiled B, errors in B');
  expect(await save('A', 'private int n = 1;')).toBe('compiled A, errors in B');
  expect(await save('A', 'int other() { return 1; }')).toBe('compiled A, errors in B');
  expect(await save('A', 'int missing() { return 1; }')).toBe('compiled AB, errors in ');
  // Here the error is in a file that was not saved.
  expect(await save('A', '')).toBe('compiled AB, errors in B');
  expect(await save('C', '')).toBe('compiled C, errors in B');
  expect(await save('B', '')).toBe('compiled AB, errors in ');
  expect(backlog.files).toEqual([]);
});

test("the previous versions of a save's files are looked for once, and not for each of its classes", async () => {
  const base = codeBase();
  const names = Array.from({ length: 50 }, (_, at) => `C${at}`);
  const { edit } = await base.compile(new Map(names.map((name) => [resolve(`${name}.java`), `class ${name} {}`])));
  const search = vi.spyOn(base, 'compileOriginals');
  for (const name of names) await (await edit!.nest(name)).original();
  expect(search.mock.calls.flatMap(([units]) => units).length).toBeLessThanOrEqual(2 * names.length);
});

test('a plan that was made while typing is not used once the program has loaded more', async () => {
  const late = (members: string) => inP({ Late: `class Late { ${members} }` });
  const running = await program({
    ...late('static Object get() { return 1; }'),
    ...returning('calls++ == 0 ? 0 : Late.get()'),
  })
    .build()
    .start();
  await running.ask();
  const window = await openWindow(running, running.port);
  const edited = late('static List<Integer> all = List.of(2); static Object get() { return all; }');
  await window.type(edited);
  expect(await running.ask()).toBe('1');
  expect(await window.save(edited)).toMatchObject({ outcome: 'applied', diagnostics: [] });
  expect(await running.ask()).toBe('[2]');
});

test.each(jdks)('on JDK $version, a large heap is not walked for a warning', async (jdk) => {
  const start = jdk.version >= 21 ? 'Thread.startVirtualThread(Case::spin);' : 'new Thread(Case::spin).start();';
  const version = (limit: number, step = 1) =>
    inP({
      Held: `class Held { int limit = ${limit}; }`,
      Idle: `class Idle { int limit = ${limit}; }`,
      Case: `class Case { byte[][] ballast = new byte[300][1 << 20]; Object held = new Held(), idle = Idle.class; static int n; static final java.util.concurrent.Phaser met = new java.util.concurrent.Phaser(2);
      Case() { System.gc(); ${start} met.arriveAndAwaitAdvance(); }
      static void spin() { for (;;) { n += ${step}; met.arriveAndAwaitAdvance(); } }
      Object get() { return new Held().limit; } }`,
    });
  const running = await attached(version(1), { jdk, jvmArgs: ['-Xmx1g'] });
  await running.ask();
  const unverified = [
    {
      file: expect.stringContaining('Held'),
      code: 'existing-objects',
      message: expect.stringContaining('could not be searched'),
    },
  ];
  expect((await running.save(version(2))).diagnostics).toMatchObject(unverified);
  expect(codesOf(await running.save(version(1)))).toEqual([]);
  await running.save(version(3));
  await running.ask();
  await running.cli.event('ran', (mark) => mark.class === 'p.Held');
  expect((await running.save(version(1))).diagnostics).toMatchObject(unverified);
  expect(codesOf(await running.save(version(1, 2)))).toContain('running-frame');
});

test('on a large heap, a closure that was handed over at the start is warned of until it has run again', async () => {
  const version = (n: number) =>
    inP({
      Case: `class Case { byte[][] ballast = new byte[300][1 << 20]; int made; java.util.concurrent.Callable<Object> task;
      Case() { System.gc(); task = java.util.concurrent.Executors.callable(() -> { made = ${n}; }); }
      Object get() throws Exception { task.call(); return made; } }`,
    });
  const running = await attached(version(1), { jvmArgs: ['-Xmx1g'] });
  await running.ask();
  expect((await running.save(version(2))).diagnostics).toMatchObject([
    { message: expect.stringContaining('could not be searched') },
  ]);
  await running.ask();
  await running.cli.event('ran');
  expect(codesOf(await running.save(version(3)))).toEqual([]);
});

test('in a large project, a class that runs in another version than was built is found after the attach', async () => {
  const names = Array.from({ length: 700 }, (_, at) => `C${at}`);
  const one = (name: string, sign: string) =>
    inP({ [name]: `class ${name} { static int n(int a) { return a ${sign} 1; } }` });
  const files = Object.assign(
    returning(names.map((name) => `${name}.n(1)`).join('+')),
    ...names.map((name) => one(name, '-')),
  );
  const running = await program(files).build().start();
  expect(await running.ask()).toBe('0');
  running.folder.write(one('C99', '+'));
  await running.build().attach();
  expect(await running.cli.event('reload')).toMatchObject({ outcome: 'applied', classes: ['p.C99'] });
  expect(await running.ask()).toBe('2');
});

test('a reload that takes long says what it is at', async () => {
  const gate = 'static final java.util.concurrent.Semaphore OPEN = new java.util.concurrent.Semaphore(0);';
  const running = await attached({
    ...inP({ Hook: `class Hook { ${gate} static void run() { OPEN.acquireUninterruptibly(); } }` }),
    ...returning('0'),
    'src/q/Case.java':
      'package q; class Case { Object get() throws Exception { var field = Class.forName("p.Hook").getDeclaredField("OPEN"); field.setAccessible(true); ((java.util.concurrent.Semaphore) field.get(null)).release(); return 0; } }',
    'jvm-hotswap.json': '{ "hooks": [{ "call": "p.Hook.run", "classes": ["p.Case"], "timeout": 100000 }] }',
  });
  await running.ask();
  running.folder.write(returning('1'));
  expect(await running.cli.event('progress', ({ stage }) => stage === 'hooks')).toMatchObject({ count: 1 });
  await running.ask('q');
  expect(await running.cli.event('reload')).toMatchObject({ outcome: 'applied', diagnostics: [] });
});

test('folders that are moved, made again or linked into stay watched', async () => {
  const word = (text: string) => `package q; public class Word { public static Object get() { return "${text}"; } }`;
  const outside = scratchFolder({ 'q/Word.java': word('moved'), 'Word.txt': word('linked') });
  const running = await attached({ ...returning('q.Word.get()'), 'src/q/Word.java': word('first') });
  const { folder } = running;
  const shows = (text: string) => expect.poll(() => running.ask()).toBe(text);
  await shows('first');
  rmSync(folder.path('src/q'), { recursive: true });
  folder.write({ 'src/q/Word.java': word('again') });
  await shows('again');
  folder.write({ 'src/q/Word.java': word('later') });
  await shows('later');
  renameSync(folder.path('src/q'), outside.path('old'));
  renameSync(outside.path('q'), folder.path('src/q'));
  await shows('moved');
  rmSync(folder.path('src/q/Word.java'));
  symlinkSync(outside.path('Word.txt'), folder.path('src/q/Word.java'));
  await shows('linked');
  outside.write({ 'Word.txt': word('through the link') });
  await shows('through the link');
});
