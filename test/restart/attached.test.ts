import { expect, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { attached, inP } from '../support/program';

const version = (header: string, word: string) =>
  inP({ Case: `class Case ${header} { Object get() { return "${word}"; } }` });

/** A main class of its own, so that no other test's JVM is taken for this one. */
const MAIN = {
  'src/Returning.java':
    'class Returning { public static void main(String[] a) throws Exception { Class.forName("Host").getMethod("main", String[].class).invoke(null, (Object) a); } }',
};

test.each(['port', 'process id'])(
  'a JVM that was attached to by %s is attached to again when it is back, and brought up to date',
  async (way) => {
    const running = await attached(
      { ...version('', 'a'), ...MAIN },
      { debugPort: way === 'port' ? await freePort() : 'none', main: 'Returning' },
    );
    await running.ask();
    expect((await running.save(version('implements Cloneable', 'b'))).diagnostics[0].message).toMatch(
      /restart Returning \(.*\d\), which/,
    );
    await running.jvm.stop();
    await expect
      .poll(() => running.cli.stderr)
      .toMatch(/\((127.0.0.1:|process )\d+\) has ended. JVM Hot Swap attaches again/);
    running.build().folder.write(version('implements Cloneable', 'c'));
    await running.start();
    await running.cli.event('reload', ({ outcome }) => outcome === 'restarted');
    expect(await running.ask()).toBe('c');
    await running.save(version('implements Cloneable', 'd'));
    expect(await running.ask()).toBe('d');
  },
);
