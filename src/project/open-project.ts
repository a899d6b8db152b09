import { existsSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, resolve } from 'node:path';
import { type BuildAnswer, cachedAnswer } from './build-cache';
import { type ProjectConfig, readConfig } from './config-file';
import { askGradle, GRADLE_SCRIPTS } from './gradle';
import type { Jdk } from './jdk';
import { askMaven } from './maven';
import { type ClassSource, isInside, type Module, type Project } from './model';
import { plainModules } from './plain';
import { readRebel } from './rebel';
import { SetupError } from './setup-error';

const BUILDS = [
  { kind: 'maven', name: 'Maven', files: ['pom.xml'], ask: askMaven },
  { kind: 'gradle', name: 'Gradle', files: GRADLE_SCRIPTS, ask: askGradle },
] as const;

export interface OpenOptions {
  jdk: Jdk;
  /** More source roots, beside those that the project has. */
  sourcePaths?: string[];
  /** The editor's encoding, for a project that names none. */
  encoding?: string;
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
): Omit<Project, 'kind' | 'buildFiles'> {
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

  const build = BUILDS.find(({ files }) => files.some((name) => existsSync(join(root, name))));
  const ask = ({ name, ask: askTool }: (typeof BUILDS)[number]): Promise<BuildAnswer> => {
    options.progress?.(`Asking ${name} about the project`);
    return askTool({ root, jdk: options.jdk, cancel: options.cancel });
  };
  const { modules, buildFiles } = build
    ? underRoot(root, await cachedAnswer(root, options.jdk.home, () => ask(build)))
    : { modules: await plainModules(root), buildFiles: [] };
  return { kind: build?.kind ?? 'plain', buildFiles, ...configure(root, modules, config, options) };
}
