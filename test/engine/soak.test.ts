import { describe, expect, test } from 'vitest';
import { Cli } from '../support/cli';
import { defaultJdk } from '../support/jdks';
import { inP, program } from '../support/program';
import { relay } from '../support/relay';
import { soak } from '../support/soak';

describe.skipIf(process.platform !== 'linux')(
  'a short soak: no thread sees half a save, and each report is true',
  () => {
    test('over a delayed link', () => soak({ edits: 40, faults: 8, seed: 1, jdk: defaultJdk, latencyMs: 2 }), 300_000);
    test(
      'without a debug port',
      () => soak({ edits: 20, faults: 3, seed: 2, jdk: defaultJdk, debugPort: false }),
      300_000,
    );
  },
);

test.each([
  ['the class that defines the others', 'getDeclaredFields0'],
  ['a runtime that has not started', 'java.lang.HotSwapField'],
  ['a companion', 'p/Case$$HotSwap1'],
])('a debugger that dies and leaves %s behind does not stop the next', async (_, text) => {
  const version = (members: string, result: string) =>
    inP({ Case: `class Case { ${members} Object get() { return ${result}; } }` });
  const running = await program(version('', '0')).build().start();
  await running.ask();
  const line = await relay(() => running.port);
  running.cli = await new Cli(['attach', running.folder.root, '--port', `${line.port}`]).ready();
  line.onWrite = (_, chunk) => (chunk.includes(text) ? 'cut after it' : undefined);
  expect((await running.save(version('int one() { return 1; }', 'one()'))).outcome).toBe('failed');
  await running.detach('SIGKILL');
  expect(await running.ask()).toBe('0');
  await (await running.attach()).cli.event('reload');
  expect((await running.save(version('int two() { return 2; }', 'two()'))).outcome).toBe('applied');
  expect(await running.ask()).toBe('2');
});
