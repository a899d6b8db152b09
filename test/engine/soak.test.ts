import { test } from 'vitest';
import { defaultJdk } from '../support/jdks';
import { soak } from '../support/soak';

test.skipIf(process.platform !== 'linux')(
  'a short soak: no request fails, no edit is missed, and no kill leaves half a version',
  () => soak({ edits: 100, kills: 6, seed: 1, jdk: defaultJdk }),
);
