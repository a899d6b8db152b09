import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { findRuntimes } from 'jdk-utils';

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

/** The quick suite takes the first of several versions. */
export const inSuite = <T>(versions: T[]) => (process.env.SUITE === 'quick' ? versions.slice(0, 1) : versions);

/** One JDK of each version from 17 on. TEST_JDK=25 picks one. */
export const jdks: TestJdk[] = inSuite(
  [...new Map(installed.map((jdk) => [jdk.version, jdk])).values()].filter(
    ({ version }) => !process.env.TEST_JDK || process.env.TEST_JDK === String(version),
  ),
).map((jdk) => ({ ...jdk, tool: (name: string) => join(jdk.home, 'bin', name) }));

export const defaultJdk = jdks[0];
