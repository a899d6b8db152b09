import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { admits } from '../../src/project/model';
import { readRebel } from '../../src/project/rebel';
import { scratchFolder } from '../support/launched';

function read(xml: string | Buffer, files = {}) {
  const folder = scratchFolder({ 'rebel.xml': xml, ...files });
  const [rebel] = readRebel([folder.root], folder.root, (name) => ({ 'out.dir': 'build' })[name]);
  return { folder, ...rebel };
}

test('class path entries, web links and a war folder are read, in the declared encoding', () => {
  const xml = `<?xml version="1.0" encoding="ISO-8859-1"?>
    <application xmlns="http://www.zeroturnaround.com"><id>app</id>
      <classpath fallback="default">
        <dir name="\${out.dir}\\größe &amp; co"><include name="com\\"/><exclude name="**/Test*.class"/></dir>
        <dirset dir="modules"><include name="*/classes"/><exclude name="old/**"/></dirset>
        <jar name="one.jar"/><jarset dir="lib"><exclude name="skip*"/></jarset>
      </classpath>
      <web><link target="/static"><dir name="assets"/></link></web>
      <war dir="exploded"/>
    </application>`;
  const files = { 'modules/a/classes/x': '', 'modules/old/classes/x': '', 'lib/two.jar': '', 'lib/skip.jar': '' };
  const { folder, classSources, webLinks, notices } = read(iconv.encode(xml, 'latin1'), files);
  const paths = ['build/größe & co', 'modules/a/classes', 'one.jar', 'lib/two.jar', 'exploded/WEB-INF/classes'];
  expect(classSources.map(({ path }) => path)).toEqual(paths.map((path) => folder.path(path)));
  expect(['com/a/A.class', 'com/a/TestA.class', 'org/A.class'].map((name) => admits(classSources[0], name))).toEqual([
    true,
    false,
    false,
  ]);
  expect(webLinks).toMatchObject([
    { path: folder.path('assets'), target: '/static' },
    { path: folder.path('exploded'), target: '/' },
  ]);
  expect(notices).toEqual([]);
});

test.each([
  ['<application>\n<classpath><dir name="${nope}"/></classpath></application>', 2, '${nope} has no value'],
  ['<application>\n\n<classpath fallback="none"/></application>', 3, 'fallback="none" is not honoured'],
  ['<application>\n<war file="a.war"/></application>', 2, '<war> is not honoured'],
  ['<application>\n<classpath></application>', 2, 'left out'],
  [
    '<!DOCTYPE a [<!ENTITY x SYSTEM "secret.txt">]><application><classpath><dir name="&x;"/></classpath></application>',
    1,
    'left out',
  ],
])('%j gives a notice and no entry', (xml, line, words) => {
  expect(read(xml, { 'secret.txt': 'secret' })).toMatchObject({
    classSources: [],
    notices: [{ line, message: expect.stringContaining(words) }],
  });
});
