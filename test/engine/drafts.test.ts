import { expect, test } from 'vitest';
import { inP, program } from '../support/program';
import { relay } from '../support/relay';
import { openWindow } from '../support/window';

const draft = (word: string, header = '') =>
  inP({ Case: `class Case ${header} { Object get() { return "${word}" + Limit.N + Hook.calls; } }` });
const limit = (n: number) => inP({ Limit: `class Limit { static final int N = ${n}; }` });

test('unsaved text is judged and compiled without a word to the JVM, and used only if nothing differs', async () => {
  const hook = {
    ...inP({ Hook: 'class Hook { static int calls; static void run() { calls++; } }' }),
    'jvm-hotswap.json': '{ "hooks": [{ "call": "p.Hook.run", "classes": ["p.Case"] }] }',
  };
  const running = await program({ ...draft('a'), ...limit(1), ...hook })
    .build()
    .start();
  await running.ask();
  const line = await relay(() => running.port);
  const window = await openWindow(running, line.port);
  const { bytesSent } = await window.type({}).then(() => line);
  const needsRestart = async (files) => (await window.type(files)).willNeedRestart;
  expect(await needsRestart(draft('b', 'implements Cloneable'))).toBe(true);
  expect(await window.diagnostics.next()).toMatchObject([
    { severity: 2, message: expect.stringMatching(/^Saving this will need a restart. `Case` now implements/) },
  ]);
  expect(await needsRestart(draft('b', 'implements Clonea'))).toBe(true);
  expect(
    await needsRestart(
      inP({ Case: 'class Case { int n; protected void finalize() { n = 0; } Object get() { return 1; } }' }),
    ),
  ).toBe(true);
  expect(await needsRestart(draft('b'))).toBe(false);
  expect([line.bytesSent, await running.ask()]).toEqual([bytesSent, 'a10']);

  expect((await window.save(draft('b'))).stages).not.toHaveProperty('compile');
  expect(await running.ask()).toBe('b11');
  await window.type(draft('c'));
  expect((await window.save(draft('d'))).stages).toHaveProperty('compile');
  expect(await running.ask()).toBe('d12');
  // The draft has the old constant in it.
  await window.type(draft('e'));
  await window.save(limit(2));
  await window.save(draft('e'));
  expect(await running.ask()).toBe('e24');
});
