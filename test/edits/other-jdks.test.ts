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

// Bodies, members, closures and statics. The later files have edits that fail there; see docs/jvms.md.
for (const jdk of fetchedJdks('dcevm-11'))
  playAll(
    `on ${jdk.name}`,
    allCases.filter(({ since, file }) => since <= jdk.version && /^[1-4]-/.test(file)),
    () => ({ jdk, jvmArgs: ['-XXaltjvm=dcevm'] }),
  );
