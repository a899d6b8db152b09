// When a tool's writes count as one save. The clock is simulated, and a text that says "bad" cannot go in.
import { utimesSync } from 'node:fs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Backlog } from '../../src/reload/intake/backlog';
import { Differences } from '../../src/reload/intake/differences';
import { Inbox } from '../../src/reload/intake/inbox';
import { Save } from '../../src/reload/intake/save';
import { Stopwatch } from '../../src/reload/pipeline/stopwatch';
import { ProblemStore } from '../../src/reload/problems/store';
import { scratchFolder } from '../support/launched';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] }));
afterEach(() => void vi.useRealTimers());
const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms);

function pipeline(compiles = (texts: string[]) => !texts.includes('bad')) {
  const folder = scratchFolder();
  const project = {
    root: folder.root,
    modules: [{ sourceRoots: [folder.root], resourceRoots: [] }],
    buildFiles: [],
    classSources: [],
    inputs: [],
    hooks: [],
    packages: { include: [], exclude: [] },
  };
  const base = { project, units: new Map() };
  const running = () =>
    [...base.units.values()]
      .map(({ text }) => text)
      .join(' ')
      .trim();
  const reloadSources = async (changes) => {
    await new Promise((resolve) => setTimeout(resolve, 20));
    if (!compiles([...changes.values()])) return { outcome: 'compile-error', classes: [], diagnostics: [] };
    for (const [path, text] of changes) base.units.set(path, { text: text ?? '' });
    return { outcome: 'applied', classes: [], diagnostics: [] };
  };
  const reports: string[] = [];
  const backlog = new Backlog(new ProblemStore());
  let [save, queue]: [Save | undefined, Promise<void>] = [undefined, Promise.resolve()];
  const reload = async () => {
    if (inbox.isFilling()) return;
    const drafts = { take() {}, isIndependent: async () => false };
    save ??= new Save(
      { base, inbox, backlog, differences: new Differences(base), drafts },
      new Stopwatch(),
      reloadSources,
    );
    save.add(inbox.take());
    const attempt = await save.apply(false);
    if (!attempt) return;
    reports.push(`${attempt.outcome} ${save.files.size}`);
    inbox.endBurst(save.files.keys());
    save = undefined;
  };
  const inbox = new Inbox(
    project,
    new Map(),
    () => void (queue = queue.then(reload)),
    () => {},
  );
  const write = (name: string, text: string) => inbox.notice(folder.writeEach({ [`${name}.java`]: text })[0]);
  return { folder, inbox, backlog, reports, running, write };
}

test('an error that the next file ends is never reported', async () => {
  const { write, reports, running } = pipeline((texts) => texts.includes('method'));
  for (const name of 'ABCDEFGH') {
    write(name, 'call');
    await pass(250);
  }
  write('Z', 'method');
  await pass(1000);
  expect([reports, running()]).toEqual([['applied 9'], `${'call '.repeat(8)}method`]);
});

test("a tool's error is reported once nothing more comes, and the editor's at once", async () => {
  const { folder, inbox, write, reports } = pipeline();
  write('A', 'bad');
  await pass(200);
  expect(reports).toEqual([]);
  await pass(200);
  expect(reports).toEqual(['compile-error 1']);
  inbox.didSave(folder.writeEach({ 'B.java': 'bad' })[0], 'manual', 0);
  await pass(50);
  expect(reports).toHaveLength(2);
});

test('a file that is written while the first goes in belongs to its save', async () => {
  const { write, reports, running } = pipeline();
  write('A', 'a');
  await pass(10);
  write('B', 'b');
  await pass(1000);
  expect([reports, running()]).toEqual([['applied 2'], 'a b']);
});

test('if that file cannot go in, the first is taken back until it can', async () => {
  const { write, reports, running, backlog } = pipeline();
  write('A', 'a');
  await pass(10);
  write('B', 'bad');
  await pass(1000);
  expect([reports, running(), backlog.files.length]).toEqual([['compile-error 2'], '', 2]);
  write('B', 'b');
  await pass(1000);
  expect([running(), backlog.files]).toEqual(['a b', []]);
});

test('nothing goes in while git holds its lock', async () => {
  const { folder, write, reports } = pipeline();
  const unlock = folder.lock();
  for (const name of 'AB') {
    write(name, name);
    await pass(2000);
  }
  unlock();
  await pass(100);
  expect(reports).toEqual(['applied 2']);
});

test('a lock that git left behind holds nothing up', async () => {
  const { folder, write, reports } = pipeline();
  folder.lock();
  utimesSync(folder.path('.git', 'index.lock'), 1000, 1000);
  write('A', 'a');
  await pass(50);
  expect(reports).toEqual(['applied 1']);
});

test('a file that is empty for a moment is not taken for a deleted class', async () => {
  const { write, reports, running } = pipeline();
  write('A', '');
  await pass(200);
  write('A', 'a');
  await pass(1000);
  expect([reports, running()]).toEqual([['applied 1'], 'a']);
});
