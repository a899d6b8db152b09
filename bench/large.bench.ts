// Edits of several kinds in a large real code base with a large heap, each as a multiple of a body edit in the same run.
import { execFileSync } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import type { Files } from '../test/support/folder';
import { memoryOf } from '../test/support/soak';
import { median, printRatio, timed } from './figures';
import { BODY, downloads, EDITS, FIRST_GRAFT, hibernate } from './hibernate';
import { languageServer } from './peers/microsoft';
import { type Tool, TOOLS } from './peers/tools';

const [THINKING_MS, SETTLING_MS] = [1200, 10_000];
const [BODY_EDITS, OTHER_EDITS] = [9, 4];
const bodies: Record<string, number> = {};

/** Until the process and its children have used no whole second in four, so that work done ahead does not lengthen the unit. */
async function untilIdle(pid: number) {
  const used = () => execFileSync('ps', ['-o', 'time=', '-p', `${pid}`, '--ppid', `${pid}`], { encoding: 'utf8' });
  for (let before; before !== (before = used());) await delay(4000);
}

async function session(name: keyof typeof TOOLS) {
  const { running, edit } = await hibernate();
  if (name === 'microsoft') await (await languageServer(running)).stop();
  expect(await (await running.start()).ask()).toMatch(/^b /);
  let tool!: Tool;
  const attach = await timed(async () => (tool = await TOOLS[name](running)));
  const settling = await timed(() => Promise.all([delay(SETTLING_MS), untilIdle(tool.pid)]));
  const save = async (files: Files, outcome = 'applied') => {
    await Promise.all([delay(THINKING_MS), tool.type?.(files)]);
    await running.ask();
    const ms = await timed(async () =>
      expect(await tool.save(files).then((report) => report?.outcome ?? outcome)).toBe(outcome),
    );
    const [answer, frozen] = (await running.ask()).split(' ');
    return { ms, answer, frozen: Number(frozen) };
  };
  const repeat = async (kind: string, count: number) => {
    const all = [];
    for (let n = 0; n < count; n++) all.push(await save(edit(kind, n)));
    if (kind === BODY) expect(all.at(-1)!.answer).toBe(`v${count - 1}`);
    return {
      first: all[0].ms,
      later: median(all.slice(1).map(({ ms }) => ms)),
      frozen: Math.max(...all.map(({ frozen }) => frozen)),
    };
  };
  const memory = memoryOf(tool.pid);
  const body = (bodies[name] = (await repeat(BODY, BODY_EDITS)).later);
  console.log(
    `${name}: a body edit ${body.toFixed(0)} ms, the attach ${attach.toFixed(0)} ms, idle within ${(settling / 1000).toFixed(0)} s, memory at first ${memory.toFixed(0)} MB`,
  );
  return { running, tool, attach, body, save, repeat };
}

test('downloads', async () => expect((await downloads()).libraries).not.toEqual([]));

test.each(['disk', 'editor'] as const)('%s', async (name) => {
  const { running, tool, attach, body, save, repeat } = await session(name);
  const times = (ms: number) => `${ms.toFixed(0)} ms (${(ms / bodies.disk).toFixed(1)})`;
  for (const kind of Object.keys(EDITS).filter((one) => one !== BODY)) {
    const { first, later, frozen } = await repeat(kind, OTHER_EDITS);
    console.log(
      `${kind}: first ${times(first)}${kind === FIRST_GRAFT ? '' : `, later ${times(later)}`}, frozen ${times(frozen)}`,
    );
  }
  console.log(`Memory after these edits: ${memoryOf(tool.pid).toFixed(0)} MB (goal: at most 600)`);
  if (name !== 'disk') return;
  printRatio('The attach / a body edit', attach, body, 'ms', 'at most 40');
  const broken = 'src/org/hibernate/dialect/Dialect.java';
  const whole = running.folder.read(broken);
  await save(
    { [broken]: whole.replace('public int getMaxAliasLength()', 'public long getMaxAliasLength()') },
    'compile-error',
  );
  printRatio('A body edit beside a broken file / without', (await repeat(BODY, OTHER_EDITS)).later, body, 'ms', '1');
  running.folder.write({ [broken]: whole });
  await running.detach();
  printRatio('The second attach / a body edit', await timed(() => running.attach()), body, 'ms', 'at most 15');
});

test.runIf(process.env.BENCH_PEER)('microsoft', async () => {
  await session('microsoft');
  printRatio("Microsoft's debugger / a save in the editor", bodies.microsoft, bodies.editor, 'ms', 'at least 20');
});
