// Starts a program that another tool has built, from the paths that it has worked out.
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { asLaunched } from '../compiler/unit';
import { type Baseline, findBaseline } from './baseline';
import { CLASS_FOLDER, writeClasses } from './program-args';
import type { Session, Surroundings } from './session';
import { jdkOf, type LaunchOptions, projectFor, type Start, startJvm } from './start-jvm';
import { isTestRunner } from './test-runners';

/** Up to Java 17, native code calls a test, and the JVM could not restart that frame. */
const REFLECTION_IN_JAVA = '-Dsun.reflect.noInflation=true';

/** After a rejected edit, we may restart before that tool has built it. Such files run from `folder`. */
async function compileNewer({ base, states, unconfirmed }: Baseline, folder: string): Promise<string[]> {
  if (unconfirmed.size === 0 || [...unconfirmed].some((path) => states.get(path)?.problem)) return [];
  const { edit } = await base.compile(new Map([...unconfirmed].map((path) => [path, states.get(path)?.text])));
  if (!edit) return [];
  const units = [...edit.units.values()].map(asLaunched);
  base.accept(units);
  writeClasses(units, () => folder);
  unconfirmed.clear();
  return [folder];
}

export async function launchBuilt(options: LaunchOptions, surroundings: Surroundings, start: Start): Promise<Session> {
  const { cwd, mainClass = '', env = {}, vmArgs = [] } = options;
  const jdk = await jdkOf(options, surroundings);
  const project = await projectFor(options, surroundings, jdk);
  const absolute = (paths: string[] = []): string[] => paths.map((path) => resolve(cwd, path));
  const [classPaths, modulePaths] = [absolute(options.classPaths), absolute(options.modulePaths)];
  const baseline = await findBaseline(project, jdk, [...classPaths, ...modulePaths].filter(existsSync), jdk.version);
  return startJvm(options, surroundings, start, baseline, async (scratch) => {
    // In front of the class path, a named module's classes would not be found. They are reloaded like any edit.
    const newer = modulePaths.length > 0 ? [] : await compileNewer(baseline, join(scratch, CLASS_FOLDER));
    const name = mainClass.slice(mainClass.indexOf('/') + 1);
    const target = [
      ...(modulePaths.length > 0 ? ['--module-path', modulePaths.join(delimiter)] : []),
      ...(classPaths.length > 0 ? ['-cp', [...newer, ...classPaths].join(delimiter)] : []),
      ...(name === mainClass ? [] : ['--module']),
      mainClass,
    ];
    const runsTests = isTestRunner(name);
    return {
      jdk,
      cwd,
      env,
      vmArgs: [...(runsTests ? [REFLECTION_IN_JAVA] : []), ...vmArgs],
      target,
      mainClass: name,
      runsTests,
    };
  });
}
