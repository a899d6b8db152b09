import { findRuntimes } from 'jdk-utils';
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { toolCache } from '../../scripts/code-server.mjs';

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

export const newestInstalled = installed.at(-1)!;

/** The quick suite takes the first of several versions. */
const inSuite = <T>(versions: T[]) => (process.env.SUITE === 'quick' ? versions.slice(0, 1) : versions);

/** For a file of the quick suite: `--mode rest` takes the versions that this has left. */
export const inThisRun = <T>(versions: T[]) =>
  process.env.SUITE === 'rest' && versions.length > 1 ? versions.slice(1) : inSuite(versions);

const wanted = Number(process.env.TEST_JDK);

/** One JDK of each version from 17 on. TEST_JDK=25 picks one. */
export const jdks: TestJdk[] = inSuite(
  [...new Map(installed.map((jdk) => [jdk.version, jdk])).values()].filter(
    ({ version }) => version === wanted || !installed.some((jdk) => jdk.version === wanted),
  ),
).map((jdk) => ({ ...jdk, tool: (name: string) => join(jdk.home, 'bin', name) }));

/** What scripts/toolchains.sh has fetched. Under CI all of it must be there. */
export function toolchain(name: string) {
  const home = join(toolCache, 'toolchains', name);
  if (existsSync(home)) return realpathSync(home);
  if (process.env.CI) throw new Error(`These tests need ${name}; run scripts/toolchains.sh.`);
  console.warn(`Skipping tests that need ${name}, which scripts/toolchains.sh fetches.`);
}

/** Of these, those that have been fetched. The quick suite takes none, and TEST_JDK=8 only that one. */
export const fetchedJdks = (...names: string[]) =>
  names
    .filter(
      (name) =>
        process.env.SUITE !== 'quick' && (!process.env.TEST_JDK || name.replace('jdk-', '') === process.env.TEST_JDK),
    )
    .flatMap((name) =>
      [toolchain(name) ?? []].flat().map((home) => ({
        name,
        home,
        version: Number(/\d+/.exec(name)),
        tool: (tool: string) => join(home, 'bin', tool),
      })),
    );

export const defaultJdk = jdks[0];
