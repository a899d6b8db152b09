// Reads jars and other zip archives.
import { unzipSync } from 'fflate';
import { readFileSync } from 'node:fs';

const MANIFEST = 'META-INF/MANIFEST.MF';

/** The wanted files, by their names in the archive. Throws if the archive is missing or damaged. */
export function readJar(jar: string, isWanted: (name: string) => boolean): Map<string, Buffer> {
  const files = unzipSync(readFileSync(jar), { filter: ({ name }) => isWanted(name) });
  return new Map(Object.entries(files).map(([name, bytes]) => [name, Buffer.from(bytes)]));
}

/** For a class path entry: one that cannot be read counts as empty, as it does for the JVM. */
export function readJarOrNothing(jar: string, isWanted: (name: string) => boolean): Map<string, Buffer> {
  try {
    return readJar(jar, isWanted);
  } catch {
    return new Map();
  }
}

/** Unpacks nothing. */
export function namesInJar(jar: string): string[] {
  const names: string[] = [];
  readJarOrNothing(jar, (name) => (names.push(name), false));
  return names;
}

/** A Spring Boot jar and a WAR keep the application's own class path in a folder. */
export const onClassPath = (name: string): string => name.replace(/^(BOOT|WEB)-INF\/classes\//, '');

export function manifestOf(jar: string): Map<string, string> {
  const file = readJarOrNothing(jar, (name) => name === MANIFEST).get(MANIFEST) ?? '';
  const attributes = file
    .toString()
    .replace(/\r?\n /g, '')
    .matchAll(/^([\w-]+): (.*)/gm);
  return new Map([...attributes].map(([, name = '', value = '']) => [name, value.trim()]));
}
