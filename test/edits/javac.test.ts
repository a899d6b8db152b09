import { defaultJdk, inThisRun, jdks } from '../support/jdks';
import { allCases, casesAbout, JDK_INTERNALS } from './cases';
import { playAll } from './play';

for (const jdk of inThisRun(jdks)) {
  playAll(
    `built by javac, on JDK ${jdk.version}`,
    (jdk === defaultJdk ? allCases : casesAbout(JDK_INTERNALS, ({ since }) => since > defaultJdk.version)).filter(
      ({ since }) => since <= jdk.version,
    ),
    () => ({ jdk, fullJit: true }),
    1,
  );
}
