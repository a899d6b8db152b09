import { defaultJdk, jdks } from '../support/jdks';
import { allCases, casesAbout, JDK_INTERNALS } from './cases';
import { playAll } from './play';

/** The agent cannot tell that the program does not hold their lambda or annotation, so it rejects these edits. */
const UNHELD = ['functional-method-changes', 'annotation-gains-an-element-without-a-default'];

for (const jdk of jdks) {
  const cases = jdk === defaultJdk ? allCases : casesAbout(JDK_INTERNALS);
  playAll(
    `through the agent, on JDK ${jdk.version}`,
    cases.filter(({ since, name }) => since <= jdk.version && !UNHELD.includes(name)),
    () => ({ jdk, debugPort: 'none' }),
  );
}
