import { defineConfig } from 'vitest/config';

// The benchmarks start programs as the tests do. They print figures, and assert only that the answers are right.
export default defineConfig({
  test: {
    include: ['bench/*.bench.ts'],
    env: { FULL_JIT: '1' },
    testTimeout: 900_000,
    expect: { poll: { timeout: 45_000 } },
    fileParallelism: false,
    disableConsoleIntercept: true,
  },
});
