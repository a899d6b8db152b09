// What differs between machines, and can be tried without one.
import { expect, test } from 'vitest';
import { sourcesJarsOf } from '../../src/debugger/sources';
import { JdwpError } from '../../src/jdwp/errors';
import { encodeArguments } from '../../src/session/argument-file';
import { scratchFolder } from '../support/launched';

test("an argument file is in the system's code page, and a letter that this lacks is named", () => {
  expect(encodeArguments(['-cp', 'C:\\Users\\José', ''], 'Cp1252')).toEqual(
    Buffer.from('"-cp"\n"C:\\\\Users\\\\José"\n""', 'latin1'),
  );
  expect(() => encodeArguments(['D\\Łukasz'], 'Cp1252')).toThrow(/"D\\Łukasz".*Cp1252/);
});

test("a sources jar is found in Gradle's cache, under another checksum", () => {
  const [jar, sources] = [`1.0/${'a'.repeat(40)}/lib-1.0.jar`, `1.0/${'b'.repeat(39)}/lib-1.0-sources.jar`];
  const folder = scratchFolder({ [jar]: '', [sources]: '' });
  expect(sourcesJarsOf(folder.path(jar))).toContain(folder.path(sources));
});

test('no refusal of the JVM shows its number', () => {
  for (let code = 1; code < 600; code++) expect(new JdwpError(code, 'Method.LineTable').message).not.toMatch(/\d/);
});
