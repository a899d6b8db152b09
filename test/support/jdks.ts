import { findRuntimes } from 'jdk-utils';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';

export interface TestJdk {
  home: string;
  version: number;
  tool(name: string): string;
}

const installed = (await findRuntimes({ withVersion: true, checkJavac: true }))
  .filter(({ hasJavac, version }) => hasJavac && version!.major >= 17)
  .map(({ homedir, version }) => ({ home: realpathSync(homedir), version: version!.major }))
  .sort((a, b) => a.version - b.version);
if (installed.length === 0) throw new Error('The tests need a JDK, version 17 or later.');

/** The oldest and the newest JDK from 17 on. TEST_JDK=25 picks one. */
export const jdks: TestJdk[] = [...new Map([installed[0], installed.at(-1)!].map((jdk) => [jdk.version, jdk])).values()]
  .filter(({ version }) => !process.env.TEST_JDK || process.env.TEST_JDK === String(version))
  .map((jdk) => ({ ...jdk, tool: (name: string) => join(jdk.home, 'bin', name) }));

export const defaultJdk = jdks[0];

/** For tests that hardly depend on the JDK. Most others run on the oldest, so these take the newest, or all with ALL_CASES. */
export const fewJdks = process.env.ALL_CASES ? jdks : jdks.slice(-1);
