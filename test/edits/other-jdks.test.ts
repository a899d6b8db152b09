// The same edits on the JDKs that scripts/toolchains.sh fetches, as far as their language allows.
import { fetchedJdks } from '../support/jdks';
import { allCases } from './cases';
import { playAll } from './play';

for (const jdk of fetchedJdks('jdk-8', 'jdk-11', 'jdk-21', 'jdk-26'))
  playAll(
    `on ${jdk.name}`,
    allCases.filter(({ since }) => since <= jdk.version),
    () => ({ jdk }),
  );

for (const jdk of fetchedJdks('dcevm-11'))
  playAll(
    `on ${jdk.name}`,
    allCases
      .filter(({ since, enhanced }) => since <= jdk.version && enhanced[0] !== 'moot')
      .map((one) => ({ ...one, rejects: [...one.rejects, ...one.enhanced] })),
    () => ({ jdk, jvmArgs: ['-XXaltjvm=dcevm'], enhanced: true }),
  );
