// Compiles a project into a folder of our own, and starts it.
import { parse as parseEnvFile } from 'dotenv';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { findJdk, toolchainJdk } from '../project/jdk';
import type { Module, Project } from '../project/model';
import { partUsedBy } from '../project/module-order';
import { SetupError } from '../project/setup-error';
import { findMainClasses } from '../project/source-scan';
import { readSource } from '../project/source-text';
import { launchBaseline } from './baseline';
import { placeResources, stageResources } from './launch-resources';
import { CLASS_FOLDER, programArgs } from './program-args';
import { Session, type Surroundings } from './session';
import { type LaunchOptions, projectFor, type Start, startJvm } from './start-jvm';

/** Dropped from a build's options: a JVM has one debug port, and Spring Boot's plug-in turns the optimizing JIT off. */
const OWN_OPTION = /^-(agentlib:jdwp|Xrunjdwp|Xdebug|XX:TieredStopAtLevel)/;

async function chooseMain(project: Project, wanted: string | undefined): Promise<{ name: string; module?: Module }> {
  const found = await findMainClasses(project);
  if (wanted) {
    const path = resolve(project.root, wanted);
    const name = wanted.slice(wanted.indexOf('/') + 1);
    const match = found.find(
      (main) => main.path === path || main.name === name || main.name.replaceAll('$', '.') === name,
    );
    if (!match && wanted.endsWith('.java'))
      throw new SetupError(`${wanted} has no main method; name a class that has one.`);
    return match ?? { name };
  }
  const [only, ...others] = found;
  if (only && others.length === 0) return only;
  const [named, ...more] = found.filter(({ name, module }) => module.mainClass === name);
  if (named && more.length === 0) return named;
  throw new SetupError(
    only
      ? `The project has several main classes (${found.map(({ name }) => name).join(', ')}); choose one with --main or mainClass.`
      : `No class in ${project.root} has a main method; add one, or name the class with --main or mainClass.`,
  );
}

function environmentOf({ cwd, env, envFile }: LaunchOptions): Record<string, string> {
  if (!envFile) return env ?? {};
  const { text, problem } = readSource(resolve(cwd, envFile), undefined);
  if (text !== undefined) return { ...parseEnvFile(text), ...env };
  if (!problem)
    throw new SetupError(`The envFile ${envFile} does not exist; create it, or take it out of the configuration.`);
  throw new SetupError(
    problem.code === 'source-encoding'
      ? `Line ${problem.line} of the envFile ${envFile} is not valid UTF-8; save the file as UTF-8.`
      : `The envFile ${envFile} cannot be read; check its size and its permissions.`,
  );
}

export async function launch(options: LaunchOptions, surroundings: Surroundings, start: Start): Promise<Session> {
  const found = await findJdk(surroundings.javaHome, options.javaExec);
  const whole = await projectFor(options, surroundings, found);
  const main = await chooseMain(whole, options.mainClass);
  const project = partUsedBy(whole, main.module ? [main.module] : []);
  const env = environmentOf(options);
  const absolute = (paths: string[] = []): string[] => paths.map((path) => resolve(project.root, path));
  const [classPaths, modulePaths] = [absolute(options.classPaths), absolute(options.modulePaths)];
  surroundings.progress?.('Compiling');
  const baseline = await launchBaseline(project, found, [...classPaths, ...modulePaths], surroundings.cancel);
  const jdk = (await toolchainJdk(project, 'launcher', found)) ?? baseline.jdk;
  const vmArgs = [...(main.module?.jvmArgs ?? []).filter((arg) => !OWN_OPTION.test(arg)), ...(options.vmArgs ?? [])];

  return startJvm(options, surroundings, start, baseline, async (scratch) => {
    placeResources(project, scratch);
    await stageResources(project, surroundings.cancel);
    const target = await programArgs(baseline, main, { classPaths, modulePaths }, scratch);
    // A restart inside the JVM would run our classes, and not the woven ones.
    const classFolder = project.modules.some(({ isWoven }) => isWoven)
      ? undefined
      : [join(scratch, CLASS_FOLDER)].find(existsSync);
    return { jdk, cwd: project.root, env, vmArgs, target, mainClass: main.name, classFolder };
  });
}
