import { inThisRun, jdks } from '../support/jdks';
import { allCases } from './cases';
import { playAll } from './play';

for (const jdk of inThisRun(jdks)) {
  playAll(
    `built by javac, on JDK ${jdk.version}`,
    allCases.filter(({ since }) => since <= jdk.version),
    () => ({ jdk, fullJit: true }),
    1,
  );
}
