import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** `npm test`: all that needs no JVM, and one of each real thing. `npm run test:all` leaves nothing out. */
const QUICK = {
  engine: [
    'test/unit/*.test.ts',
    'test/edits/javac.test.ts',
    'test/engine/{saving,tool-writes,drafts,ran-once}.test.ts',
    'test/adapter/{lifecycle,reloading}.test.ts',
    'test/plugins/spring.test.ts',
  ],
  editor: ['test/editor/browser.test.ts'],
};
const ALL = { engine: ['test/**/*.test.ts'], editor: ['test/editor/*.test.ts'] };

/** With `--mode rest`, after the quick suite has passed: the files of which that has run every test are not run again. */
const DONE = [
  ...QUICK.editor,
  'test/unit/!(classfile).test.ts',
  'test/engine/{tool-writes,drafts}.test.ts',
  'test/adapter/lifecycle.test.ts',
];

/** These files take minutes, the first most. Started last, they would leave a core idle. */
const LONG = [
  'other-jdks',
  'tasks',
  'stored-data',
  'other-builds',
  'guards',
  'agent',
  'gradle',
  'differential',
  'javac',
  'packages',
  'maven',
  'releases',
  'launched',
  'attaching',
  'servers',
];
const rankOf = ({ moduleId }) =>
  [...LONG, undefined].findIndex((name) => !name || moduleId.endsWith(`/${name}.test.ts`));

class LongFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => rankOf(a) - rankOf(b));
  }
}

const shortLived = (name) => `${process.env[name] ?? ''} -XX:TieredStopAtLevel=1 -XX:+UseSerialGC`;

export default defineConfig(({ mode }) => {
  const suite = mode === 'quick' ? QUICK : ALL;
  const done = mode === 'rest' ? DONE : [];
  const shared = {
    env: { SUITE: mode, MAVEN_OPTS: shortLived('MAVEN_OPTS'), GRADLE_OPTS: shortLived('GRADLE_OPTS') },
    testTimeout: 120_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 45_000, interval: 25 } },
  };
  const engine = {
    name: 'engine',
    include: suite.engine,
    exclude: ['test/editor/**', ...done],
    // One more than two cores, since tests also wait for downloads and time-outs.
    maxWorkers: 3,
    sequence: { groupOrder: 0 },
  };
  // An editor and a browser need the whole machine.
  const editor = { name: 'editor', include: suite.editor, exclude: done, maxWorkers: 1, sequence: { groupOrder: 1 } };
  return {
    test: {
      sequence: { sequencer: LongFirst },
      projects: [engine, editor].map((project) => ({ test: { ...shared, ...project } })),
    },
  };
});
