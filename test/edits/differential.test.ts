// Random sequences of edits, with undo, against a JVM that gets each version fresh. DIFFERENTIAL_SEEDS=1-50 runs more.
import { expect, test } from 'vitest';
import { jdks } from '../support/jdks';
import { attached, program } from '../support/program';
import { change, firstState, randomSource, sourcesOf } from './random-program';

const STEPS = 30;
const [from, to] = (process.env.DIFFERENTIAL_SEEDS ?? '1-4').split('-').map(Number);
const runs = Array.from({ length: to - from + 1 }, (_, at) => ({
  seed: from + at,
  jdk: jdks[(from + at) % jdks.length],
}));

/** Object.toString tells the package and the address, in which the two JVMs differ. */
const plain = (answer: string) => answer.replace(/(p|v\d+)\.([A-E])@[0-9a-f]+/g, '$2');

test.each(runs)('seed $seed on JDK $jdk.version', async ({ seed, jdk }) => {
  const random = randomSource(seed);
  const states = [firstState(random)];
  while (states.length <= STEPS) {
    const next =
      random(5) === 0
        ? states[random(states.length)]
        : [0, 1, 2].slice(random(3)).reduce((state) => change(state, random), states.at(-1)!);
    if (JSON.stringify(sourcesOf(next, 'p')) !== JSON.stringify(sourcesOf(states.at(-1)!, 'p'))) states.push(next);
  }
  const fresh = await program(Object.assign({}, ...states.map((state, step) => sourcesOf(state, `v${step}`))), { jdk })
    .build()
    .start();
  const swapped = await attached(sourcesOf(states[0], 'p'), { jdk });
  for (const [step, state] of states.entries()) {
    if (step > 0) {
      const { outcome, diagnostics } = await swapped.save(sourcesOf(state, 'p'));
      expect(outcome, `step ${step}: ${JSON.stringify(diagnostics)}`).toMatch(/applied|unchanged/);
    }
    if (step === STEPS / 2) await swapped.detach().then(() => swapped.attach());
    const expected = plain(await fresh.ask(`v${step}`));
    expect(expected).not.toMatch(/^threw/);
    expect(plain(await swapped.ask('p')), `step ${step}`).toBe(expected);
  }
});
