// Finds the machine's JDKs, and chooses the one that compiles a project and the one that runs it.
import { execa } from 'execa';
import { findRuntimes, getRuntime, JAVA_FILENAME } from 'jdk-utils';
import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import type { Project } from './model';
import { SetupError } from './setup-error';
import { parseXml } from './xml';

export interface Jdk {
  home: string;
  /** 8, 17, 25 and so on. */
  version: number;
  /** The launch names it as `javaExec`, which wins over the build's toolchain. */
  isPinned?: boolean;
}

export const jdkTool = (jdk: Jdk, name: string): string => join(jdk.home, 'bin', JAVA_FILENAME.replace('java', name));
const homeOfExecutable = (java: string): string => dirname(dirname(realpathSync(java)));

/** For our own Java processes, which must not get the options that the user means for the program. */
export const TOOL_OPTIONS = {
  env: { JAVA_TOOL_OPTIONS: undefined, JDK_JAVA_OPTIONS: undefined, _JAVA_OPTIONS: undefined },
  reject: false,
} as const;

async function inspect(home: string): Promise<Jdk | 'jre' | undefined> {
  const runtime = await getRuntime(home, { withVersion: true, checkJavac: true });
  if (!runtime?.version) return undefined;
  if (runtime.hasJavac) return { home, version: runtime.version.major };
  // JDK 8 has its JRE in a folder of its own.
  const outer = /[\\/]jre$/.test(home) ? await inspect(dirname(home)) : undefined;
  return outer ?? 'jre';
}

async function insist(home: string, origin: string): Promise<Jdk> {
  const jdk = await inspect(home);
  if (typeof jdk === 'object') return jdk;
  const what = jdk === 'jre' ? 'is a JRE, which has no compiler' : 'holds no Java installation';
  throw new SetupError(`${origin} is ${home}, which ${what}; point it at a JDK.`);
}

/** The JDK that every command starts from: that of `javaExec`, the setting, JAVA_HOME or the PATH, in this order. */
export async function findJdk(setting?: string, javaExec?: string): Promise<Jdk> {
  if (javaExec && !existsSync(javaExec))
    throw new SetupError(`javaExec is ${javaExec}, which does not exist; point it at a java executable.`);
  if (javaExec) return { ...(await insist(homeOfExecutable(javaExec), 'The configured Java home')), isPinned: true };
  if (setting) return insist(setting, 'The configured Java home');
  if (process.env.JAVA_HOME) return insist(process.env.JAVA_HOME, 'JAVA_HOME');
  const executables = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, JAVA_FILENAME));
  const found = await Promise.all(executables.filter(existsSync).map((java) => inspect(homeOfExecutable(java))));
  // On macOS, the java on the PATH is a stub that belongs to no installation.
  const jdk =
    found.find((item) => typeof item === 'object') ?? (found.includes(undefined) ? await findInstalled(8) : undefined);
  if (jdk) return jdk;
  const cause = found.includes('jre') ? 'The Java on the PATH is a JRE, which has no compiler' : 'No JDK was found';
  throw new SetupError(`${cause}; install a JDK, and set JAVA_HOME or the setting jvmHotswap.javaHome.`);
}

/** The folders of the JDKs that Maven's toolchains.xml names. */
export function homesInToolchains(file: string): string[] {
  type Toolchains = { toolchains?: { toolchain?: { configuration?: { jdkHome?: string } }[] } };
  if (!existsSync(file)) return [];
  const { toolchains } = parseXml<Toolchains>(file, { parseTagValue: false, isArray: (name) => name === 'toolchain' });
  return (toolchains?.toolchain ?? [])
    .flatMap(({ configuration }) => configuration?.jdkHome ?? [])
    .map((home) => home.replace(/\$\{env\.(\w+)\}/g, (_, name: string) => process.env[name] ?? ''));
}

/** The JDKs among these, from the oldest to the newest. */
const byVersion = (found: (Jdk | 'jre' | undefined)[]): Jdk[] =>
  found.filter((jdk) => typeof jdk === 'object').sort((a, b) => a.version - b.version);

async function installedJdks(): Promise<Jdk[]> {
  const homes = [
    ...homesInToolchains(join(homedir(), '.m2', 'toolchains.xml')),
    ...(await findRuntimes()).map((runtime) => runtime.homedir),
  ];
  return byVersion(await Promise.all(homes.filter(existsSync).map(inspect)));
}

/** An installed JDK of each other version, the nearest first. */
export async function otherJdks({ version }: Jdk): Promise<Jdk[]> {
  const others = (await installedJdks()).filter((jdk) => jdk.version !== version);
  return [...new Map(others.map((jdk) => [jdk.version, jdk])).values()].sort(
    (a, b) => Math.abs(a.version - version) - Math.abs(b.version - version),
  );
}

const findInstalled = async (atLeast: number): Promise<Jdk | undefined> =>
  (await installedJdks()).find(({ version }) => version >= atLeast);

/** The newest JDK on this machine that the build names for the tool, by its folder or by its version. */
export async function toolchainJdk(
  project: Project,
  tool: 'compiler' | 'launcher',
  found: Jdk,
): Promise<Jdk | undefined> {
  const modules = found.isPinned ? [] : (project.mainModules ?? project.modules);
  const named = [...new Set(modules.flatMap(({ toolchain }) => toolchain?.[tool] ?? []))].map(async (toolchain) =>
    typeof toolchain === 'number'
      ? (await installedJdks()).find(({ version }) => version === toolchain)
      : inspect(toolchain),
  );
  return byVersion(await Promise.all(named)).at(-1);
}

/** The build's toolchain, or else `found`. If that is too old for `release`, the oldest installed JDK that is not. */
export async function compilerJdk(project: Project, found: Jdk, release: number): Promise<Jdk> {
  const jdk = (await toolchainJdk(project, 'compiler', found)) ?? found;
  const able = jdk.version >= release ? jdk : await findInstalled(release);
  if (able) return able;
  throw new SetupError(
    `The program is built for Java ${release}, but the JDK at ${jdk.home} is version ${jdk.version}; set JAVA_HOME or jvmHotswap.javaHome to a newer one.`,
  );
}

/** The encoding in which the JDK's launcher reads an argument file. */
export async function systemEncoding(jdk: Jdk): Promise<string> {
  const { stderr } = await execa(jdkTool(jdk, 'java'), ['-XshowSettings:properties', '-version'], TOOL_OPTIONS);
  return (/sun\.jnu\.encoding = (\S+)/.exec(stderr)?.[1] ?? 'UTF-8').replace(/^(x-windows-|MS)(?=\d)/i, 'cp');
}
