// Describes the JDK and the project as they are found, and lists what to fix.
import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import { enhancingFlags } from '../jvm/enhanced';
import { capabilitiesOf } from '../project/capabilities';
import { findJdk, type Jdk } from '../project/jdk';
import type { Module, Project } from '../project/model';
import { partUsedBy } from '../project/module-order';
import { openProject } from '../project/open-project';
import { SetupError } from '../project/setup-error';
import { findMainClasses, listSources } from '../project/source-scan';
import { countOf } from '../reload/report';
import { launchBaseline } from './baseline';
import { localJvms } from './discovery/local-jvms';
import type { Surroundings } from './session';

export interface Diagnosis {
  text: string;
  healthy: boolean;
}

function describeModule({ root }: Project, module: Module): string[] {
  const list = (label: string, paths: string[] = []): string[] => {
    const present = paths.filter(existsSync).map((path) => relative(root, path) || '.');
    return present.length > 0 ? [`    ${label}: ${present.join(', ')}`] : [];
  };
  const roots = [
    ...list('sources', module.sourceRoots),
    ...list('other sources', module.otherRoots),
    ...list('resources', module.resourceRoots),
    ...list('web files', module.webRoots),
  ];
  const facts = [
    module.release && `Java ${module.release}`,
    module.encoding,
    countOf(module.compileClassPath.length, 'library', 'libraries'),
    module.processorPath && 'annotation processors',
  ];
  return roots.length > 0
    ? [`  ${module.name} (${facts.filter(Boolean).join(', ')})`, ...roots, ...list('built into', module.outputs)]
    : [];
}

function abilitiesOf(jdk: Jdk): string {
  const can = capabilitiesOf(jdk.version);
  const more = [
    enhancingFlags(jdk, []).length > 0 && 'change the shape of classes',
    can.attachToItself && 'read loaded classes back',
    can.runVirtualThreads && 'debug virtual threads',
  ];
  return ['redefine classes', 'take grafts', ...more].filter(Boolean).join(', ');
}

export async function diagnose(folder: string, surroundings: Surroundings): Promise<Diagnosis> {
  const [lines, fixes]: [string[], string[]] = [[], []];
  try {
    const jdk = await findJdk(surroundings.javaHome);
    lines.push(`JDK ${jdk.version} at ${jdk.home}`, `  Its JVM can ${abilitiesOf(jdk)}.`);
    const jvms = await localJvms(jdk);
    lines.push(
      `Running JVMs: ${jvms.map(({ mainClass, pid, port, hasPort }) => `${mainClass} (process ${pid}, ${port ? `port ${port}` : `${hasPort ? 'a' : 'no'} debug port`})`).join(', ') || 'none'}`,
    );
    const project = await openProject(folder, { ...surroundings, jdk });
    const sources = await listSources(project);
    lines.push(`Project ${project.root} (${project.kind}, ${countOf(sources.length, 'Java source')})`);
    lines.push(...project.modules.flatMap((module) => describeModule(project, module)));
    lines.push(...project.classSources.map(({ path }) => `  Watching the classes in ${relative(project.root, path)}`));
    const mains = await findMainClasses(project);
    lines.push(`Main classes: ${mains.map(({ name }) => name).join(', ') || 'none; attach to the program instead'}`);
    fixes.push(...project.notices.map(({ file, line, message }) => `${file}:${line}: ${message}`));
    if (sources.length + project.classSources.length === 0)
      fixes.push("There are no sources here; name the project's folder.");
    else {
      surroundings.progress?.('Compiling');
      const part = partUsedBy(project, [...new Set(mains.map(({ module }) => module))]);
      // Throws whatever a launch of any of the main classes would.
      (await launchBaseline(part, jdk, [], surroundings.cancel)).base.close();
    }
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    fixes.push(error.message);
  }
  const verdict = fixes.length > 0 ? ['To fix:', ...fixes.map((fix) => `  ${fix}`)] : ['Nothing to fix.'];
  return { text: `${[...lines, ...verdict].join('\n')}\n`, healthy: fixes.length === 0 };
}
