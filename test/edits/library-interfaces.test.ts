// The JDK's own code is rewritten for these, so they are played on the oldest and the newest, and without a debug port.
import { defaultJdk, fetchedJdks, jdks } from '../support/jdks';
import { libraryCases } from './cases';
import { playAll } from './play';

for (const jdk of [...fetchedJdks('jdk-8'), jdks.at(-1)!])
  playAll(`on JDK ${jdk.version}`, libraryCases, () => ({ jdk }), 1);

playAll('through the agent', libraryCases, () => ({ jdk: defaultJdk, debugPort: 'none' }), 1);
