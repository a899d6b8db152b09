// A terminal cuts a typed command short, on macOS at 1,024 characters, so a program's arguments go into a file.
import { zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { statSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Jdk, systemEncoding } from '../project/jdk';
import { SetupError } from '../project/setup-error';

const LONGEST_SHOWN = 200;
const ESCAPES: Record<string, string> = { '\n': 'n', '\r': 'r', '\t': 't', '\f': 'f' };
const quoted = (arg: string): string =>
  `"${arg.replace(/["\\\n\r\t\f]/g, (letter) => `\\${ESCAPES[letter] ?? letter}`)}"`;

/** The file's content, for a launcher that reads it in this encoding. */
export function encodeArguments(args: string[], encoding: string): Buffer {
  const lost = args
    .flatMap((arg) => arg.split(delimiter))
    .find((arg) => iconv.decode(iconv.encode(arg, encoding), encoding) !== arg);
  if (lost !== undefined)
    throw new SetupError(
      `Java cannot be given "${lost}", since the system's code page (${encoding}) lacks some of its letters; use other letters, or switch the system to UTF-8.`,
    );
  return iconv.encode(args.map(quoted).join('\n'), encoding);
}

/** A manifest names its class path in URLs, which are ASCII, and in lines of at most 72 bytes. */
function manifestJar(classPath: string, cwd: string): Buffer {
  const urls = classPath
    .split(delimiter)
    .map((entry) => resolve(cwd, entry))
    .map((path) => `${pathToFileURL(path).href}${statSync(path, { throwIfNoEntry: false })?.isFile() ? '' : '/'}`);
  const lines = `Class-Path: ${urls.join(' ')}`.match(/.{1,70}/g) ?? [];
  return Buffer.from(
    zipSync({ 'META-INF/MANIFEST.MF': Buffer.from(`Manifest-Version: 1.0\r\n${lines.join('\r\n ')}\r\n`) }),
  );
}

/**
 * Gives what is left for the command line: the last `own` arguments, which are the main class and the program's, if they are
 * short. Java 8 knows no argument files, and gets its class path as a jar.
 */
export async function shortened(
  args: string[],
  own: number,
  jdk: Jdk,
  scratch: string,
  cwd: string,
): Promise<string[]> {
  const file = join(scratch, jdk.version > 8 ? 'java.args' : 'classpath.jar');
  if (jdk.version === 8) {
    const at = args.indexOf('-cp') + 1;
    writeFileSync(file, manifestJar(args[at] ?? '', cwd));
    return args.with(at, file);
  }
  const shown = args.slice(-own).join(' ').length <= LONGEST_SHOWN ? args.slice(-own) : [];
  const filed = args.slice(0, args.length - shown.length);
  const isNative = process.platform === 'win32' && filed.some((arg) => /[^ -~]/.test(arg));
  writeFileSync(file, encodeArguments(filed, isNative ? await systemEncoding(jdk) : 'utf8'));
  return [`@${file}`, ...shown];
}
