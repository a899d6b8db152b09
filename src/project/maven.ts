// Asks Maven what it would compile, and against what.
import { existsSync, readdirSync } from 'node:fs';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { XMLParser } from 'fast-xml-parser';
import type { BuildAnswer } from './build-cache';
import { type Jdk, toolEnvironment } from './jdk';
import type { Module } from './model';
import { SetupError } from './setup-error';
import { decodeText } from './source-text';

type Settings = Record<string, unknown>;
interface Pom {
  artifactId: string;
  properties?: Settings;
  build: {
    directory: string;
    sourceDirectory: string;
    testSourceDirectory: string;
    outputDirectory: string;
    testOutputDirectory: string;
    resources?: { resource?: { directory: string }[] };
    plugins?: { plugin?: { artifactId: string; configuration?: Settings }[] };
  };
}

const parser = new XMLParser({ parseTagValue: false, isArray: (name) => name === 'plugin' || name === 'resource' });
const subfolders = (folder: string): string[] =>
  existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];

function modulesOf({ artifactId, properties = {}, build }: Pom, classPath: string[]): Module[] {
  const compiler =
    build.plugins?.plugin?.find((plugin) => plugin.artifactId === 'maven-compiler-plugin')?.configuration ?? {};
  const text = (value: unknown): string | undefined => (typeof value === 'string' && value !== '' ? value : undefined);
  const setting = (name: string): string | undefined =>
    text(compiler[name]) ?? text(properties[`maven.compiler.${name}`]);
  const level = Number((setting('release') ?? setting('target') ?? setting('source'))?.replace(/^1\./, ''));
  const args = Object.values((compiler.compilerArgs ?? {}) as Settings)
    .flat()
    .flatMap((arg) => text(arg) ?? []);
  const main: Module = {
    name: artifactId,
    sourceRoots: [build.sourceDirectory, ...subfolders(join(build.directory, 'generated-sources'))],
    resourceRoots: build.resources?.resource?.map(({ directory }) => directory) ?? [],
    outputs: [build.outputDirectory],
    compileClassPath: classPath,
    runtimeClassPath: classPath,
    compilerArgs: [...args, ...(setting('parameters') === 'true' ? ['-parameters'] : [])],
    release: level || undefined,
    encoding: text(compiler.encoding) ?? text(properties['project.build.sourceEncoding']),
  };
  const tests = {
    name: `${artifactId} tests`,
    sourceRoots: [build.testSourceDirectory],
    outputs: [build.testOutputDirectory],
  };
  return [main, { ...main, ...tests, resourceRoots: [], isTest: true }];
}

export async function askMaven(root: string, jdk: Jdk, cancel?: AbortSignal): Promise<BuildAnswer> {
  const scratch = await mkdtemp(join(tmpdir(), 'jvm-hotswap-maven-'));
  const [pomFile, pathFile] = [join(scratch, 'pom.xml'), join(scratch, 'classpath')];
  const wrapper = join(root, process.platform === 'win32' ? 'mvnw.cmd' : 'mvnw');
  try {
    const goals = [
      'help:effective-pom',
      `-Doutput=${pomFile}`,
      'dependency:build-classpath',
      `-Dmdep.outputFile=${pathFile}`,
    ];
    const result = await execa(existsSync(wrapper) ? wrapper : 'mvn', ['-B', '-q', '-N', ...goals], {
      cwd: root,
      env: { ...toolEnvironment(), JAVA_HOME: jdk.home },
      extendEnv: false,
      stdin: 'ignore',
      all: true,
      reject: false,
      cancelSignal: cancel,
    });
    if (result.code === 'ENOENT')
      throw new SetupError(`${root} is a Maven project, but mvn is not on the PATH; install Maven or add its wrapper.`);
    if (result.failed) {
      const quote =
        /\[(?:ERROR|FATAL)\] +(?!\[|Some problems|The build could not)(.+)/.exec(result.all ?? '')?.[1] ??
        result.shortMessage;
      throw new SetupError(`Maven could not read the project ("${quote}"); fix that and start again.`);
    }
    const xml = decodeText(await readFile(pomFile));
    if (typeof xml !== 'string')
      throw new SetupError(`Maven's description of the project is unreadable: ${xml.message}`);
    const classPath = (await readFile(pathFile, 'utf8').catch(() => '')).split(delimiter).filter(Boolean);
    const modules = modulesOf((parser.parse(xml) as { project: Pom }).project, classPath);
    return { project: { root, kind: 'maven', modules }, buildFiles: [join(root, 'pom.xml')] };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
