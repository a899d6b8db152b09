// Files in other encodings are read as they are marked or declared, and are otherwise refused with the fix.
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { homesInToolchains } from '../../src/project/jdk';
import { decodeText } from '../../src/project/source-text';
import { scratchFolder } from '../support/launched';

test.each(['utf-16le', 'utf-16be'])('a source in %s needs a byte-order mark or the setting', (encoding) => {
  const text = 'class Größe {}';
  expect(decodeText(iconv.encode(text, encoding, { addBOM: true }), 'latin1')).toBe(text);
  expect(decodeText(iconv.encode(text, encoding), encoding)).toBe(text);
  for (const named of [undefined, 'windows-1252'])
    expect(decodeText(iconv.encode(text, encoding), named)).toMatchObject({
      code: 'source-encoding',
      message: expect.stringContaining(`"${encoding}"`),
    });
});

const homesIn = (xml: string | Buffer) => homesInToolchains(scratchFolder({ 't.xml': xml }).path('t.xml'));
const jdk = (home: string) => `<toolchain><configuration><jdkHome>${home}</jdkHome></configuration></toolchain>`;

test('toolchains.xml is read as XML', () => {
  const xml = `<?xml version="1.0" encoding="ISO-8859-1"?><toolchains xmlns="http://maven.apache.org/TOOLCHAINS/1.1.0">
    <!-- ${jdk('/old')} --> ${jdk('\n /größe &amp; co ')} ${jdk('<![CDATA[/raw]]>')} ${jdk('${env.HOME}/jdk')}
    <toolchain><type>protobuf</type></toolchain></toolchains>`;
  expect(homesIn(iconv.encode(xml, 'latin1'))).toEqual(['/größe & co', '/raw', `${process.env.HOME ?? ''}/jdk`]);
  expect(homesIn('<toolchains/>')).toEqual([]);
});

test('a toolchains.xml that cannot be read is named with its line', () => {
  expect(() => homesIn('<toolchains>\n<toolchain></toolchains>')).toThrow(/t\.xml:2 is not valid XML/);
  expect(() => homesIn(iconv.encode(`<toolchains>${jdk('/größe')}</toolchains>`, 'latin1'))).toThrow(
    /name its encoding/,
  );
});
