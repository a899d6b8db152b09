// The plug-ins' order and the running of their steps, and that no other part names a library.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { RemoteError } from '../../src/jvm/remote/remote';
import { Journal } from '../../src/plugins/journal';
import type { Change, Step } from '../../src/plugins/plugin';
import { runPlugin } from '../../src/plugins/refresh';
import { BUILT_IN, inOrder } from '../../src/plugins/registry';
import { unsupportedVersion } from '../../src/plugins/versions';
import { ROOT } from '../support/cli';

test('each plug-in comes after the ones that it names, and those exist', () => {
  const ids = inOrder(BUILT_IN).map(({ id }) => id);
  for (const { id, after = [] } of BUILT_IN)
    expect(ids.slice(0, ids.indexOf(id)), id).toEqual(expect.arrayContaining(after));
});

test('the planner, the graft, the staleness checks and the runtime name no library that has a plug-in', () => {
  const library = /spring|hibernate|mockito|cglib|byte ?buddy|lombok|mybatis|vaadin|thymeleaf|catalina/i;
  const files = globSync('src/{analysis,plan,graft,hierarchy,stale,jvm,java/runtime}/**', { cwd: ROOT });
  expect(files.filter((file) => library.test(readFileSync(join(ROOT, file), 'utf8')))).toEqual([]);
});

test.each([
  ['a b', false, 'run a, run b', 'handled'],
  ['a fails b', false, 'run a, run fails, undo fails, undo a', 'failed'],
  ['a final', false, '', 'waits'],
  ['a final', true, 'run a, run final', 'handled'],
])('the steps "%s", with consent %s, do "%s"', async (names, hasConsent, expected, outcome) => {
  const log: string[] = [];
  const steps = names.split(' ').map((name): Step => ({
    describe: name,
    run: async () => log.push(`run ${name}`) && name === 'fails' && Promise.reject(new RemoteError('no')),
    undo: name === 'final' ? undefined : async () => log.push(`undo ${name}`),
  }));
  const plugin = { id: 'Test', prepare: () => ({ steps, handled: [{ kind: 'closures' as const }] }) };
  const run = async (journal: Journal) => {
    log.length = 0;
    const change = { classes: [], resources: [] } as unknown as Change;
    await runPlugin(plugin, change, undefined as never, journal).catch(() => undefined);
    return journal.result;
  };
  const first = await run(new Journal());
  const { handled, waiting } = hasConsent ? await run(new Journal([first.waiting[0].message])) : first;
  expect(log.join(', ')).toBe(expected);
  expect(waiting.length > 0 ? 'waits' : handled.length > 0 ? 'handled' : 'failed').toBe(outcome);
});

test.each([
  ['file:/m2/gson-3.0.1.jar', 'NoSuchFieldException: Gson.cache', 'HotSwapRemote', true],
  ['jar:nested:/app.jar/!BOOT-INF/lib/gson-2.110.jar!/', 'NoSuchMethodException: Gson.clear', 'HotSwapRemote', true],
  ['file:/shaded.jar', 'NullPointerException: nothing to callStatic of of', 'HotSwapRemote', true],
  ['file:/m2/gson-2.11.0.jar', 'NoSuchFieldException: Gson.cache', 'HotSwapRemote', false],
  ['file:/m2/gson-2.11-rc1.jar', 'NoSuchFieldException: Gson.cache', 'HotSwapRemote', false],
  ['file:/m2/gson-3.0.1.jar', 'NoSuchMethodException: Dto.<init>()', 'Class', false],
  ['file:/m2/gson-3.0.1.jar', 'IllegalStateException: two mappings', 'HotSwapRemote', false],
])('with %s, %s from %s means an unsupported version: %s', async (url, message, thrower, isUnsupported) => {
  const object = { call: () => object, text: async () => url };
  const program = { hasLoaded: () => true, type: () => object } as never;
  const error = new RemoteError(`java.lang.${message}`, [`java.lang.${thrower}:1`]);
  const plugin = { id: 'Gson', detect: ['Gson'], testedVersions: ['2.11'] };
  expect(!!(await unsupportedVersion(plugin, program, error))).toBe(isUnsupported);
});
