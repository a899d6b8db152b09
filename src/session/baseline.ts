// Works out what a program was built from, which is what its first edit is compared with.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findBuiltClasses } from '../compiler/built-classes';
import { CodeBase } from '../compiler/code-base';
import type { Edit } from '../compiler/edit';
import { readForeignUnits } from '../compiler/foreign-classes';
import { type Classes, Javac } from '../compiler/javac';
import { classFormatOf, javacOptions } from '../compiler/options';
import { hasCompileError } from '../compiler/problem-classes';
import { findMoves } from '../compiler/relocation';
import { asLaunched, type Unit } from '../compiler/unit';
import { type Diagnostic } from '../diagnostics/diagnostic';
import { compilerJdk, type Jdk } from '../project/jdk';
import { type Module, moduleOf, type Project } from '../project/model';
import { SetupError } from '../project/setup-error';
import { listSources } from '../project/source-scan';
import { readSource, roughText } from '../project/source-text';
import { type Saves, textsOf, unreadableIn } from '../reload/intake/backlog';
import { compileDiagnostics } from '../reload/problems/locate';
import { declaredPackage } from '../source/declarations';

export interface Baseline {
  base: CodeBase;
  jdk: Jdk;
  /** The entries beside the modules' own class paths. */
  classPath: string[];
  states: Saves;
  /** Files that may have been edited since the program was built. */
  unconfirmed: Set<string>;
  /** The files that were edited last. Compiling them shows whether the build has them, whatever their times say. */
  recent: Unit[];
}

/** The sources do not compile, so there is nothing to run. */
export class BuildError extends SetupError {
  constructor(
    readonly diagnostics: Diagnostic[],
    nextStep: string,
  ) {
    const [first] = diagnostics;
    const step = first?.message.startsWith('duplicate class')
      ? 'remove one of the two, or in a folder without Maven or Gradle name the "sourceRoots" in jvm-hotswap.json'
      : nextStep;
    super(
      `The project does not compile (${first?.file}:${first?.line}: ${first?.message.replace(/\s*\n\s*/g, ', ')}); ${step}.`,
    );
  }
}

/** Compiling this much at the start warms the compiler, and shows whether the build compiles as we do. */
const WARM_UP_CHARACTERS = 60_000;

const newestRelease = (modules: Module[]): number => Math.max(0, ...modules.map(({ release }) => release ?? 0));

async function readAll(project: Project): Promise<Saves> {
  const paths = await listSources(project);
  if (paths.length + project.classSources.length === 0)
    throw new SetupError(
      `There are no Java sources in ${project.root}; name the project's folder, or set sourcePaths.`,
    );
  return new Map(paths.map((path) => [path, readSource(path, moduleOf(project, path)?.encoding)]));
}

function unitsOf(project: Project, states: Saves, built: (path: string) => Classes | undefined): Unit[] {
  return [...states].flatMap(([path, { text = '' }]) => {
    const module = moduleOf(project, path);
    const classes = built(path) ?? (new Map() as Classes);
    return module
      ? [
          {
            path,
            module,
            text,
            classes,
            isOurs: false,
            origin: { built: classes, text: classes.size > 0 ? text : undefined },
          },
        ]
      : [];
  });
}

function acceptForeignClasses(base: CodeBase): void {
  base.accept(
    readForeignUnits(base).map((unit) => ({ ...unit, origin: { built: unit.classes, compiled: unit.classes } })),
  );
}

export async function compileOrFail(base: CodeBase, saves: Saves, nextStep: string): Promise<Edit> {
  const unreadable = unreadableIn(saves);
  if (unreadable.length > 0) throw new BuildError(unreadable, nextStep);
  const compiled = await base.compile(textsOf(saves));
  if (!compiled.edit) throw new BuildError(compileDiagnostics(compiled.errors, compiled.texts), nextStep);
  return compiled.edit;
}

const asCompiled = (unit: Unit): Unit => ({
  ...unit,
  origin: { built: unit.classes, text: unit.text, compiled: unit.classes },
});

async function compileAll(base: CodeBase, states: Saves, nextStep: string, asBuilt = asCompiled): Promise<void> {
  const sources = new Map([...states].filter(([path]) => !moduleOf(base.project, path)?.isTest));
  const built = [...(await compileOrFail(base, sources, nextStep)).units.values()];
  base.accept(built.map(asBuilt));
}

async function closingOnError(base: CodeBase, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    base.close();
    throw error;
  }
}

/** For a program that we are about to start: our own compilation of all its sources. */
async function compileBaseline(project: Project, found: Jdk, classPath: string[]): Promise<Baseline> {
  const states = await readAll(project);
  const jdk = await compilerJdk(project, found, newestRelease(project.modules));
  const javac = new Javac(jdk, (module) => ({
    // An inner class that keeps its outer object from the start can begin to use it in a later edit.
    options: [...javacOptions(module, classFormatOf(module, [], jdk.version), jdk), '-XDoptimizeOuterThis=false'],
    classPath: [...module.compileClassPath, ...classPath],
  }));
  const base = new CodeBase(project, javac);
  base.accept(unitsOf(project, states, () => undefined));
  acceptForeignClasses(base);
  await closingOnError(base, () => compileAll(base, states, 'fix that and start again', asLaunched));
  return { base, jdk, classPath, states, unconfirmed: new Set(), recent: [] };
}

