// Shows the planner a project in which some classes have made way for successors.
import type { ClassModel } from '../../classfile/model';
import { withoutSuccessors } from '../../classfile/names';
import type { ClassRecord } from '../../graft/record';
import {
  asWritten,
  currentName,
  remainder,
  succeeded,
  successorOf,
  type Successors,
} from '../../graft/types/successors';
import type { CompiledProject } from '../inputs';
import type { NestClass } from '../nest-class';

/** Its answers about a class's relatives are in the JVM's names. Users stay in the source's, since they stand for their nests. */
export function withSuccessors(project: CompiledProject, successors: Successors): CompiledProject {
  if (Object.keys(successors).length === 0) return project;
  const isOld = (name: string): boolean => Object.hasOwn(successors, name);
  const current = (name: string): string => currentName(successors, name);
  const declared = new Map<string, ClassModel | undefined>();
  const written = (name: string): ClassModel | undefined => project.declarations(withoutSuccessors(name));
  return {
    hasLibraries: project.hasLibraries,
    consents: project.consents,
    textOf: (name) => project.textOf(withoutSuccessors(name)),
    declarations(name) {
      const type = written(name);
      if (type && !declared.has(name)) declared.set(name, isOld(name) ? type : succeeded(type, successors, written));
      return declared.get(name);
    },
    topLevelOf: (name) => project.topLevelOf(withoutSuccessors(name)),
    isGenerated: (name) => project.isGenerated(withoutSuccessors(name)),
    nest: (topLevel) => project.nest(topLevel),
    subtypes: (name) => (isOld(name) ? [] : project.subtypes(withoutSuccessors(name)).map(current)),
    supertypes: (name) => new Set(isOld(name) ? [name] : [...project.supertypes(withoutSuccessors(name))].map(current)),
    users: (name, members) => project.users(withoutSuccessors(name), members),
    referrers: (member, owners) =>
      project.referrers(
        { ...member, descriptor: withoutSuccessors(member.descriptor) },
        owners && new Set([...owners].map(withoutSuccessors)),
      ),
    classFile: (name) => project.classFile(withoutSuccessors(name)),
    gone: () => project.gone().map(current),
    brings: (name) => project.brings(withoutSuccessors(name)),
  };
}

/** Puts the classes of a nest into the JVM's names. `records` are all that the JVM has of it. */
export function inSuccession(
  classes: NestClass[],
  records: Map<string, ClassRecord>,
  successors: Successors,
  project: CompiledProject,
): NestClass[] {
  if (Object.keys(successors).length === 0) return classes;
  const view = (name: string): ClassModel | undefined =>
    classes.find(({ source }) => source.name === name)?.source ?? project.declarations(name);
  return classes.flatMap((entry): NestClass[] => {
    const { source: after, before } = entry;
    const source = succeeded(after, successors, view);
    if (source === after) return [{ ...entry, written: before && { before: asWritten(before.source), after } }];
    const written = { before: before && asWritten(before.source, records.get(before.successor ?? '')?.source), after };
    if (!before || source.name === after.name) return [{ source, before, onDisk: false, written }];
    const old = remainder(before, source);
    return [
      { source: old, before: { ...before, source: remainder(before, before.source) }, onDisk: false, written },
      { source: successorOf(old, source), before: records.get(source.name), onDisk: false },
    ];
  });
}
