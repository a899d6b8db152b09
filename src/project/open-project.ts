import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { cachedAnswer } from './build-cache';
import { readConfig } from './config-file';
import type { Jdk } from './jdk';
import { askMaven } from './maven';
import type { Project } from './model';
import { plainProject } from './plain';
import { SetupError } from './setup-error';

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

  const importMaven = async (): Promise<Project> => {
    const answer = await cachedAnswer(root, options.jdk.home, () => {
      options.progress?.('Asking Maven about the project');
      return askMaven(root, options.jdk, options.cancel);
    });
    return answer.project;
  };
  const project = existsSync(join(root, 'pom.xml')) ? await importMaven() : await plainProject(root);
  const extraRoots = (options.sourcePaths ?? []).map((path) => resolve(root, path));
  const modules = project.modules.map((module, index) => ({
    ...module,
    sourceRoots: index === 0 ? [...module.sourceRoots, ...extraRoots] : module.sourceRoots,
    encoding: config.encoding ?? module.encoding ?? options.encoding,
  }));
  return { ...project, modules };
}
