// From the save to the program's new answer, for us and for our peers.
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { inP, program } from '../test/support/program';
import { childrenOf, memoryOf } from '../test/support/soak';
import { median, percentile, printRatio, timed } from './figures';
import { languageServer } from './peers/microsoft';
import { TOOLS } from './peers/tools';
import { PROJECTS, type Sample } from './projects';

/** Every tool gets this long between the last keystroke and the save. The extension sends a draft 150 ms into it. */
const THINKING_MS = 500;
const DRAFT_AFTER_MS = 150;
/** Eclipse puts a build off when the one before was less than a second ago. */
const BETWEEN_EDITS_MS = { microsoft: 1000 };
const ROUNDS = { jdb: 6, microsoft: 21 };
const results: Record<
  string,
  Record<string, { attach: number; first: number; median: number; p95: number; mb: number }>
> = {};

async function measure(name: keyof typeof TOOLS, { files, edit }: Sample) {
  const running = program(files);
  // That debugger redefines what its own compiler has built. This also leaves its project model cached.
  if (name === 'microsoft') await (await languageServer(running)).stop();
  else running.build();
  await (await running.start()).ask();
  let tool;
  const attach = await timed(async () => (tool = await TOOLS[name](running)));
  const times: number[] = [];
  for (let n = 1; n <= (ROUNDS[name] ?? 31); n++) {
    await delay(BETWEEN_EDITS_MS[name] ?? 0);
    await Promise.all([delay(THINKING_MS), delay(DRAFT_AFTER_MS).then(() => tool.type?.(edit(n)))]);
    times.push(await timed(async () => expect(await tool.save(edit(n)).then(() => running.ask())).toBe(`v${n}`)));
  }
  const [first, ...later] = times;
  return { attach, first, median: median(later), p95: percentile(later, 0.95), mb: memoryOf(tool.pid) };
}

const tools = Object.keys(TOOLS).filter((name) => name !== 'microsoft' || process.env.BENCH_PEER);

test('downloads', async () => expect(Object.keys((await PROJECTS['Commons Lang']()).files)).not.toEqual([]));

test.each(Object.keys(PROJECTS).flatMap((project) => tools.map((tool) => [project, tool])))(
  '%s: %s',
  async (project, tool) => {
    const result = await measure(tool as keyof typeof TOOLS, await PROJECTS[project]());
    (results[project] ??= {})[tool] = result;
    console.log(
      `${project}, ${tool}: ${Object.entries(result)
        .map(([name, value]) => `${name} ${value.toFixed(name === 'attach' || name === 'mb' ? 0 : 1)}`)
        .join(', ')}`,
    );
  },
);

test('ratios', () => {
  for (const [project, { editor, disk, microsoft, resident }] of Object.entries(results)) {
    if (microsoft)
      printRatio(
        `${project}, Microsoft's debugger / a save in the editor`,
        microsoft.median,
        editor.median,
        'ms',
        'at least 20',
      );
    if (microsoft)
      printRatio(`${project}, Microsoft's attach / ours`, microsoft.attach, editor.attach, 'ms', 'at least 4');
    printRatio(`${project}, a change on disk / the resident baseline`, disk.median, resident.median, 'ms', 'at most 1');
    for (const [where, { first, median }] of Object.entries({ 'on disk': disk, 'in the editor': editor }))
      printRatio(`${project}, the first reload / a later one, ${where}`, first, median, 'ms', 'at most 2');
  }
  const [large, medium] = [results['5,000 classes'].disk, results['500 classes'].disk];
  printRatio('5,000 classes / 500, time', large.median, medium.median, 'ms', 'at most 1.2');
  printRatio('5,000 classes / 500, memory', large.mb, medium.mb, 'MB', 'at most 10');
});

test("idle use, and the program's speed before any graft", async () => {
  const loop = (seed: number) =>
    inP({
      Case: `class Case { long sink; long work() { var map = new HashMap<Integer, String>(); for (int i = ${seed}; i < 1_000_000; i++) map.put(i & 1023, "n" + i); return map.size(); }
      Object get() { long best = Long.MAX_VALUE; for (int run = 0; run < 40; run++) { long start = System.nanoTime(); sink += work(); best = Math.min(best, System.nanoTime() - start); } return best / 1e6; } }`,
    });
  const [alone, running] = [await program(loop(1)).build().start(), await program(loop(0)).build().start()];
  await (await running.attach()).save(loop(1));
  printRatio(
    'A loop after a body edit / with only the debug port',
    Number(await running.ask()),
    Number(await alone.ask()),
    'ms',
    '1',
  );
  const pids = [running.cli.process.pid!, ...childrenOf(running.cli.process.pid!)];
  const ticks = () =>
    pids
      .flatMap((pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13))
      .reduce((sum, count) => sum + Number(count), 0);
  // Node collects its garbage a few times after it has fallen idle.
  await delay(30_000);
  const before = ticks();
  await delay(20_000);
  console.log(`Idle: our processes used ${(ticks() - before) * 10} ms of processor time in 20 s`);
});
