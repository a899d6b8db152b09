// The one place where a file's bytes become text.
import { isUtf8 } from 'node:buffer';
import { closeSync, existsSync, fstatSync, openSync, readFileSync, statSync } from 'node:fs';
import iconv from 'iconv-lite';
import { messageOf } from './setup-error';

const MAX_SOURCE_BYTES = 16 * 1024 * 1024;

export interface Unreadable {
  code: 'source-too-large' | 'source-encoding' | 'source-unreadable';
  message: string;
  line: number;
}

/** A file at one moment. With neither text nor a problem, it does not exist. */
export interface SourceState {
  /** Changes whenever the file is written. */
  stamp: string;
  modified: number;
  text?: string;
  problem?: Unreadable;
}

function markedEncoding(bytes: Buffer): string | undefined {
  const head = bytes.subarray(0, 3).toString('hex');
  if (head === 'efbbbf') return 'utf-8';
  // Without a mark, UTF-16 still shows: Java source starts with an ASCII character and never holds NUL.
  if (/^(fffe|(?!00)..00)/.test(head)) return 'utf-16le';
  return /^(feff|00(?!00))/.test(head) ? 'utf-16be' : undefined;
}

export function decodeText(bytes: Buffer, projectEncoding = 'utf-8'): string | Unreadable {
  const encoding = markedEncoding(bytes) ?? projectEncoding;
  if (!iconv.encodingExists(encoding)) {
    return {
      code: 'source-encoding',
      line: 1,
      message: `The project's encoding "${String(encoding)}" is unknown; name one such as UTF-8 or windows-1252.`,
    };
  }
  const text = iconv.decode(bytes, encoding);
  if (!/^utf-?8$/i.test(encoding) || isUtf8(bytes)) return text;
  const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
  const message = `Line ${line} is not valid UTF-8; save the file as UTF-8, or name its encoding as "encoding" in jvm-hotswap.json.`;
  return { code: 'source-encoding', line, message };
}

export function readSource(path: string, encoding: string | undefined): SourceState {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const { size, mtimeMs, ino } = fstatSync(file);
    const state = { stamp: `${ino} ${size} ${mtimeMs}`, modified: mtimeMs };
    if (size > MAX_SOURCE_BYTES) {
      const message = `This file has ${Math.ceil(size / 1024 / 1024)} MB, and the limit for a source is 16 MB; split it, or build it and restart.`;
      return { ...state, problem: { code: 'source-too-large', line: 1, message } };
    }
    const decoded = decodeText(readFileSync(file), encoding);
    return typeof decoded === 'string' ? { ...state, text: decoded } : { ...state, problem: decoded };
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(code)) return { stamp: 'missing', modified: 0 };
    const message = `This file cannot be read (${messageOf(error)}); check its permissions and save it again.`;
    return { stamp: code, modified: 0, problem: { code: 'source-unreadable', line: 1, message } };
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** For a file whose content is not ours to read. */
export function readStamp(path: string): SourceState {
  const stats = existsSync(path) ? statSync(path, { throwIfNoEntry: false }) : undefined;
  return stats
    ? { stamp: `${stats.ino} ${stats.size} ${stats.mtimeMs}`, modified: stats.mtimeMs }
    : { stamp: 'missing', modified: 0 };
}
