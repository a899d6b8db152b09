// Finds this user's JVMs from HotSpot's performance counter files, so that no JVM is touched and nothing is polled.
import { existsSync, readdirSync, readFileSync, realpathSync, watch } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { listeningPort } from '../../jdwp/debug-option';
import { makeFolder } from '../../project/disk';
import { isRunning } from '../process';

export interface StartedJvm {
  pid: number;
  /** The main class or the jar, and then the program's arguments. */
  command: string;
  vmArgs: string;
  /** The class path and the module path. The JVM keeps only their first thousand characters. */
  paths: string[];
  /** Only Linux tells where another process runs. */
  cwd?: string;
}

/** A JVM that ends sooner is not worth attaching to. By then its counters are filled in too. */
const SHORTEST_LIFE_MS = 1500;
const MAGIC = 0xcafec0c0;

const countersFolder = (): string =>
  join(process.platform === 'linux' ? '/tmp' : tmpdir(), `hsperfdata_${userInfo().username}`);

/** The layout is in HotSpot's perfMemory.hpp. */
function textCounters(file: Buffer): Map<string, string> {
  const counters = new Map<string, string>();
  if (file.readUInt32BE(0) !== MAGIC) return counters;
  const int = (at: number): number => (file[4] ? file.readInt32LE(at) : file.readInt32BE(at));
  const text = (at: number): string => file.toString('utf8', at, file.indexOf(0, at));
  for (let [entry, left] = [int(24), int(28)]; left > 0; entry += int(entry), left--)
    if (int(entry + 8) > 0) counters.set(text(entry + int(entry + 4)), text(entry + int(entry + 16)));
  return counters;
}

/** Undefined for a process that is no JVM of this user's. */
export function describeJvm(pid: number): StartedJvm | undefined {
  try {
    const counters = textCounters(readFileSync(join(countersFolder(), `${pid}`)));
    const [command, vmArgs = ''] = [counters.get('sun.rt.javaCommand'), counters.get('java.rt.vmArgs')];
    const lists = [counters.get('java.property.java.class.path'), /--module-path=(.*?)(?= -|$)/.exec(vmArgs)?.[1]];
    const paths = lists.flatMap((list) => (list ? list.split(delimiter) : []));
    const cwd = existsSync(`/proc/${pid}/cwd`) ? realpathSync.native(`/proc/${pid}/cwd`) : undefined;
    return command && isRunning(pid) ? { pid, command, vmArgs, paths, cwd } : undefined;
  } catch {
    return undefined;
  }
}

const runningPids = (): number[] =>
  (existsSync(countersFolder()) ? readdirSync(countersFolder()) : [])
    .map(Number)
    .filter((pid) => pid && isRunning(pid));

/** The JVM of this user's whose options name this debug port. */
export const jvmOnPort = (port: number): StartedJvm | undefined =>
  runningJvms().find((jvm) => listeningPort(jvm.vmArgs) === port);

/** Counts too a JVM that has taken any free port, or that waits for a debugger and has not filled in its counters. */
export const mayHaveJvmOnPort = (port: number): boolean =>
  runningPids()
    .map(describeJvm)
    .some((jvm) => !jvm || listeningPort(jvm.vmArgs) === port || listeningPort(jvm.vmArgs) === 0);

export const runningJvms = (): StartedJvm[] => runningPids().flatMap((pid) => describeJvm(pid) ?? []);

/** Returns the function that ends the watch. */
export function watchForJvms(onStart: (jvm: StartedJvm) => void): () => void {
  const known = new Set<number>();
  const look = async (pid: number): Promise<void> => {
    if (!existsSync(join(countersFolder(), `${pid}`))) return void known.delete(pid);
    if (known.has(pid)) return;
    known.add(pid);
    await delay(SHORTEST_LIFE_MS);
    const jvm = describeJvm(pid);
    if (jvm) onStart(jvm);
  };
  makeFolder(countersFolder(), 0o755);
  const watcher = watch(countersFolder(), (event, name) => event === 'rename' && void look(Number(name)));
  watcher.on('error', () => watcher.close());
  return () => watcher.close();
}
