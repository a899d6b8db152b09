// What becomes of saves: errors, bursts, pending files, and the ways in which tools write.
import { renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { inThisRun, jdks } from '../support/jdks';
import { attached, inP, returning } from '../support/program';

const TWO = inP({
  Case: 'class Case { Object get() { return A.text() + B.text(); } }',
  A: 'class A { static String text() { return "a"; } }',
  B: 'class B { static String text() { return "b"; } }',
});
const says = (name: string, body: string, header = '') =>
  inP({ [name]: `class ${name} ${header} { static String text() { return ${body}; } }` });

test('a report names the file, the class and the time', async () => {
  const program = await attached(returning('1'));
  await program.ask();
  const file = program.folder.path('src/p/Case.java');
  expect(await program.save(returning('2'))).toEqual({
    event: 'reload',
    outcome: 'applied',
    ms: expect.any(Number),
    stages: expect.objectContaining({ compile: expect.any(Number), swap: expect.any(Number) }),
    files: [file],
    classes: ['p.Case'],
    diagnostics: [],
    pending: [],
  });
  expect((await program.save(returning('2 /* a comment */'))).outcome).toBe('unchanged');
  utimesSync(file, new Date(), new Date(Date.now() + 5000));
  expect((await program.cli.settle([file])).outcome).toBe('unchanged');
  expect(program.cli.reports).toHaveLength(3);
});

test('a broken file stays pending while other saves go through, and follows once it is fixed', async () => {
  const program = await attached(TWO);
  await program.ask();
  const a = program.folder.path('src/p/A.java');
  const broken = await program.save(says('A', 'missing'));
  expect(broken).toMatchObject({ outcome: 'compile-error', pending: [a] });
  expect(broken.diagnostics).toEqual([
    {
      file: a,
      line: 2,
      column: 42,
      endColumn: 49,
      severity: 'error',
      code: 'compile-error',
      message: expect.stringContaining('cannot find symbol'),
    },
  ]);
  expect(await program.save(says('B', '"B"'))).toMatchObject({ outcome: 'applied', diagnostics: [], pending: [a] });
  expect(await program.ask()).toBe('aB');
  expect(codesOf(await program.save(says('B', '"B" + A.text()')))).toEqual(['pending-dependency']);
  expect(await program.save(says('A', '"A"'))).toMatchObject({ outcome: 'applied', pending: [] });
  expect(await program.ask()).toBe('ABA');
});

test('files that are saved together go in together, and every rejection is listed', async () => {
  const program = await attached({ ...TWO, ...says('C', '"c"') });
  await program.ask();
  const report = await program.save({
    ...says('A', '"A"', 'implements Cloneable'),
    ...says('B', '"B"', 'extends Random'),
  });
  expect(report.outcome).toBe('rejected');
  expect(report.diagnostics.map(({ message, line, column }) => [line, column, message.split('.')[0]]).sort()).toEqual([
    [2, 7, '`A` now implements `Cloneable`'],
    [2, 7, '`B` now extends `Random`'],
  ]);
  expect((await program.save(says('B', '"B"', 'extends Random '))).outcome).toBe('rejected');
  await program.save({ ...says('A', '"A"', 'implements  Cloneable'), ...says('B', '"B"') });
  expect((await program.save(says('C', '"C"'))).pending).toHaveLength(2);
  expect(await program.ask()).toBe('ab');
  expect(await program.save(says('A', '"A"'))).toMatchObject({ outcome: 'applied', pending: [] });
  expect(await program.ask()).toBe('AB');
});

test('a call that is saved before its method goes in when the method does', async () => {
  const program = await attached(TWO);
  await program.ask();
  expect((await program.save(says('A', 'B.more()'))).outcome).toBe('compile-error');
  const report = await program.save(
    inP({ B: 'class B { static String text() { return "b"; } static String more() { return "m"; } }' }),
  );
  expect(report).toMatchObject({ outcome: 'applied', pending: [] });
  expect(await program.ask()).toBe('mb');
});

test('an edit that breaks an unsaved file is reported there, and so is a deletion', async () => {
  const program = await attached(TWO);
  for (const edit of [inP({ A: 'class A {}' }), inP({ A: null })]) {
    const report = await program.save(edit);
    expect(report).toMatchObject({
      outcome: 'compile-error',
      diagnostics: [{ file: program.folder.path('src/p/Case.java'), line: 2 }],
    });
  }
  expect(await program.save(returning('B.text()'))).toMatchObject({ outcome: 'applied', pending: [] });
  expect(await program.ask()).toBe('b');
});

test('after a burst of saves the last text wins', async () => {
  const program = await attached(returning('0'));
  await program.ask();
  for (let n = 1; n <= 300; n++) {
    program.folder.write(returning(n % 7 === 0 ? 'oops' : `${n}`));
    await program.ask();
  }
  await expect.poll(() => program.ask()).toBe('300');
  expect(await program.save(returning('301'))).toMatchObject({ pending: [] });
});

test('the watch survives saving by rename, and a folder that is deleted and made again', async () => {
  const program = await attached(returning('0'));
  const { folder, cli } = program;
  const file = folder.path('src/p/Case.java');
  for (const n of ['1', '2']) {
    writeFileSync(`${file}.tmp`, returning(n)['src/p/Case.java']!);
    renameSync(`${file}.tmp`, file);
    expect((await cli.settle([file])).outcome).toBe('applied');
    expect(await program.ask()).toBe(n);
  }
  for (const [gone, n] of [
    ['src/p', '3'],
    ['src', '4'],
  ]) {
    rmSync(folder.path(gone), { recursive: true });
    await cli.settle([file]);
    await program.save(returning(n));
    expect(await program.ask()).toBe(n);
    await program.save(returning(`${n}0`));
    expect(await program.ask()).toBe(`${n}0`);
  }
});

test("the build's class files are neither written nor trusted", async () => {
  const program = await attached(TWO);
  await program.ask();
  const { folder } = program;
  const before = folder.read('classes/p/A.class');
  await program.save(says('A', '"A"'));
  expect(folder.read('classes/p/A.class')).toBe(before);
  rmSync(folder.path('classes'), { recursive: true });
  expect((await program.save(says('B', 'A.text() + "B"'))).outcome).toBe('applied');
  expect(await program.ask()).toBe('AAB');
});

test('an initializer that never returns is interrupted, and the program goes on with the previous version', async () => {
  const program = await attached(returning('0'));
  await program.ask();
  const waits = 'static final Object N = take();';
  const take =
    'static Object take() { try { return new java.util.concurrent.SynchronousQueue<>().take(); } catch (InterruptedException e) { throw new IllegalStateException(e); } }';
  const report = await program.save(
    inP({ Case: `class Case { int calls; ${waits} ${take} Object get() { return 1; } }` }),
  );
  expect([report.outcome, codesOf(report), await program.ask()]).toEqual(['failed', ['initializer-threw'], '0']);
});

describe.each(inThisRun(jdks))('on JDK $version', (jdk) => {
  test('an initializer that throws leaves the program on the previous version', async () => {
    const version = (first: string, second: string, tail: string) =>
      inP({
        Case: `class Case {
          static String first = new String("${first}");
          static String second = ${second};
          Object get() { return first + second + ${tail}; }
          ${tail === '1' ? '' : 'public String toString() { return "2"; }'}
        }`,
      });
    const program = await attached(version('a', 'new String("b")', '1'), { jdk });
    await program.ask();
    const report = await program.save(version('A', '"" + Integer.parseInt("x")', 'this'));
    expect(report).toMatchObject({
      outcome: 'failed',
      diagnostics: [{ code: 'initializer-threw', line: 4, message: expect.stringContaining('NumberFormatException') }],
    });
    expect(await program.ask()).toBe('ab1');
    expect((await program.save(version('A', 'new String("B")', 'this'))).outcome).toBe('applied');
    expect(await program.ask()).toBe('AB2');
  });

  test('an initializer may wait for one of the threads that the reload stops', async () => {
    const program = await attached(returning('0'), { jdk });
    await program.ask();
    const waits = 'static final Object N = java.util.concurrent.CompletableFuture.supplyAsync(Math::random).join();';
    expect(
      (await program.save(inP({ Case: `class Case { int calls; ${waits} Object get() { return N != null; } }` })))
        .outcome,
    ).toBe('applied');
    expect(await program.ask()).toBe('true');
  });

  test('nothing is sent into the JVM for a body edit', async () => {
    const probe = (text: string) =>
      inP({
        Case: `class Case { Object get() { try { return Class.forName("java.lang.HotSwap"); } catch (ClassNotFoundException e) { return "${text}"; } } }`,
      });
    const program = await attached(probe('absent'), { jdk });
    await program.ask();
    await program.save(probe('still absent'));
    expect(await program.ask()).toBe('still absent');
  });
});
