// The one place where a file's bytes become text.
import { isUtf8 } from 'node:buffer';
import { closeSync, existsSync, fstatSync, openSync, readFileSync, type Stats, statSync } from 'node:fs';
import iconv from 'iconv-lite';
import * as say from '../diagnostics/catalogue';
import { type Problem } from '../diagnostics/diagnostic';
import { lineAt } from '../source/lines';
import { messageOf } from './setup-error';

const MEGABYTE = 1024 * 1024;
const MOST_MEGABYTES = 16;

export type Unreadable = Problem & { line: number };

/** A file at one moment. With neither text nor a problem, it does not exist. */
export interface SourceState {
  /** Changes whenever the file is written. */
  stamp: string;
  modified: number;
  text?: string;
  problem?: Unreadable;
}

const BYTE_ORDER_MARKS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };

/** A byte-order mark wins over `projectEncoding`. */
export function decodeText(bytes: Buffer, projectEncoding = 'utf-8'): string | Unreadable {
  const head = bytes.toString('hex', 0, 3);
  const encoding = Object.entries(BYTE_ORDER_MARKS).find(([mark]) => head.startsWith(mark))?.[1] ?? projectEncoding;
  if (!iconv.encodingExists(encoding)) return { ...say.unknownEncoding(encoding), line: 1 };
  const text = iconv.decode(bytes, encoding);
  if (text.slice(0, 2).includes('\0')) return { ...say.startsWithNul(), line: 1 };
  if (!/^utf-?8$/i.test(encoding) || isUtf8(bytes)) return text;
  const line = lineAt(text, text.indexOf('\ufffd'));
  return { ...say.notUtf8(line), line };
}

export const stampOf = (stats: Stats | undefined): string =>
  stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs}` : 'missing';
export const isEmpty = (stamp: string): boolean => stamp.split(' ')[1] === '0';

export function readSource(path: string, encoding: string | undefined): SourceState {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const stats = fstatSync(file);
    const [{ size }, state] = [stats, { stamp: stampOf(stats), modified: stats.mtimeMs }];
    if (size > MOST_MEGABYTES * MEGABYTE)
      return { ...state, problem: { ...say.sourceTooLarge(Math.ceil(size / MEGABYTE), MOST_MEGABYTES), line: 1 } };
    const decoded = decodeText(readFileSync(file), encoding);
    // A file that is written while it is read would pass for changed once more, with the same text.
    if (stampOf(fstatSync(file)) !== state.stamp) return readSource(path, encoding);
    return typeof decoded === 'string' ? { ...state, text: decoded } : { ...state, problem: decoded };
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(code)) return { stamp: 'missing', modified: 0 };
    return { stamp: code, modified: 0, problem: { ...say.sourceUnreadable(messageOf(error)), line: 1 } };
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** The text for finding ASCII names, even if the encoding is wrong. Compiling the file reports that error. */
export const roughText = (path: string, { text }: SourceState): string => text ?? readSource(path, 'latin1').text ?? '';

/** Undefined for a path that leads nowhere, for whatever reason. */
export const statsOf = (path: string): Stats | undefined =>
  existsSync(path) ? statSync(path, { throwIfNoEntry: false }) : undefined;

/** For a file whose content is not ours to read. */
export function readStamp(path: string): SourceState {
  const stats = statsOf(path);
  return { stamp: stampOf(stats), modified: stats?.mtimeMs ?? 0 };
}
