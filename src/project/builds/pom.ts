// Turns an effective POM into modules.
import { XMLParser } from 'fast-xml-parser';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parseArgsStringToArgv } from 'string-argv';
import type { Module } from '../model';

type Settings = Record<string, unknown>;
export interface Artifact {
  groupId: string;
  artifactId: string;
  version?: string;
}
interface Plugin extends Artifact {
  configuration?: Settings;
  executions?: { execution?: { id?: string; goals?: { goal?: string[] }; configuration?: Settings }[] };
}
export interface Pom extends Artifact {
  packaging?: string;
  properties?: Settings;
  dependencyManagement?: { dependencies?: { dependency?: Artifact[] } };
  repositories?: unknown;
  build: Record<
    'directory' | 'finalName' | 'sourceDirectory' | 'testSourceDirectory' | 'outputDirectory' | 'testOutputDirectory',
    string
  > & {
    resources?: { resource?: { directory: string; filtering?: string; includes?: unknown; excludes?: unknown }[] };
    plugins?: { plugin?: Plugin[] };
  };
}

const LISTS = new Set(['project', 'plugin', 'execution', 'goal', 'resource', 'dependency']);
const parser = new XMLParser({ parseTagValue: false, isArray: (name) => LISTS.has(name) });

const text = (value: unknown): string | undefined => (typeof value === 'string' && value !== '' ? value : undefined);
/** The children of a plug-in's list setting, whose element names are free. */
export const itemsOf = (list: unknown): unknown[] =>
  typeof list === 'object' && list ? Object.values(list).flat() : [];
const pluginOf = ({ build }: Pom, name: string): Plugin | undefined =>
  build.plugins?.plugin?.find(({ artifactId }) => artifactId === name);

export function readPoms(xml: string): Pom[] {
  const document = parser.parse(xml) as { project?: Pom[]; projects?: { project: Pom[] } };
  return document.projects?.project ?? document.project ?? [];
}

/** Merges the configuration of a plug-in with that of its executions. */
function settingsOf(pom: Pom, name: string): Settings {
  const plugin = pluginOf(pom, name);
  return Object.assign(
    {},
    plugin?.configuration,
    ...(plugin?.executions?.execution ?? []).map((execution) => execution.configuration),
  ) as Settings;
}

/** The lowest JDK version that the POM's toolchain accepts. */
function toolchainOf(pom: Pom): number | undefined {
  const settings = settingsOf(pom, 'maven-toolchains-plugin') as { toolchains?: { jdk?: Settings }; version?: string };
  const wanted = (compilerSettings(pom).jdkToolchain as Settings | undefined) ?? settings.toolchains?.jdk ?? settings;
  return Number(/(?:1\.)?(\d+)/.exec(text(wanted.version) ?? '')?.[1]) || undefined;
}

const WEAVES = /aspectj|hibernate-(enhance-)?maven|staticweave|eclipselink|ebean|openjpa|byte-buddy/;

export function compilerSettings(pom: Pom): Settings {
  const plugin = pluginOf(pom, 'maven-compiler-plugin');
  return {
    ...plugin?.configuration,
    ...plugin?.executions?.execution?.find(({ id }) => id === 'default-compile')?.configuration,
  };
}

function sourceRootsOf(pom: Pom, folder: string): string[] {
  const generated = join(pom.build.directory, 'generated-sources');
  // The output of annotation processors is left out, since our compiler runs them too.
  const byPlugins = existsSync(generated) ? readdirSync(generated).filter((name) => name !== 'annotations') : [];
  const helpers = pluginOf(pom, 'build-helper-maven-plugin')?.executions?.execution ?? [];
  const added = helpers
    .filter(({ goals }) => goals?.goal?.includes('add-source'))
    .flatMap(({ configuration }) => itemsOf(configuration?.sources));
  return [
    pom.build.sourceDirectory,
    ...byPlugins.map((name) => join(generated, name)),
    ...added.map((path) => resolve(folder, String(path))),
  ];
}

