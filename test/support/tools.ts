import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';

export const onPath = (name: string) =>
  process.env
    .PATH!.split(delimiter)
    .flatMap((folder) => ['', '.cmd', '.exe'].map((ending) => join(folder, name + ending)))
    .find(existsSync);

/** For `skipIf`. A user is told what is missing; under CI that is a failure. */
export function needs(...tools: string[]) {
  const missing = tools.filter((tool) => !onPath(tool));
  if (missing.length > 0 && process.env.CI) throw new Error(`These tests need ${missing.join(' and ')} on the PATH.`);
  if (missing.length > 0) console.warn(`Skipping tests that need ${missing.join(' and ')} on the PATH.`);
  return missing.length > 0;
}

/** `group:artifact:version[:jar:classifier]`, from the local repository or else from Maven Central. */
export async function mavenJar(coordinates: string) {
  const [group, artifact, version, , classifier] = coordinates.split(':');
  const name = `${artifact}-${version}${classifier ? `-${classifier}` : ''}.jar`;
  const jar = join(homedir(), '.m2', 'repository', ...group.split('.'), artifact, version, name);
  if (!existsSync(jar))
    await execa('mvn', ['-B', '-q', 'dependency:get', `-Dartifact=${coordinates}`, '-Dtransitive=false']);
  return jar;
}
