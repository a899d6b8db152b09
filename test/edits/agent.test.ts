import { jdks } from '../support/jdks';
import { allCases } from './cases';
import { playAll } from './play';

for (const jdk of jdks) {
  playAll(
    `through the agent, on JDK ${jdk.version}`,
    // The agent cannot tell that nothing holds that case's lambda, so it rejects the edit.
    allCases.filter(({ since, name }) => since <= jdk.version && name !== 'functional-method-changes'),
    () => ({ jdk, debugPort: 'none' }),
  );
}
