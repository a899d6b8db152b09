// A terminal cuts a typed command short, on macOS at 1,024 characters, so a program's arguments go into a file.
import { zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { capabilitiesOf } from '../project/capabilities';
import { writeNewFile } from '../project/disk';
import { type Jdk, systemEncoding } from '../project/jdk';
import { SetupError } from '../project/setup-error';

export interface Arguments {
  vmArgs: string[];
  /** The paths, and last the main class. */
  target: string[];
  /** The program's arguments. */
  args: string[];
}

const SECRET_PROPERTY = 'jvmhotswap.secret';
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

/** The launcher replaces `*` with the jar's name, so the name is in the class path and not on the command line. */
function java8Args({ vmArgs, target, args }: Arguments, secret: string, scratch: string, cwd: string): string[] {
  const [folder, flags] = [join(scratch, 'class-path'), join(scratch, 'flags')];
  const at = target.indexOf('-cp');
  writeNewFile(join(folder, `${secret}.jar`), manifestJar(at < 0 ? '.' : (target[at + 1] ?? '.'), cwd));
  // A JVM does not start without this file. So a terminal that runs the command after we have given up cannot connect
  // to a port that someone else may have by then.
  writeNewFile(flags, '');
  const rest = at < 0 ? target : target.toSpliced(at, 2);
  return [`-XX:Flags=${flags}`, ...vmArgs, '-cp', join(folder, '*'), ...rest, ...args];
}

/**
 * Returns the rest for the command line: the main class and the program's arguments, if they are short. Java 8 has no
 * argument files, and gets its class path as a jar. Other users can read a command line, so `secret` is in a file.
 */
export async function commandLine(
  given: Arguments,
  secret: string,
  jdk: Jdk,
  scratch: string,
  cwd: string,
): Promise<string[]> {
  if (!capabilitiesOf(jdk.version).readArgumentFiles) return java8Args(given, secret, scratch, cwd);
  const all = [...given.vmArgs, `-D${SECRET_PROPERTY}=${secret}`, ...given.target, ...given.args];
  const own = all.slice(-1 - given.args.length);
  const shown = own.join(' ').length <= LONGEST_SHOWN ? own : [];
  const filed = all.slice(0, all.length - shown.length);
  const isNative = process.platform === 'win32' && filed.some((arg) => /[^ -~]/.test(arg));
  const file = join(scratch, 'java.args');
  writeNewFile(file, encodeArguments(filed, isNative ? await systemEncoding(jdk) : 'utf8'));
  return [`@${file}`, ...shown];
}

/** Whether a JVM with these system properties was started with the `commandLine` for this secret. */
export const showsSecret = (property: (name: string) => string | undefined, secret: string): boolean =>
  [SECRET_PROPERTY, 'java.class.path'].some((name) => property(name)?.includes(secret));
