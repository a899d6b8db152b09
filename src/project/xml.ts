// Reads an XML file that a user or another tool has written.
import { type X2jOptions, XMLParser, XMLValidator } from 'fast-xml-parser';
import { readFileSync } from 'node:fs';
import { SetupError } from './setup-error';
import { decodeText } from './source-text';

/** The text of a well-formed file, in the encoding that the file declares. */
export function readXml(file: string): string | { line: number; message: string } {
  const bytes = readFileSync(file);
  const text = decodeText(bytes, /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString('latin1'))?.[1]);
  if (typeof text !== 'string')
    return { line: text.line, message: 'Save it as UTF-8, or name its encoding in the <?xml ... ?> line.' };
  const validity = XMLValidator.validate(text);
  return validity === true ? text : { line: validity.err.line, message: validity.err.msg };
}

export function parseXml<T>(file: string, options: X2jOptions): T {
  const text = readXml(file);
  if (typeof text === 'string') return new XMLParser(options).parse(text) as T;
  throw new SetupError(`${file}:${text.line} is not valid XML ("${text.message}"); correct the file, or delete it.`);
}
