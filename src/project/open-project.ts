import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { type BuildAnswer, forgetAnswers, keepAnswer, knownAnswer } from './builds/build-cache';
import { forgetLaunchers, type BuildRequest } from './builds/build-tool';
import { CONFIG_FILE, type ProjectConfig, readConfig } from './config-file';
import { askGradle, GRADLE_SCRIPTS, makeWithGradle } from './builds/gradle';
import type { Jdk } from './jdk';
import { askMaven, makeWithMaven } from './builds/maven';
import { type ClassSource, isInside, type Module, type Project } from './model';
import { plainModules } from './builds/plain';
import { readRebel } from './rebel';
import { SetupError } from './setup-error';

const BUILDS = [
  { kind: 'maven', name: 'Maven', files: ['pom.xml'], ask: askMaven, make: makeWithMaven },
  { kind: 'gradle', name: 'Gradle', files: GRADLE_SCRIPTS, ask: askGradle, make: makeWithGradle },
] as const;

const buildIn = (folder: string): (typeof BUILDS)[number] | undefined =>
  BUILDS.find(({ files }) => files.some((name) => existsSync(join(folder, name))));

export interface OpenOptions {
  jdk: Jdk;
  /** More source roots, beside those that the project has. */
  sourcePaths?: string[];
  /** The editor's encoding, for a project that names none. */
  encoding?: string;
  pollInterval?: number;
  /** A system property of the program. */
  property?(name: string): string | undefined;
  cancel?: AbortSignal;
  progress?(message: string): void;
}

const whole = (path: string): ClassSource => ({ path, include: [], exclude: [] });

/** A build tool names files by their real path, and the editor by the one that the user opened. */
function underRoot<T>(root: string, answer: T): T {
  const real = realpathSync.native(root);
  const rebase = (_: string, value: unknown): unknown =>
    typeof value === 'string' && isAbsolute(value) && isInside(real, value) ? join(root, relative(real, value)) : value;
  return JSON.parse(JSON.stringify(answer), rebase) as T;
}

function configure(
  root: string,
  built: Module[],
  config: ProjectConfig,
  options: OpenOptions,
): Omit<Project, 'kind' | 'buildFiles' | 'inputs'> {
  const property = (name: string): string | undefined => options.property?.(name) ?? process.env[name];
  const listed = (name: string): string[] =>
    property(name)
      ?.split(',')
      .map((item) => item.trim())
      .filter(Boolean) ?? [];
  const rebels = readRebel([root, ...built.flatMap((module) => module.resourceRoots)], root, property);
  const webLinks = [
    ...(config.webFolders ?? []).map(({ from, to }) => ({
      ...whole(resolve(root, from)),
      target: '/',
      deployment: resolve(root, to),
    })),
    ...rebels.flatMap((rebel) => rebel.webLinks),
  ];
  const first = built.find((module) => !module.isTest);
  const modules = built.map((module): Module => {
    const own = module === first;
    return {
      ...module,
      sourceRoots: [
        ...module.sourceRoots,
        ...(own ? (options.sourcePaths ?? []) : []).map((path) => resolve(root, path)),
      ],
      webRoots: [...new Set([...(module.webRoots ?? []), ...(own ? webLinks : []).map(({ path }) => path)])],
      otherRoots: module.otherRoots?.filter(existsSync),
      encoding: config.encoding ?? module.encoding ?? options.encoding,
    };
  });
  const ofOtherLanguages = modules
    .filter((module) => module.otherRoots?.length)
    .flatMap((module) => module.outputs.filter((output) => !output.endsWith('.jar')));
  return {
    root,
    modules,
    webLinks,
    classSources: [
      ...[...ofOtherLanguages, ...(config.classFolders ?? [])].map((path) => whole(resolve(root, path))),
      ...rebels.flatMap((rebel) => rebel.classSources),
    ],
    packages: {
      include: [...(config.packages?.include ?? []), ...listed('rebel.packages'), ...listed('rebel.packages_include')],
      exclude: [...(config.packages?.exclude ?? []), ...listed('rebel.packages_exclude')],
    },
    buildCommand: config.buildCommand,
    hooks: config.hooks ?? [],
    liveReload: config.liveReload,
    restart: config.restart ?? {},
    proxy: config.proxy,
    pollInterval: options.pollInterval,
    notices: rebels.flatMap((rebel) => rebel.notices),
  };
}

export async function openProject(folder: string, options: OpenOptions): Promise<Project> {
  const root = resolve(folder);
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    throw new SetupError(`${root} is not a folder; name the folder that holds the project's sources.`);
  }
  const { config, problems } = readConfig(root);
  const [problem] = problems;
  if (problem) throw new SetupError(`${problem.file}:${problem.line}: ${problem.message}`);

  const build = buildIn(root);
  if (!build) {
    const modules = await plainModules(root, config.sourceRoots, config.encoding);
    const buildFiles = [join(root, '.classpath')].filter(existsSync);
    return { kind: 'plain', buildFiles, inputs: [], ...configure(root, modules, config, options) };
  }
  const { jdk } = options;
  const ask = async (request: BuildRequest): Promise<BuildAnswer> =>
    keepAnswer(root, jdk.home, await build.ask(request));
  const known = knownAnswer(root, jdk.home);
  if (!known) options.progress?.(`Asking ${build.name} about the project`);
  const { modules, buildFiles, inputs, notices } = underRoot(root, known ?? (await ask({ ...options, root })));
  const project = configure(root, modules, config, options);
  return {
    ...project,
    kind: build.kind,
    buildFiles,
    inputs,
    notices: [...notices, ...project.notices],
    async build(goal, cancel) {
      if (goal !== 'sources') return build.make({ root, jdk, cancel }, goal);
      const answer = await ask({ root, jdk, cancel });
      if (answer.isPartial) throw new SetupError(answer.notices.at(-1)?.message);
    },
  };
}

/**
 * The project in `folder` to which a class path's first entry there belongs: the outermost build that has the module
 * of that entry. A workspace may hold several projects, and one project may lie inside another.
 */
export async function projectAround(folder: string, classPath: string[], options: OpenOptions): Promise<Project> {
  const builds: string[] = [];
  const entry = classPath.find((path) => isInside(folder, path));
  for (let at = entry; at && isInside(folder, at); at = at === dirname(at) ? undefined : dirname(at))
    if (buildIn(at) || existsSync(join(at, CONFIG_FILE))) builds.push(at);
  const [nearest = folder, ...outer] = builds;
  for (const root of outer.reverse()) {
    const project = await openProject(root, options);
    if (project.modules.some(({ sourceRoots }) => sourceRoots.some((sources) => isInside(nearest, sources))))
      return project;
  }
  return openProject(nearest, options);
}

/** The build is asked again the next time that the project is opened. */
export function forgetBuild(folder: string): void {
  forgetAnswers(resolve(folder));
  forgetLaunchers();
}
