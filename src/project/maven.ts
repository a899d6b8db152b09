// Asks Maven what it would compile, and against what.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { XMLBuilder, XMLParser } from 'fast-xml-parser';
import type { BuildAnswer } from './build-cache';
import { type BuildTool, type Import, inDependencyOrder, runBuildTool, withScratchFolder } from './build-tool';
import { generatorInputs } from './generator-inputs';
import type { Module } from './model';
import { processorsOn } from './processors';
import { SetupError } from './setup-error';
import { decodeText } from './source-text';

type Settings = Record<string, unknown>;
interface Artifact {
  groupId: string;
  artifactId: string;
  version?: string;
}
interface Plugin extends Artifact {
  configuration?: Settings;
  executions?: { execution?: { id?: string; goals?: { goal?: string[] }; configuration?: Settings }[] };
}
interface Pom extends Artifact {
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

const MAVEN: BuildTool = {
  name: 'Maven',
  command: 'mvn',
  wrapper: ['mvnw', '.cmd'],
  quote: (output) => /\[(?:ERROR|FATAL)\] +(?!\[|Some problems|The build could not)(.+)/.exec(output)?.[1],
};
const LISTS = new Set(['project', 'plugin', 'execution', 'goal', 'resource', 'dependency']);
const parser = new XMLParser({ parseTagValue: false, isArray: (name) => LISTS.has(name) });

const text = (value: unknown): string | undefined => (typeof value === 'string' && value !== '' ? value : undefined);
/** The children of a plug-in's list setting, whose element names are free. */
const itemsOf = (list: unknown): unknown[] => (typeof list === 'object' && list ? Object.values(list).flat() : []);
const readPath = (file: string): string[] =>
  existsSync(file) ? readFileSync(file, 'utf8').split(delimiter).filter(Boolean) : [];
const pluginOf = ({ build }: Pom, name: string): Plugin | undefined =>
  build.plugins?.plugin?.find(({ artifactId }) => artifactId === name);

function compilerSettings(pom: Pom): Settings {
  const plugin = pluginOf(pom, 'maven-compiler-plugin');
  return {
    ...plugin?.configuration,
    ...plugin?.executions?.execution?.find(({ id }) => id === 'default-compile')?.configuration,
  };
}

/** Maven resolves a plug-in's processor path only as it compiles, so a POM of our own asks for the same artifacts. */
async function processorPath(
  pom: Pom,
  request: Import,
  scratch: string,
  resolved: Map<string, string[]>,
): Promise<string[] | undefined> {
  const managed = (wanted: Artifact): string | undefined =>
    pom.dependencyManagement?.dependencies?.dependency?.find(
      (d) => d.groupId === wanted.groupId && d.artifactId === wanted.artifactId,
    )?.version;
  const dependency = (itemsOf(compilerSettings(pom).annotationProcessorPaths) as Artifact[]).map((path) => ({
    ...path,
    version: path.version ?? managed(path),
  }));
  if (dependency.length === 0) return undefined;
  const own = { modelVersion: '4.0.0', groupId: 'jvm-hotswap', artifactId: 'processors', version: '1' };
  const xml = new XMLBuilder().build({
    project: { ...own, dependencies: { dependency }, repositories: pom.repositories },
  });
  if (!resolved.has(xml)) {
    const [file, output] = [join(scratch, 'processors.xml'), join(scratch, `processors-${resolved.size}`)];
    writeFileSync(file, xml);
    await runBuildTool(MAVEN, request, [
      '-B',
      '-q',
      '-f',
      file,
      'dependency:build-classpath',
      `-Dmdep.outputFile=${output}`,
    ]);
    resolved.set(xml, readPath(output));
  }
  return resolved.get(xml);
}

function sourceRootsOf(pom: Pom, folder: string): string[] {
  const generated = join(pom.build.directory, 'generated-sources');
  // What processors generate, we generate too.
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

function modulesOf(pom: Pom, folder: string, { classPath, withTests, processors }: Paths): Module[] {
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
  const main: Module = {
    name: `${pom.groupId}:${artifactId}`,
    sourceRoots: sourceRootsOf(pom, folder),
    resourceRoots: resources.map(({ directory }) => directory),
    filters: filtersOf(pom),
    webRoots: isWar ? [resolve(folder, text(war.warSourceDirectory) ?? join('src', 'main', 'webapp'))] : [],
    deployment: isWar
      ? resolve(folder, text(war.webappDirectory) ?? join(build.directory, build.finalName))
      : undefined,
    otherRoots: ['kotlin', 'groovy', 'scala'].map((language) => join(folder, 'src', 'main', language)),
    outputs: [build.outputDirectory],
    compileClassPath: classPath,
    runtimeClassPath: classPath,
    compilerArgs: [...itemsOf(compiler.compilerArgs), compiler.compilerArgument, ...flags].flatMap(
      (arg) => text(arg) ?? [],
    ),
    processorPath: setting('proc') === 'none' ? undefined : processors,
    release: level || undefined,
    encoding: text(compiler.encoding) ?? text(properties['project.build.sourceEncoding']),
  };
  const tests = {
    name: `${main.name} tests`,
    sourceRoots: [build.testSourceDirectory],
    outputs: [build.testOutputDirectory],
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
function folderOf({ build }: Pom, root: string): string {
  for (let folder = build.directory; folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, 'pom.xml'))) return folder;
  }
  return root;
}

/** Has Maven copy the resources to its output, with their placeholders filled in. */
export const filterResources = (request: Import): Promise<void> =>
  runBuildTool(MAVEN, request, ['-B', '-q', 'resources:resources']);

export function askMaven(request: Import): Promise<BuildAnswer> {
  const { root } = request;
  return withScratchFolder(async (scratch) => {
    const pomFile = join(scratch, 'effective.xml');
    const pathFile = (group: string, artifact: string): string => join(scratch, `${group}-${artifact}.path`);
    // A module resolves its siblings without `mvn install` only if they have been through the compile phase.
    const isReactor = readFileSync(join(root, 'pom.xml'), 'latin1').includes('<module>');
    const phase = isReactor
      ? ['compile', '-Dmaven.main.skip=true', '-Dmaven.resources.skip=true']
      : ['generate-sources'];
    const paths = [
      'dependency:build-classpath',
      `-Dmdep.outputFile=${pathFile('${project.groupId}', '${project.artifactId}')}`,
    ];
    const scopes = [
      'dependency:list',
      '-DoutputAbsoluteArtifactFilename=true',
      `-DoutputFile=${pathFile('${project.groupId}', '${project.artifactId}')}.scopes`,
    ];
    await runBuildTool(MAVEN, request, [
      '-B',
      '-q',
      ...phase,
      ...paths,
      ...scopes,
      'help:effective-pom',
      `-Doutput=${pomFile}`,
    ]);
    const xml = decodeText(readFileSync(pomFile));
    if (typeof xml !== 'string')
      throw new SetupError(`Maven's description of the project is unreadable: ${xml.message}`);
    const document = parser.parse(xml) as { project?: Pom[]; projects?: { project: Pom[] } };
    const poms = document.projects?.project ?? document.project ?? [];
    const [resolved, scanned] = [new Map<string, string[]>(), new Map<string, boolean>()];
    const [modules, inputs]: [Module[], string[]] = [[], []];
    for (const pom of poms) {
      const file = pathFile(pom.groupId, pom.artifactId);
      const [withTests, listing] = [
        readPath(file),
        existsSync(`${file}.scopes`) ? readFileSync(`${file}.scopes`, 'utf8') : '',
      ];
      const classPath = withTests.filter((entry) => !listing.includes(`:test:${entry}`));
      const processors = (await processorPath(pom, request, scratch, resolved)) ?? processorsOn(classPath, scanned);
      const own = modulesOf(pom, folderOf(pom, root), { classPath, withTests, processors });
      modules.push(...own);
      inputs.push(...generatorInputs(folderOf(pom, root), own[0]));
    }
    const buildFiles = [
      ...poms.map((pom) => join(folderOf(pom, root), 'pom.xml')),
      join(root, '..', 'pom.xml'),
      join(root, '.mvn', 'maven.config'),
      ...inputs,
    ];
    return { modules: inDependencyOrder(modules), buildFiles };
  });
}
