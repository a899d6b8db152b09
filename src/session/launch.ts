// Compiles a project into a folder of our own, and starts it with a debug port on loopback.
import { parse as parseEnvFile } from 'dotenv';
import { existsSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { connectToJvm } from '../jvm/connect';
import { enhancingFlags } from '../jvm/enhanced';
import { askToExit } from '../jvm/exit';
import type { Jvm } from '../jvm/jvm';
import { findJdk, homeOfExecutable, type Jdk, jdkTool, toolchainJdk } from '../project/jdk';
import type { Module, Project } from '../project/model';
import { modulesOn } from '../project/module-order';
import { openProject } from '../project/open-project';
import { SetupError } from '../project/setup-error';
import { findMainClasses } from '../project/source-scan';
import { readSource } from '../project/source-text';
import { shortened } from './argument-file';
import { launchBaseline } from './baseline';
import { placeResources, stageResources } from './launch-resources';
import { localJvms } from './local-jvms';
import { type Command, endProcess, freePort, type Launched } from './process';
import { CLASS_FOLDER, programArgs } from './program-args';
import { type OwnProgram, Session, type Surroundings, withSharedPort } from './session';

export interface LaunchOptions {
  cwd: string;
  mainClass?: string;
  args?: string[];
  vmArgs?: string[];
  env?: Record<string, string>;
  envFile?: string;
  classPaths?: string[];
  modulePaths?: string[];
  sourcePaths?: string[];
  javaExec?: string;
  timeout?: number;
  sharePort?: number;
}

const START_TIMEOUT_MS = 30_000;
const TERMINATED = 143;
/** Of a build's options: a JVM has one debug port, and Spring Boot's plug-in turns the optimizing compiler off. */
const OWN_OPTION = /^-(agentlib:jdwp|Xrunjdwp|Xdebug|XX:TieredStopAtLevel)/;
/** Its restarter would load the project a second time, and waits for a build that never comes. */
const NO_DEVTOOLS_RESTART = '-Dspring.devtools.restart.enabled=false';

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

/** The modules that the program does not use need not compile. */
export function partFor(whole: Project, main: Module | undefined): Project {
  const used =
    main && whole.kind !== 'plain' ? [main, ...modulesOn(main.runtimeClassPath, whole.modules)] : whole.modules;
  return { ...whole, modules: whole.modules.filter((module) => used.includes(module)) };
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

function ownProgram(
  started: Pick<OwnProgram, 'mainClass' | 'args' | 'classFolder'>,
  launched: Launched,
  jvm: Jvm,
  findPid: () => Promise<number | undefined>,
  cleanUp: () => Promise<void>,
): OwnProgram {
  let disowned = false;
  const gone = launched.exited ?? jvm.closed.then(() => undefined);
  const exited = gone.then(async (code) => (disowned || (await cleanUp()), code));
  return {
    ...started,
    exited,
    write: (text) => launched.write?.(text),
    disown: () => ((disowned = true), launched.disown?.()),
    stop: async () => {
      const pid = launched.pid ?? (await findPid());
      // Windows has no signal that lets shutdown hooks run.
      if (pid === undefined || process.platform === 'win32') await askToExit(jvm, TERMINATED, gone);
      // Shutdown hooks could wait for a thread that the debugger holds, so it lets go.
      if (pid !== undefined) await endProcess(pid, () => jvm.detach());
      else await jvm.jdwp.exit(TERMINATED).catch(() => undefined);
      await exited;
    },
  };
}

/** The JVM waits, before its main class is loaded, for `Session.begin`. */
export async function launch(
  options: LaunchOptions,
  surroundings: Surroundings,
  start: (command: Command) => Promise<Launched>,
): Promise<Session> {
  const { javaExec } = options;
  if (javaExec && !existsSync(javaExec))
    throw new SetupError(`javaExec is ${javaExec}, which does not exist; point it at a java executable.`);
  const found = await findJdk(javaExec ? homeOfExecutable(javaExec) : surroundings.javaHome);
  const property = (name: string): string | undefined =>
    options.vmArgs?.find((arg) => arg.startsWith(`-D${name}=`))?.slice(name.length + 3);
  const whole = await openProject(options.cwd, {
    ...surroundings,
    jdk: found,
    sourcePaths: options.sourcePaths,
    property,
  });
  const main = await chooseMain(whole, options.mainClass);
  const project = partFor(whole, main.module);
  const env = environmentOf(options);
  const absolute = (paths: string[] = []): string[] => paths.map((path) => resolve(project.root, path));
  const [classPaths, modulePaths] = [absolute(options.classPaths), absolute(options.modulePaths)];
  surroundings.progress?.('Compiling');
  const toolchainOf = async (tool: 'compiler' | 'launcher'): Promise<Jdk | undefined> =>
    javaExec ? undefined : toolchainJdk(main.module?.toolchain?.[tool]);
  const baseline = await launchBaseline(
    project,
    (await toolchainOf('compiler')) ?? found,
    [...classPaths, ...modulePaths],
    surroundings.cancel,
  );
  const { base } = baseline;
  const jdk = (await toolchainOf('launcher')) ?? baseline.jdk;
  const vmArgs = [...(main.module?.jvmArgs ?? []).filter((arg) => !OWN_OPTION.test(arg)), ...(options.vmArgs ?? [])];

  const scratch = mkdtempSync(join(tmpdir(), 'jvm-hotswap-'));
  const cleanUp = (): Promise<void> => rm(scratch, { recursive: true, force: true });
  let launched: Launched | undefined;
  try {
    placeResources(project, scratch);
    await stageResources(project, surroundings.cancel);
    const port = await freePort();
    const args = [
      `-agentlib:jdwp=transport=dt_socket,server=y,suspend=y,quiet=y,address=127.0.0.1:${port}`,
      NO_DEVTOOLS_RESTART,
      ...enhancingFlags(jdk, vmArgs),
      ...vmArgs,
      ...(await programArgs(baseline, main, { classPaths, modulePaths }, scratch)),
      ...(options.args ?? []),
    ];
    launched = await start({
      executable: javaExec ?? jdkTool(jdk, 'java'),
      args: await shortened(args, 1 + (options.args?.length ?? 0), jdk, scratch, project.root),
      cwd: project.root,
      env,
    });
    let exitCode: number | undefined;
    void launched.exited?.then((code) => (exitCode = code));
    const isStarting = (): boolean => exitCode === undefined && !surroundings.cancel?.aborted;
    const jvm = await connectToJvm('127.0.0.1', port, options.timeout ?? START_TIMEOUT_MS, isStarting).catch(() => {
      const how =
        exitCode === undefined ? 'did not open its debug port' : `ended with code ${exitCode} before it started`;
      throw new SetupError(`The JVM ${how}; see its output, and check vmArgs.`);
    });
    const findPid = async (): Promise<number | undefined> =>
      (await localJvms(jdk)).find((local) => local.port === port)?.pid;
    // A restart inside the JVM would run our classes, and not the woven ones.
    const classFolder = project.modules.some(({ isWoven }) => isWoven)
      ? undefined
      : [join(scratch, CLASS_FOLDER)].find(existsSync);
    const started = { mainClass: main.name, args: options.args ?? [], classFolder };
    return await withSharedPort(
      await Session.open(jvm, baseline, surroundings, main.name, ownProgram(started, launched, jvm, findPid, cleanUp)),
      options.sharePort,
    );
  } catch (error) {
    base.close();
    if (launched?.pid) await endProcess(launched.pid);
    await cleanUp();
    throw error;
  }
}
