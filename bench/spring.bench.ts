// The example application: everyday tasks against Spring Boot DevTools and in a large application, and a restart against a new process.
import { execa } from 'execa';
import { cpSync, rmSync } from 'node:fs';
import { basename, delimiter } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../src/session/process';
import { coordinates, maven } from '../test/support/builds';
import { Child } from '../test/support/child';
import type { Files } from '../test/support/folder';
import { defaultJdk } from '../test/support/jdks';
import { launched, scratchFolder } from '../test/support/launched';
import { UTF8_ENV } from '../test/support/program';
import { copyShop, edited, get, SHOP } from '../test/support/shop';
import { median, printRatio, timed } from './figures';
import { BASE, LARGE, TASKS } from './spring-tasks';

const CONTROLLER = `${SHOP}/ShopController.java`;
const ROUNDS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const EDITS = [1, 2, 3, 4, 5];
/** From the application's first answer to the first save, and from each save to the next. */
const PAUSE_MS = { first: 10_000, later: 1000 };

async function answers(port: number, path: string, text: string) {
  const deadline = Date.now() + 120_000;
  while (!`${await get(`http://127.0.0.1:${port}${path}`).catch(() => '')}`.includes(text)) {
    if (Date.now() > deadline) throw new Error(`${path} has not answered for two minutes.`);
    await delay(20);
  }
}

/** Built by Maven, and started by hand. */
async function built(dependencies = '', files: Files = {}) {
  const folder = copyShop(scratchFolder(), undefined, dependencies);
  folder.write(files);
  await maven(folder, 'compile', 'dependency:build-classpath', '-Dmdep.outputFile=path.txt');
  const [port, classPath] = [await freePort(), `target/classes${delimiter}${folder.read('path.txt')}`];
  async function start() {
    const args = ['-Dspring.devtools.livereload.enabled=false', '-cp', classPath, 'shop.ShopApplication'];
    const jvm = new Child(defaultJdk.tool('java'), args, {
      cwd: folder.root,
      env: { ...UTF8_ENV, SHOP_PORT: `${port}` },
    });
    onTestFinished(() => jvm.stop('SIGKILL'));
    await answers(port, '/', 'Shop');
    return jvm;
  }
  return { folder, port, classPath, start };
}

/** The times of each task's edits, all made in one launch. */
async function ourTimes(tasks: string[], files: Files) {
  const [folder, port] = [copyShop(scratchFolder()), await freePort()];
  folder.write(files);
  const cli = await launched(folder, [], { SHOP_PORT: `${port}` });
  await answers(port, '/', 'Shop');
  await answers(port, '/review', 'id');
  await delay(PAUSE_MS.first);
  const times = tasks.map((): number[] => []);
  for (const n of EDITS) {
    for (const [at, task] of tasks.entries()) {
      const [edit, path, text] = TASKS[task](folder, n);
      times[at].push(
        await timed(async () => {
          expect(await cli.save(folder, edit), task).toMatchObject({ outcome: 'applied', diagnostics: [] });
          expect(await get(`http://127.0.0.1:${port}${path}`), task).toContain(text);
        }),
      );
      await delay(PAUSE_MS.later);
    }
  }
  await cli.stop();
  return times;
}

/** Its clock starts when the class files are there, so it is not charged for compiling. */
async function devToolsTimes(tasks: string[]) {
  const { folder, port, classPath, start } = await built(
    coordinates('org.springframework.boot:spring-boot-devtools'),
    BASE,
  );
  const jvm = await start();
  const times = tasks.map((): number[] => []);
  for (const n of EDITS.slice(0, 3)) {
    for (const [at, task] of tasks.entries()) {
      const [edit, path, text] = TASKS[task](folder, n);
      const written = folder.write(edit);
      const isJava = written[0].endsWith('.java');
      rmSync(folder.path('staged'), { recursive: true, force: true });
      const flags = ['-parameters', '-cp', classPath, '-d', 'staged'];
      if (isJava) await execa(defaultJdk.tool('javac'), [...flags, ...written], { cwd: folder.root, env: UTF8_ENV });
      else cpSync(written[0], folder.path('staged', basename(written[0])));
      await delay(PAUSE_MS.later);
      times[at].push(
        await timed(async () => {
          cpSync(folder.path('staged'), folder.path('target/classes'), { recursive: true });
          await jvm.lines.next((line) => line.includes('Restarting due to'));
          await jvm.lines.next((line) => line.includes('Started ShopApplication'));
          await answers(port, path, text);
        }),
      );
    }
  }
  await jvm.stop();
  return times;
}

test('tasks', async () => {
  const tasks = Object.keys(TASKS);
  const [ours, theirs] = [(await ourTimes(tasks, BASE)).map(median), (await devToolsTimes(tasks)).map(median)];
  tasks.forEach((task, at) => printRatio(`${task}, DevTools / ours`, theirs[at], ours[at], 'ms', 'at least 1'));
  console.log(
    `The median task's ratio: ${median(ours.map((ms, at) => theirs[at] / ms)).toFixed(2)} (goal: at least 5)`,
  );
});

test.each(['changed bean', 'new bean', 'query'])('%s, first and in a large application', async (task) => {
  const [[small], [large]] = [await ourTimes([task], BASE), await ourTimes([task], { ...BASE, ...LARGE })];
  printRatio(`${task}, large / small`, median(large.slice(1)), median(small.slice(1)), 'ms', 'at most 2');
  for (const [size, [first, ...later]] of Object.entries({ small, large }))
    printRatio(`${task}, first / later, ${size}`, first, median(later), 'ms', 'at most 2');
});

test('a restart', async () => {
  const { folder, port, start } = await built();
  const [anew, inJvm]: number[][] = [[], []];
  for (let round = 0; round < 5; round++) {
    let jvm;
    anew.push(await timed(async () => (jvm = await start())));
    await jvm.stop();
  }
  const front = await freePort();
  folder.write({ 'jvm-hotswap.json': JSON.stringify({ proxy: { port: front, target: port } }) });
  const cli = await launched(folder, ['--on-rejected', 'restart'], { SHOP_PORT: `${port}` });
  await answers(front, '/', 'Shop');
  let done = false;
  const requests: unknown[] = [];
  const clients = [1, 2, 3, 4].map(async () => {
    while (!done)
      requests.push(
        await get(`http://127.0.0.1:${front}/`)
          .catch(String)
          .finally(() => delay(20)),
      );
  });
  for (const n of ROUNDS) {
    await delay(1000);
    const header = ['Controller {', 'Controller implements Cloneable {'];
    const edit = edited(folder, CONTROLLER, ...((n % 2 ? header : header.toReversed()) as [string, string]));
    inJvm.push(
      await timed(
        async () => (
          expect(await cli.save(folder, edit)).toMatchObject({ outcome: 'restarted', diagnostics: [] }),
          answers(front, '/', 'Shop')
        ),
      ),
    );
  }
  done = true;
  await Promise.all(clients);
  printRatio(
    'Starting anew / a restart inside the JVM, from the save',
    median(anew),
    median(inJvm),
    'ms',
    'at least 3',
  );
  const lost = requests.filter((answer) => answer !== 'Corner Shop takes EUR');
  console.log(`Through the proxy meanwhile: ${requests.length} requests, ${lost.length} lost`);
  expect(lost).toEqual([]);
});
