// A stop in a large program, against the same stop in a small one.
import { expect, test } from 'vitest';
import { debugged } from '../test/support/debugging';
import { inP } from '../test/support/program';
import { median, printRatio, timed } from './figures';

/** From the question that hits the breakpoint to all that the editor shows: threads, stack, locals and a page of the array. */
async function stopping(threads: number, elements: number) {
  const { running, dap, breakAt, stop } = await debugged(
    inP({
      Case: `class Case {
        final Integer[] all = new Integer[${elements}];
        Case() { Arrays.setAll(all, n -> n); for (int i = 0; i < ${threads}; i++) new Thread(() -> { for (;;) java.util.concurrent.locks.LockSupport.park(); }).start(); }
        Object get() { Integer[] numbers = all;
          return numbers.length; //here
        } }`,
    }),
  );
  await running.ask();
  await breakAt(['here']);
  const samples: number[] = [];
  for (let round = 0; round < 15; round++) {
    let stopped, answer;
    samples.push(
      await timed(async () => {
        answer = running.ask();
        stopped = await stop();
        expect((await dap.ask('threads')).threads.length).toBeGreaterThan(threads);
        const [, numbers] = await stopped.children(await stopped.scope());
        const page = await stopped.children(numbers.variablesReference, {
          filter: 'indexed',
          start: elements - 100,
          count: 100,
        });
        expect(page.at(-1).value).toBe(`${elements - 1}`);
      }),
    );
    await stopped.resume();
    await answer;
  }
  return median(samples);
}

test('a stop with 500 threads and a million elements', async () => {
  printRatio(
    'Stop with 500 threads and 1,000,000 elements / with 1 and 100',
    await stopping(500, 1_000_000),
    await stopping(1, 100),
    'ms',
    'stays responsive',
  );
});
