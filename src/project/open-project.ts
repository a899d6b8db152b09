import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type BuildAnswer, cachedAnswer } from './build-cache';
import { readConfig } from './config-file';
import { askGradle, GRADLE_SCRIPTS } from './gradle';
import type { Jdk } from './jdk';
import { askMaven } from './maven';
import type { Project } from './model';
import { plainProject } from './plain';
import { SetupError } from './setup-error';

const BUILDS = [
  { name: 'Maven', files: ['pom.xml'], ask: askMaven },
  { name: 'Gradle', files: GRADLE_SCRIPTS, ask: askGradle },
];

export interface OpenOptions {
  jdk: Jdk;
  /** More source roots, beside those that the project has. */
  sourcePaths?: string[];
  /** The editor's encoding, for a project that names none. */
  encoding?: string;
  cancel?: AbortSignal;
  progress?(message: string): void;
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
  const project = build
    ? (await cachedAnswer(root, options.jdk.home, () => ask(build))).project
    : await plainProject(root);
  const extraRoots = (options.sourcePaths ?? []).map((path) => resolve(root, path));
  const modules = project.modules.map((module, index) => ({
    ...module,
    sourceRoots: index === 0 ? [...module.sourceRoots, ...extraRoots] : module.sourceRoots,
    encoding: config.encoding ?? module.encoding ?? options.encoding,
  }));
  return { ...project, modules };
}
