import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { extensionPage } from '../../scripts/extension-page.mjs';
import { ROOT } from '../support/cli';
import { VSIX } from '../support/editor';

test("with a repository, the extension's page takes its pictures from there", () => {
  const page = extensionPage(ROOT, { url: 'git+https://example.invalid/team/project.git' });
  const pictures = [...page.matchAll(/!\[.*?\]\((.*?)\)/g)].map(([, address]) => address);
  expect(pictures).toContain('https://example.invalid/team/project/raw/HEAD/media/save.gif');
  expect(pictures.filter((address) => !existsSync(join(ROOT, address.split('/HEAD/')[1])))).toEqual([]);
});

test('the .vsix has a changelog, and the notice of each library in its bundles', () => {
  const files = unzipSync(readFileSync(VSIX));
  const text = (name: string) => Buffer.from(files[`extension/${name}`]).toString();
  expect(text('changelog.md')).toMatch(/^# Changelog/);
  const bundled = ['extension', 'server'].flatMap((name) =>
    JSON.parse(readFileSync(join(ROOT, 'dist', `${name}.js.map`), 'utf8')).sources.flatMap(
      (path: string) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
    ),
  );
  const notices = text('dist/THIRD-PARTY-NOTICES.txt');
  expect(bundled).toContain('execa');
  expect([...new Set(bundled), 'livereload-js'].filter((library) => !notices.includes(`\n${library} `))).toEqual([]);
});
