// docs/diagnostics.md, the list of codes and the messages have to agree.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { CODES } from '../../src/diagnostics/codes';
import { ROOT } from '../support/cli';

const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');
const sources = globSync('src/**/*.ts', { cwd: ROOT });
const isCatalogue = (file: string) => /^src\/(diagnostics\/|plugins\/.*\/messages\.ts$)/.test(file);

test('the manual explains every code under its heading, and no other', () => {
  const sections = read('docs/diagnostics.md').split(/^## /m).slice(1);
  const documented = sections.map((section) => [
    section.split('\n', 1)[0],
    [...section.matchAll(/^### (.*)\n\n[^#\n]/gm)].map(([, code]) => code),
  ]);
  expect(Object.fromEntries(documented)).toEqual(CODES);
});

test('every code has a message, but for those that are no longer given', () => {
  const messages = sources
    .filter((file) => isCatalogue(file) && !file.endsWith('codes.ts'))
    .map(read)
    .join();
  expect(
    Object.values(CODES)
      .flat()
      .filter((code) => !messages.includes(`'${code}'`)),
  ).toEqual(['static-rebuilt']);
});

test('no other folder words a diagnostic', () => {
  const makesOne = /\b(severity|code): '|import \{[^}]*\b(error|warning|warningAt)\b[^}]*\} from '.*diagnostics/;
  expect(sources.filter((file) => !isCatalogue(file) && makesOne.test(read(file)))).toEqual([]);
});
