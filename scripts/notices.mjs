// The licences of the libraries that end up in a bundle, which most of them require to travel with it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const packageOf = (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file.replaceAll('\\', '/'))?.[0];

function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|notice|thirdpartynotices)/i.test(file));
  if (files.length === 0 && !license) throw new Error(`${name} is bundled and names no licence; find its terms first.`);
  const texts = files.sort().map((file) => readFileSync(join(folder, file), 'utf8').trim());
  if (files.length === 0)
    texts.push(
      `By ${author?.name ?? author}. It ships no licence file; the terms are at https://spdx.org/licenses/${license}.`,
    );
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

/** `files` are all that went into the bundles, relative to `root`. */
export function noticesFor(root, files) {
  const folders = new Set(files.flatMap((file) => packageOf(file) ?? []));
  const notices = new Set([...folders].map((folder) => noticeOf(join(root, folder))));
  return ['JVM Hot Swap bundles these libraries.', ...[...notices].sort()].join(`\n\n${'-'.repeat(80)}\n\n`) + '\n';
}
