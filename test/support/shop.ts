// examples/spring, copied to where a test can edit it.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import type { Cli } from './cli';
import { ROOT } from './cli';
import type { Folder } from './folder';
import { jdks } from './jdks';

export const SHOP = 'src/main/java/shop';

export const BOOTS = [
  { boot: '3.5.16', jdk: jdks[0] },
  { boot: '4.2.0', jdk: jdks.at(-1)! },
];

export function copyShop(folder: Folder, boot = '3.5.16', dependencies = '') {
  cpSync(join(ROOT, 'examples', 'spring'), folder.root, {
    recursive: true,
    filter: (path) => !path.endsWith('target'),
  });
  const pom = folder.read('pom.xml').replace('3.5.16', boot);
  folder.write({ 'pom.xml': pom.replace('</dependencies>', `${dependencies}</dependencies>`) });
  return folder;
}

/** The file with one text replaced, or with members added to its class. */
export function edited(folder: Folder, file: string, ...[from, to]: [string] | [string, string]) {
  const text = folder.read(file);
  if (to !== undefined && !text.includes(from)) throw new Error(`${file} has no ${from}`);
  return { [file]: to === undefined ? text.replace(/}\s*$/, () => `  ${from}\n}\n`) : text.replace(from, () => to) };
}

export async function untilOutput(cli: Cli, pattern: RegExp) {
  for (let text = ''; !pattern.test(text);) text = text.slice(-200) + (await cli.event('output')).text;
}

/** The body, or else the status. A connection that was kept could be one that a restart has just closed. */
export async function get(url: string) {
  const response = await fetch(url, { headers: { connection: 'close' } });
  const text = await response.text();
  return response.ok ? text.trim() : response.status;
}
