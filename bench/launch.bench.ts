// What a program pays for being launched here, where its start is watched, against one that has only a debug port.
// BENCH_AGAINST names the cli.js of another build to compare with instead.
import { delimiter } from 'node:path';
import { test } from 'vitest';
import { freePort } from '../src/session/process';
import { maven } from '../test/support/builds';
import { Child } from '../test/support/child';
import { defaultJdk } from '../test/support/jdks';
import { launched, scratchFolder } from '../test/support/launched';
import { DEBUG_AGENT, UTF8_ENV } from '../test/support/program';
import { copyShop, SHOP } from '../test/support/shop';
import { median, printRatio } from './figures';

const ROUNDS = 9;
const RESULT = /took (\d+) then ([\d.]+)!/;
/** The JDK calls its lambdas, so they are among the watched methods. They allocate nothing, to keep the collector out. */
const MAIN = `package shop;
@org.springframework.boot.autoconfigure.SpringBootApplication
@org.springframework.boot.context.properties.ConfigurationPropertiesScan
public class ShopApplication {
  static long sink;
  public static void main(String[] args) {
    long start = System.nanoTime(), best = Long.MAX_VALUE;
    org.springframework.boot.SpringApplication.run(ShopApplication.class, args);
    long took = (System.nanoTime() - start) / 1_000_000;
    for (int run = 0; run < 60; run++) {
      start = System.nanoTime();
      sink += java.util.stream.IntStream.range(0, 2_000_000).map(n -> n * 31 % (n % 7 + 3)).filter(n -> n != 2).sum();
      best = Math.min(best, System.nanoTime() - start);
    }
    System.out.println("took " + took + " then " + best / 1e6 + "!");
  }
}`;

test('a launched Spring Boot application', async () => {
  const folder = copyShop(scratchFolder());
  folder.write({ [`${SHOP}/ShopApplication.java`]: MAIN });
  await maven(folder, 'compile', 'dependency:build-classpath', '-Dmdep.outputFile=path.txt');
  const plain = [DEBUG_AGENT, '-cp', `target/classes${delimiter}${folder.read('path.txt')}`, 'shop.ShopApplication'];

  async function measure(way: 'ours' | 'other') {
    const [env, script] = [{ SHOP_PORT: `${await freePort()}` }, process.env.BENCH_AGAINST];
    const child =
      way === 'ours' || script
        ? await launched(folder, [], env, way === 'ours' ? undefined : script)
        : new Child(defaultJdk.tool('java'), plain, { cwd: folder.root, env: { ...UTF8_ENV, ...env } });
    const [, start, loop] = RESULT.exec(await child.lines.next((line) => RESULT.test(line)))!.map(Number);
    await child.stop();
    return { way, start, loop };
  }

  const runs = [];
  for (let round = 0; round < ROUNDS; round++) runs.push(await measure('ours'), await measure('other'));
  for (const [key, name] of Object.entries({ start: 'Its start', loop: 'A hot loop in it' })) {
    const of = (way: string) => median(runs.filter((run) => run.way === way).map((run) => run[key]));
    printRatio(`${name}, launched here / the other`, of('ours'), of('other'), 'ms', 'at most 1.03');
  }
});
