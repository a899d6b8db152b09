import { expect, test } from 'vitest';
import { Cli } from '../support/cli';
import { defaultJdk } from '../support/jdks';
import { inP, program } from '../support/program';
import { relay } from '../support/relay';
import { soak } from '../support/soak';

test.skipIf(process.platform !== 'linux')(
  'a short soak: no request fails, no edit is missed, and no kill leaves half a version',
  () => soak({ edits: 100, kills: 6, seed: 1, jdk: defaultJdk }),
);

// Such a class is defined but not linked, so JDWP does not list it.
test.each([
  ['half of the runtime', 'java.lang.HotSwapField'],
  ['a companion', 'p/Case$$HotSwap1'],
])('a debugger that dies and leaves %s behind does not stop the next', async (_, text) => {
  const version = (members: string, result: string) =>
    inP({ Case: `class Case { ${members} Object get() { return ${result}; } }` });
  const running = await program(version('', '0')).build().start();
  await running.ask();
  const line = await relay(() => running.port);
  running.cli = await new Cli(['attach', running.folder.root, '--port', `${line.port}`]).ready();
  line.onChunk = (chunk) => chunk.includes(text) && (line.cutAfter = Math.min(line.cutAfter, 3));
  expect((await running.save(version('int one() { return 1; }', 'one()'))).outcome).toBe('failed');
  await running.detach('SIGKILL');
  expect(await running.ask()).toBe('0');
  await (await running.attach()).cli.event('reload');
  expect((await running.save(version('int two() { return 2; }', 'two()'))).outcome).toBe('applied');
  expect(await running.ask()).toBe('2');
});
