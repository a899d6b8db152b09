import { test } from 'vitest';
import { defaultJdk } from '../test/support/jdks';
import { soak } from '../test/support/soak';

const { SOAK_EDITS = 2000, SOAK_KILLS = 60, SOAK_SEED = 1 } = process.env;

test('soak', () =>
  soak({
    edits: Number(SOAK_EDITS),
    kills: Number(SOAK_KILLS),
    seed: Number(SOAK_SEED),
    jdk: defaultJdk,
    bodiesOnly: !!process.env.SOAK_BODIES_ONLY,
    onSample: ({ edit, ms, ours, metaspaceKb }) =>
      console.log(
        `After ${edit} edits: median ${ms} ms, our processes ${ours.toFixed(0)} MB, the program's metaspace ${metaspaceKb} kB`,
      ),
  }));
