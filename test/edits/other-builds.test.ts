// The same edits, on programs whose class files differ from what our compiler writes.
import { describe } from 'vitest';
import { defaultJdk, jdks } from '../support/jdks';
import { mavenJar, needs } from '../support/tools';
import { casesAbout } from './cases';
import { playAll } from './play';

const upTo = (version: number, ...topics: string[]) => casesAbout(topics).filter(({ since }) => since <= version);

describe.skipIf(needs('ecj'))('Eclipse compiler', () => {
  // It names and places lambdas, switch tables and an enum's members in its own way.
  playAll('for Java 17', upTo(17, 'closures', 'statics', 'harmless'), () => ({
    compiler: ['ecj', '-17', '-g', '-proc:none'],
  }));
});

describe.skipIf(needs('mvn'))('JaCoCo', () => {
  // It adds members to each class, and code to each method and static initializer.
  playAll('as an agent', upTo(17, 'bodies', 'statics', 'reflection', 'harmless'), async () => ({
    jvmArgs: [`-javaagent:${await mavenJar('org.jacoco:org.jacoco.agent:0.8.13:jar:runtime')}=output=none`],
  }));
});

// Without nestmates, private members are reached through numbered accessors.
playAll(
  `built for Java 8 without debug tables, on JDK ${jdks.at(-1)!.version}`,
  upTo(8, 'closures', 'dispatch', 'refactorings'),
  () => ({ jdk: jdks.at(-1), compiler: [defaultJdk.tool('javac'), '--release', '8'] }),
);
