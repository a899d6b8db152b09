// Asks Maven what it would compile, and against what.
import { XMLBuilder } from 'fast-xml-parser';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { SetupError } from '../setup-error';
import { decodeText } from '../source-text';
import type { BuildAnswer } from './build-cache';
import {
  BuildFailure,
  type BuildTool,
  type BuildRequest,
  noticesOf,
  runBuildTool,
  withScratchFolder,
} from './build-tool';
import { writeNewFile } from '../disk';
import { asInputs, generatorInputs } from './generator-inputs';
import type { Module, Notice } from '../model';
import { inDependencyOrder } from '../module-order';
import { type Artifact, compilerSettings, folderOf, itemsOf, modulesOf, type Pom, readPoms } from './pom';
import { processorsOn } from './processors';

const BOILERPLATE =
  /^(Some problems were|The build could not|\[Help|-> \[Help|To see the full|Re-run Maven|For more information|After correcting|mvn <|COMPILATION ERROR|$)/;

const MAVEN: BuildTool = {
  name: 'Maven',
  command: 'mvn',
  wrapper: ['mvnw', '.cmd'],
  quote(output) {
    const errors = [...output.matchAll(/^(?:\[(?:ERROR|FATAL)\] +)+(.*)/gm)].map(([, line = '']) => line.trim());
    const summary = errors.findIndex((line) => line.startsWith('Failed to execute goal'));
    const lines = errors.slice(Math.max(0, summary)).filter((line) => !BOILERPLATE.test(line));
    return lines.length > 0 ? [...new Set(lines)].join(' ').replaceAll(/ -> \[Help \d+\]/g, '') : undefined;
  },
  step: (line) =>
    /Downloading from \S+ \S+\/(\S+)/.exec(line)?.[1]?.replace(/^/, 'downloading ') ??
    /--- \S+:(\S+ )\(.*\) (@ \S+)/.exec(line)?.slice(1).join(''),
};

/** A reload needs no check of style or licences, and a formatter would write to the sources. */
const WITHOUT_CHECKS = [
  ...[
    'spring-javaformat',
    'spotless.check',
    'spotless.apply',
    'formatter',
    'fmt',
    'impsort',
    'sort',
    'prettier',
    'checkstyle',
  ],
  ...['pmd', 'cpd', 'spotbugs', 'enforcer', 'rat', 'license', 'animal.sniffer', 'maven.javadoc', 'maven.source'],
].map((name) => `-D${name}.skip=true`);
const WITHOUT_FRONT_END = ['installnodenpm', 'npm', 'npx', 'installyarn', 'yarn', 'webpack'].map(
  (name) => `-Dskip.${name}`,
);
const run = (request: BuildRequest, args: string[]): Promise<void> =>
  runBuildTool(MAVEN, request, ['-B', ...WITHOUT_CHECKS, ...args]);

/** Maven 3.8's plug-ins write in the JVM's default encoding. */
function readOutput(file: string): string {
  const text = existsSync(file) ? decodeText(readFileSync(file)) : '';
  if (typeof text === 'string') return text;
  throw new SetupError(
    'Maven wrote the paths of the project in an encoding other than UTF-8; add -Dfile.encoding=UTF-8 to MAVEN_OPTS or to .mvn/jvm.config.',
  );
}

const readPath = (file: string): string[] => readOutput(file).split(delimiter).filter(Boolean);

/** Maven resolves a plug-in's processor path only as it compiles, so a POM of our own asks for the same artifacts. */
async function processorPath(
  pom: Pom,
  request: BuildRequest,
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
    writeNewFile(file, xml);
    await run(request, ['-f', file, 'dependency:build-classpath', `-Dmdep.outputFile=${output}`]);
    resolved.set(xml, readPath(output));
  }
  return resolved.get(xml);
}

/** The checks that stand in the way of a lifecycle are skipped here too. */
export const makeWithMaven = (request: BuildRequest, goal: 'resources' | 'classes'): Promise<void> =>
  run(request, goal === 'resources' ? ['resources:resources'] : ['process-classes']);

/**
 * Runs `goals` after as little of the build as will do. Without `mvn install`, a module resolves only siblings that
 * have been through the compile phase. A generator needs them compiled, and a test jar or a plug-in needs more still.
 */
async function afterGenerating(request: BuildRequest, goals: string[]): Promise<Notice[]> {
  const file = join(request.root, 'pom.xml');
  const isReactor = /<(module|subproject)>|<packaging>\s*pom\b/.test(readFileSync(file, 'latin1'));
  const tries = isReactor
    ? [
        ['compile', '-Dmaven.main.skip=true', '-Dmaven.resources.skip=true', ...WITHOUT_FRONT_END],
        ['test-compile', '-Dmaven.test.skip=true'],
        ['package', '-DskipTests'],
      ]
    : [['generate-sources']];
  let failure: BuildFailure | undefined;
  for (const phases of [...tries, []]) {
    try {
      await run(request, [...phases, ...goals]);
      if (!failure || phases.length > 0) return [];
      const message = `The build fails ("${failure.quote}"), so the sources that it generates may be missing or old.`;
      return [{ file, line: 1, message }];
    } catch (error) {
      if (!(error instanceof BuildFailure)) throw error;
      if (phases.length > 0) failure = error;
      // A POM that cannot be read, or an artifact that cannot be had, stops every way.
      if (!error.quote.startsWith('Failed to execute goal') || /Could not transfer|No plugin found/.test(error.quote))
        break;
    }
  }
  throw failure ?? new Error('Maven was not run.');
}

export function askMaven(request: BuildRequest): Promise<BuildAnswer> {
  const { root } = request;
  return withScratchFolder(async (scratch) => {
    const pomFile = join(scratch, 'effective.xml');
    const pathFile = (group: string, artifact: string): string => join(scratch, `${group}-${artifact}.path`);
    const own = pathFile('${project.groupId}', '${project.artifactId}');
    const notices = await afterGenerating(request, [
      ...['dependency:build-classpath', `-Dmdep.outputFile=${own}`],
      ...['dependency:list', '-DoutputAbsoluteArtifactFilename=true', `-DoutputFile=${own}.scopes`],
      ...['help:effective-pom', `-Doutput=${pomFile}`],
    ]);
    const poms = readPoms(readOutput(pomFile));
    const [resolved, scanned] = [new Map<string, string[]>(), new Map<string, boolean>()];
    const [modules, inputs]: [Module[], string[]] = [[], []];
    for (const pom of poms) {
      const file = pathFile(pom.groupId, pom.artifactId);
      const [withTests, listing] = [readPath(file), readOutput(`${file}.scopes`)];
      const classPath = withTests.filter((entry) => !listing.includes(`:test:${entry}`));
      const processors = (await processorPath(pom, request, scratch, resolved)) ?? processorsOn(classPath, scanned);
      const both = modulesOf(pom, folderOf(pom, root), { classPath, withTests, processors });
      modules.push(...both);
      inputs.push(...generatorInputs(folderOf(pom, root), both[0]));
    }
    const buildFiles = [
      ...poms.map((pom) => join(folderOf(pom, root), 'pom.xml')),
      join(root, '..', 'pom.xml'),
      ...['maven.config', 'jvm.config', 'extensions.xml', 'settings.xml'].map((name) => join(root, '.mvn', name)),
      ...['settings.xml', 'toolchains.xml'].map((name) => join(homedir(), '.m2', name)),
    ];
    return {
      modules: inDependencyOrder(modules),
      buildFiles,
      inputs: asInputs(inputs),
      notices: [...noticesOf(MAVEN, request), ...notices],
      isPartial: notices.length > 0,
    };
  });
}
