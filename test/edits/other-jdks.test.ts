// The same edits on the JDKs that scripts/toolchains.sh fetches, as far as their language allows.
import { fetchedJdks } from '../support/jdks';
import { allCases, casesAbout, JDK_INTERNALS } from './cases';
import { playAll } from './play';

const OLDEST_AND_NEWEST = ['jdk-8', 'jdk-26'];

for (const jdk of fetchedJdks(...OLDEST_AND_NEWEST, 'jdk-11', 'jdk-21'))
  playAll(
    `on ${jdk.name}`,
    (OLDEST_AND_NEWEST.includes(jdk.name) ? allCases : casesAbout(JDK_INTERNALS)).filter(
      ({ since }) => since <= jdk.version,
    ),
    () => ({ jdk }),
  );

for (const jdk of fetchedJdks('dcevm-11'))
  playAll(
    `on ${jdk.name}`,
    casesAbout(['members'], ({ widens, enhanced, unreplaced }) => widens || enhanced.length + unreplaced.length > 0)
      .filter(({ since, enhanced }) => since <= jdk.version && enhanced[0] !== 'moot')
      .map((one) => ({ ...one, rejects: [...one.rejects, ...one.enhanced] })),
    () => ({ jdk, jvmArgs: ['-XXaltjvm=dcevm'], enhanced: true }),
  );
