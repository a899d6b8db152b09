// The same edits, on programs whose class files differ from what our compiler writes.
import { describe } from 'vitest';
import { defaultJdk, jdks } from '../support/jdks';
import { mavenJar, needs } from '../support/tools';
import { allCases } from './cases';
import { playAll } from './play';

const cases = allCases.filter(({ since }) => since <= 17);

describe.skipIf(needs('ecj'))('Eclipse compiler', () => {
  playAll('for Java 17', cases, () => ({ compiler: ['ecj', '-17', '-g', '-proc:none'] }));
});

describe.skipIf(needs('mvn'))('JaCoCo', () => {
  playAll('as an agent', cases, async () => ({
    jvmArgs: [`-javaagent:${await mavenJar('org.jacoco:org.jacoco.agent:0.8.13:jar:runtime')}=output=none`],
  }));
});

// Without nestmates, private members are reached through numbered accessors.
playAll(
  `built for Java 8 without debug tables, on JDK ${jdks.at(-1)!.version}`,
  cases.filter(({ since }) => since <= 8),
  () => ({ jdk: jdks.at(-1), compiler: [defaultJdk.tool('javac'), '--release', '8'] }),
);