function filtersOf(pom: Pom): Module['filters'] {
  const settings = pluginOf(pom, 'maven-resources-plugin')?.configuration ?? {};
  const texts = (list: unknown): string[] => itemsOf(list).flatMap((item) => text(item) ?? []);
  const patterns = (list: unknown): string[] => texts(list).map((pattern) => pattern.replace(/\/$/, '/**'));
  const delimiters = [
    ...texts(settings.delimiters),
    ...(settings.useDefaultDelimiters === 'false' ? [] : ['${*}', '@']),
  ];
  return (pom.build.resources?.resource ?? [])
    .filter(({ filtering }) => filtering === 'true')
    .map(({ directory, includes, excludes }) => ({
      path: directory,
      include: patterns(includes),
      exclude: patterns(excludes),
      delimiters,
    }));
}

interface Paths {
  classPath: string[];
  withTests: string[];
  processors: string[] | undefined;
}

export function modulesOf(pom: Pom, folder: string, { classPath, withTests, processors }: Paths): Module[] {
  const { artifactId, properties = {}, build } = pom;
  const compiler = compilerSettings(pom);
  const setting = (name: string): string | undefined =>
    text(compiler[name]) ?? text(properties[`maven.compiler.${name}`]);
  const level = Number((setting('release') ?? setting('target') ?? setting('source'))?.replace(/^1\./, ''));
  const flags = [
    setting('parameters') === 'true' && '-parameters',
    setting('enablePreview') === 'true' && '--enable-preview',
  ];
  const resources = build.resources?.resource ?? [];
  const [isWar, war] = [pom.packaging === 'war', pluginOf(pom, 'maven-war-plugin')?.configuration ?? {}];
  const boot = settingsOf(pom, 'spring-boot-maven-plugin');
  const main: Module = {
    name: `${pom.groupId}:${artifactId}`,
    sourceRoots: sourceRootsOf(pom, folder),
    resourceRoots: [...new Set(resources.map(({ directory }) => directory))],
    filters: filtersOf(pom),
    webRoots: isWar ? [resolve(folder, text(war.warSourceDirectory) ?? join('src', 'main', 'webapp'))] : [],
    deployment: isWar
      ? resolve(folder, text(war.webappDirectory) ?? join(build.directory, build.finalName))
      : undefined,
    otherRoots: ['kotlin', 'groovy', 'scala'].map((language) => join(folder, 'src', 'main', language)),
    outputs: [build.outputDirectory, join(build.directory, `${build.finalName}.jar`)],
    compileClassPath: classPath,
    runtimeClassPath: classPath,
    compilerArgs: [...itemsOf(compiler.compilerArgs), compiler.compilerArgument, ...flags].flatMap(
      (arg) => text(arg) ?? [],
    ),
    processorPath: setting('proc') === 'none' ? undefined : processors,
    release: level || undefined,
    toolchain: { compiler: toolchainOf(pom) },
    jvmArgs: [
      ...parseArgsStringToArgv(text(boot.jvmArguments) ?? text(properties['spring-boot.run.jvmArguments']) ?? ''),
      ...Object.entries((boot.systemPropertyVariables ?? {}) as Record<string, string>).map(
        ([key, value]) => `-D${key}=${value}`,
      ),
    ].filter((arg) => !arg.includes('${')),
    mainClass: [
      boot.mainClass,
      settingsOf(pom, 'exec-maven-plugin').mainClass,
      properties['start-class'],
      properties['exec.mainClass'],
    ]
      .map(text)
      .find((name) => name && !name.includes('${')),
    isWoven: build.plugins?.plugin?.some(({ artifactId: name, executions }) => executions && WEAVES.test(name)),
    encoding: text(compiler.encoding) ?? text(properties['project.build.sourceEncoding']),
  };
  const tests = {
    name: `${main.name} tests`,
    sourceRoots: [build.testSourceDirectory],
    outputs: [build.testOutputDirectory, join(build.directory, `${build.finalName}-tests.jar`)],
    isWoven: false,
  };
  return [
    main,
    {
      ...main,
      ...tests,
      compileClassPath: [build.outputDirectory, ...withTests],
      resourceRoots: [],
      webRoots: [],
      otherRoots: [],
      isTest: true,
    },
  ];
}

/** The effective POM does not name its folder, but its build folder lies in it. */
export function folderOf({ build }: Pom, root: string): string {
  for (let folder = build.directory; folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, 'pom.xml'))) return folder;
  }
  return root;
}
