// The example application: a new endpoint against Spring Boot DevTools, and a restart against a new process.
import { cpSync } from 'node:fs';
import { delimiter } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../src/session/process';
import { coordinates, maven } from '../test/support/builds';
import { Child } from '../test/support/child';
import { defaultJdk } from '../test/support/jdks';
import { launched, scratchFolder } from '../test/support/launched';
import { UTF8_ENV } from '../test/support/program';
import { copyShop, edited, get, SHOP } from '../test/support/shop';
import { median, printRatio, timed } from './figures';

const CONTROLLER = `${SHOP}/ShopController.java`;
const ROUNDS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const endpoint = (folder, n: number) =>
  edited(folder, CONTROLLER, `@GetMapping("/e${n}") String e${n}() { return "e${n}"; }`);

async function answers(port: number, path: string, text: RegExp) {
  const deadline = Date.now() + 60_000;
  while (!text.test(`${await get(`http://127.0.0.1:${port}${path}`).catch(() => '')}`)) {
    if (Date.now() > deadline) throw new Error(`${path} has not answered for a minute.`);
    await delay(20);
  }
}

/** Built by Maven, and started by hand. */
async function built(dependencies = '') {
  const folder = copyShop(scratchFolder(), undefined, dependencies);
  await maven(folder, 'compile', 'dependency:build-classpath', '-Dmdep.outputFile=path.txt');
  const [port, classPath] = [await freePort(), `target/classes${delimiter}${folder.read('path.txt')}`];
  async function start() {
    const args = ['-Dspring.devtools.livereload.enabled=false', '-cp', classPath, 'shop.ShopApplication'];
    const jvm = new Child(defaultJdk.tool('java'), args, {
      cwd: folder.root,
      env: { ...UTF8_ENV, SHOP_PORT: `${port}` },
    });
    onTestFinished(() => jvm.stop('SIGKILL'));
    await answers(port, '/', /Shop/);
    return jvm;
  }
  return { folder, port, classPath, start };
}

test('a new endpoint', async () => {
  const [ours, theirs]: number[][] = [[], []];
  const [folder, port] = [copyShop(scratchFolder()), await freePort()];
  const cli = await launched(folder, [], { SHOP_PORT: `${port}` });
  await answers(port, '/', /Shop/);
  for (const n of ROUNDS) {
    await delay(1000);
    ours.push(await timed(() => cli.save(folder, endpoint(folder, n)).then(() => answers(port, `/e${n}`, /^e\d/))));
  }
  await cli.stop();

  const peer = await built(coordinates('org.springframework.boot:spring-boot-devtools'));
  await peer.start();
  for (const n of ROUNDS) {
    // Its clock starts when the class file is there, so it is not charged for compiling.
    await execa(
      defaultJdk.tool('javac'),
      ['-parameters', '-cp', peer.classPath, '-d', 'staged', ...peer.folder.write(endpoint(peer.folder, n))],
      { cwd: peer.folder.root, env: UTF8_ENV },
    );
    theirs.push(
      await timed(
        () => (
          cpSync(peer.folder.path('staged'), peer.folder.path('target/classes'), { recursive: true }),
          answers(peer.port, `/e${n}`, /^e\d/)
        ),
      ),
    );
  }
  printRatio('A new endpoint, DevTools / ours', median(theirs), median(ours), 'ms', 'at least 5');
  printRatio('The first new endpoint, DevTools / ours', theirs[0], ours[0], 'ms', 'none');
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
  await answers(front, '/', /Shop/);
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
          answers(front, '/', /Shop/)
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