/** Launches the build's classes, not ours, where a build step rewrites them. Builds other languages first. */
export async function launchBaseline(
  project: Project,
  jdk: Jdk,
  classPath: string[],
  cancel?: AbortSignal,
): Promise<Baseline> {
  const modules = project.modules.filter(({ isTest }) => !isTest);
  const isWoven = modules.some((module) => module.isWoven);
  const isUnbuilt = modules.some(({ otherRoots, outputs }) => otherRoots?.length && !outputs.some(existsSync));
  if (isWoven || isUnbuilt) await project.build?.('classes', cancel);
  if (!isWoven) return compileBaseline(project, jdk, classPath);
  const able = await compilerJdk(project, jdk, newestRelease(modules));
  const baseline = await findBaseline(project, able, classPath, able.version);
  for (const { origin } of baseline.base.units.values()) origin.home = undefined;
  return baseline;
}

/** For a program that is running: the class files on its class path, or else in the build's output folders. */
export async function findBaseline(
  project: Project,
  found: Jdk,
  classPath: string[],
  jvmVersion: number,
): Promise<Baseline> {
  const states = await readAll(project);
  const packages = new Map([...states].map(([path, state]) => [path, declaredPackage(roughText(path, state))]));
  const outputs = project.modules.flatMap((module) => module.outputs);
  const libraries = new Set(
    project.modules.flatMap((module) => module.compileClassPath).filter((entry) => !outputs.includes(entry)),
  );
  const processed = [...states.keys()].filter((path) => moduleOf(project, path)?.processorPath);
  const readAt = Date.now();
  const built = findBuiltClasses(packages, processed, [
    ...classPath.filter((entry) => !libraries.has(entry)),
    ...outputs,
  ]);
  const units = unitsOf(project, states, (path) => built.get(path)?.classes);
  // A build tool or a server loads the program through loaders of its own, so its class path shows none of it.
  const isOnClassPath = [...built.values()].some(({ entry }) => classPath.includes(entry));
  for (const { path, module, origin } of units) {
    const { entry = '' } = built.get(path) ?? {};
    if (entry && (isOnClassPath ? classPath.includes(entry) : !module.isTest)) origin.home = { entry, readAt };
    const [name = ''] = origin.built.keys();
    const own = module.outputs.find(
      (output) => classPath.includes(output) && existsSync(join(output, `${name}.class`)),
    );
    if (own && classPath.includes(entry) && classPath.indexOf(entry) < classPath.indexOf(own)) origin.hiddenBy = entry;
  }

  const classesOf = (module: Module): Buffer[] =>
    units.filter((unit) => unit.module === module).flatMap((unit) => [...unit.classes.values()]);
  const compilable = async (): Promise<number> =>
    Math.max((await compilerJdk(project, found, 0)).version, newestRelease(project.modules));
  const limit = built.size > 0 ? jvmVersion : Math.min(jvmVersion, await compilable());
  const formats = new Map(project.modules.map((module) => [module, classFormatOf(module, classesOf(module), limit)]));
  const inUse = project.modules.filter((module) => built.size === 0 || classesOf(module).length > 0);
  const homes = [...new Set([...built.values()].flatMap(({ entry }) => entry ?? []))];
  const jdk = await compilerJdk(
    project,
    found,
    Math.max(0, ...inUse.map((module) => formats.get(module)?.release ?? 0)),
  );
  const javac = new Javac(
    jdk,
    (module) => ({
      options: javacOptions(
        module,
        (inUse.includes(module) && formats.get(module)) || classFormatOf(module, [], Math.min(limit, jdk.version)),
        jdk,
      ),
      classPath: [...classPath, ...module.compileClassPath, ...outputs],
    }),
    findMoves(
      homes,
      new Set(packages.values()),
      [...libraries].filter((jar) => !classPath.includes(jar)),
    ),
  );
  const base = new CodeBase(project, javac);
  base.accept(units);
  acceptForeignClasses(base);

  const unconfirmed = new Set<string>();
  let recent: Unit[] = [];
  await closingOnError(base, async () => {
    if (built.size === 0) return compileAll(base, states, 'build it once, or name its libraries in classPaths');
    const lastBuild = [...built.values()].reduce((newest, { modified }) => Math.max(newest, modified), 0);
    const modified = ({ path }: Unit): number => states.get(path)?.modified ?? 0;
    for (const unit of units) {
      const isNewer = modified(unit) > (built.get(unit.path)?.modified ?? lastBuild);
      const isBroken = [...unit.classes.values()].some((bytes) => hasCompileError(bytes, unit.text));
      if ((isNewer && inUse.includes(unit.module)) || (isBroken && unit.origin.home)) unconfirmed.add(unit.path);
      if (isNewer || isBroken || states.get(unit.path)?.problem) unit.origin.text = undefined;
    }
    let room = WARM_UP_CHARACTERS;
    recent = units
      .toSorted((a, b) => modified(b) - modified(a))
      .filter(({ text }, at) => (room -= text.length) > 0 || at === 0);
  });
  return { base, jdk, classPath, states, unconfirmed, recent };
}
