import { test } from 'vitest';
import { defaultJdk } from '../test/support/jdks';
import { soak } from '../test/support/soak';

const { SOAK_EDITS = 600, SOAK_FAULTS = 78, SOAK_SEED = 1, SOAK_LATENCY_MS = 5 } = process.env;

test.each([
  ['over a delayed link', true],
  ['without a debug port', false],
])(
  'soak %s',
  (_, debugPort) =>
    soak({
      edits: Number(SOAK_EDITS),
      faults: Number(SOAK_FAULTS),
      seed: Number(SOAK_SEED),
      latencyMs: Number(SOAK_LATENCY_MS),
      jdk: defaultJdk,
      debugPort,
      bodiesOnly: !!process.env.SOAK_BODIES_ONLY,
      timeOuts: true,
      onSample: ({ edit, ms, ours, metaspaceKb }) =>
        console.log(
          `After ${edit} edits: median ${ms} ms, our processes ${ours.toFixed(0)} MB, the program's metaspace ${metaspaceKb} kB`,
        ),
    }),
  3_600_000,
);
