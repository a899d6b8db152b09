// An attached program reads the folder that the language server rewrites, with auto-saved text and with typos.
import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Cli, codesOf } from '../support/cli';
import { buildAsLanguageServer } from '../support/jdt';
import { attached, inP, type Program } from '../support/program';
import { needs } from '../support/tools';

/** The exit code of `status`, which waits for all that the session has noticed. */
const statusOf = ({ folder }: Program) => new Cli(['status', folder.root]).exited;

describe.skipIf(needs('ecj'))('a rewritten output folder', () => {
  const late = (value: string, more = '') =>
    inP({
      Late: `class Late extends Base { static final String WORD = String.valueOf(${value}); ${more}
        public String toString() { return new Object() { public String toString() { return WORD + base(); } }.toString(); } }`,
    });
  const base = (value: string) => inP({ Base: `class Base { String base() { return ${value}; } }` });

  test.each([0, 'none'] as const)('is kept out of classes that load later, with debug port %s', async (debugPort) => {
    const caller = (value: string) =>
      inP({
        Case: `class Case { int calls; Object get() {
          return calls++ == 0 ? "first" : "" + new Late() + new Object() { public String toString() { return ${value}; } }; } }`,
      });
    const running = await attached({ ...caller('"c"'), ...late('"a"'), ...base('"b"') }, { debugPort });
    expect(await running.ask()).toBe('first');
    expect(codesOf(await running.save(late('typo')))).toEqual(['compile-error']);
    buildAsLanguageServer(running, { ...late('typo'), ...base('"auto-saved"') });
    rmSync(running.folder.path('classes/p/Case$1.class'));
    expect(await statusOf(running)).not.toBe(0);
    expect(await running.ask()).toBe('abc');
    expect(await running.save(late('"a"'))).toMatchObject({ outcome: 'unchanged', diagnostics: [] });
    expect(await statusOf(running)).toBe(0);
    expect(await running.save(base('"d"'))).toMatchObject({ outcome: 'applied', diagnostics: [] });
    expect(await running.ask()).toBe('adc');
  });

  const IN_NEW_LOADER = inP({
    Case: `class Case { Object get() throws Exception {
      var loader = new java.net.URLClassLoader(new java.net.URL[] {new java.io.File("classes").toURI().toURL()}, null);
      var make = loader.loadClass("p.Late").getDeclaredConstructor();
      make.setAccessible(true);
      kept = make.newInstance();
      return kept; } Object kept; }`,
  });

  test('is put right in a loader that comes later', async () => {
    const running = await attached({ ...IN_NEW_LOADER, ...late('"a"'), ...base('"b"') });
    buildAsLanguageServer(running, { ...late('typo', 'void added() {}'), ...base('"auto-saved"') });
    expect(await statusOf(running)).toBe(0);
    expect(await running.ask()).toBe('ab');
    expect(await running.save(late('"a"', 'int more() { return 1; }'))).toMatchObject({
      outcome: 'applied',
      diagnostics: [],
    });
    expect([await running.ask(), await statusOf(running)]).toEqual(['ab', 0]);
  });

  test('is reported for as long as a class cannot be put right, also after an undo', async () => {
    const other = inP({ Base: 'class Base extends Thread { String base() { return "other"; } }' });
    const running = await attached({ ...IN_NEW_LOADER, ...late('"a"'), ...base('"b"') });
    buildAsLanguageServer(running, other);
    expect(await statusOf(running)).toBe(0);
    expect(await running.ask()).toBe('aother');
    expect((await running.cli.event('reload')).diagnostics[0].message).toMatch(/another tool built/);
    await running.save(base('typo'));
    expect((await running.save(base('"b"'))).outcome).toBe('rejected');
    expect(await statusOf(running)).not.toBe(0);
  });
});
