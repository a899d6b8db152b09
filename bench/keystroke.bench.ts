// From Ctrl+S in a real editor to the program's new answer.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { onTestFinished, test } from 'vitest';
import { ROOT } from '../test/support/cli';
import { Editor } from '../test/support/editor';
import { scratchFolder } from '../test/support/launched';
import { median, percentile, timed } from './figures';

const PAGE = 'examples/src/counter/Page.java';
const THINKING_MS = 1500;

test('a body edit', async () => {
  const [editor, folder] = [new Editor(), scratchFolder()];
  onTestFinished(() => editor.stop());
  cpSync(join(ROOT, 'examples'), folder.path('examples'), { recursive: true });
  await (await editor.start()).open(folder.path('examples'));
  await editor.openFile('Page.java');
  await editor.expectStatus(/Hot Swap/);
  await editor.page.keyboard.press('F5');
  await editor.expectText('.xterm-rows', /Listening on http\S+\//);
  const [address] = /http:\/\/127.0.0.1:\d+\//.exec(await editor.page.locator('.xterm-rows').innerText())!;
  const shows = async (text: string) => (await (await fetch(address)).text()).includes(text);
  const [times, own]: number[][] = [[], []];
  for (let n = 0; n < 15; n++) {
    await editor.retype(folder.lineOf(PAGE, 'String greeting'), `String greeting = "v${n}.";`);
    await delay(THINKING_MS);
    const untilShown = async () => {
      while (!(await shows(`v${n}.`))) await delay(2);
    };
    times.push(await timed(() => Promise.all([editor.page.keyboard.press('Control+S'), untilShown()])));
    await delay(THINKING_MS);
    own.push(Number(/(\d+) ms/.exec(await editor.status.innerText())![1]));
  }
  console.log(
    `From the keystroke: median ${median(times).toFixed(0)} ms, 95th percentile ${percentile(times, 0.95).toFixed(0)} ms; the reload itself ${median(own)} ms`,
  );
});
