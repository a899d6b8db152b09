import { defineConfig } from 'vitest/config';

const shared = {
  env: { MAVEN_OPTS: `${process.env.MAVEN_OPTS ?? ''} -XX:TieredStopAtLevel=1 -XX:+UseSerialGC` },
  // A test that is descheduled while it writes several files makes two saves of one. The report marks each retry.
  retry: process.env.CI ? 1 : 0,
  testTimeout: 120_000,
  hookTimeout: 300_000,
  expect: { poll: { timeout: 45_000, interval: 25 } },
};

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...shared,
          name: 'engine',
          include: ['test/**/*.test.ts'],
          exclude: ['test/editor/**'],
          // One more than two cores, since tests also wait for downloads and time-outs.
          maxWorkers: 3,
          sequence: { groupOrder: 0 },
        },
      },
      // An editor and a browser need the whole machine.
      {
        test: {
          ...shared,
          name: 'editor',
          include: ['test/editor/*.test.ts'],
          maxWorkers: 1,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
