// Shows the planner the project in the JVM's names, where some classes have been replaced.
import type { ClassModel } from '../../classfile/model';
import { withoutReplacements } from '../../classfile/names';
import type { ClassState } from '../../graft/class-state';
import type { CompiledProject } from '../../plan/inputs';
import type { NestClass } from '../../plan/nest-class';
import {
  asWritten,
  currentName,
  inJvmNames,
  remainder,
  replacementOf,
  type Replacements,
} from '../rewriting/replacement-classes';

/** Supertypes and subtypes get the JVM's names. Users keep the source's, since they only stand for their nests. */
export function withReplacements(project: CompiledProject, replacements: Replacements): CompiledProject {
  if (Object.keys(replacements).length === 0) return project;
  const isOld = (name: string): boolean => Object.hasOwn(replacements, name);
  const current = (name: string): string => currentName(replacements, name);
  const declared = new Map<string, ClassModel | undefined>();
  const written = (name: string): ClassModel | undefined => project.declared(withoutReplacements(name));
  return {
    hasLibraries: project.hasLibraries,
    consents: project.consents,
    textOf: (name) => project.textOf(withoutReplacements(name)),
    type: (name) => project.type(withoutReplacements(name)),
    declared(name) {
      const type = written(name);
      if (type && !declared.has(name)) declared.set(name, isOld(name) ? type : inJvmNames(type, replacements, written));
      return declared.get(name);
    },
    topLevelOf: (name) => project.topLevelOf(withoutReplacements(name)),
    isGenerated: (name) => project.isGenerated(withoutReplacements(name)),
    nest: (topLevel) => project.nest(topLevel),
    subtypes: (name) => (isOld(name) ? [] : project.subtypes(withoutReplacements(name)).map(current)),
    supertypes: (name) =>
      new Set(isOld(name) ? [name] : [...project.supertypes(withoutReplacements(name))].map(current)),
    users: (name, members) => project.users(withoutReplacements(name), members),
    referrers: (member, owners) =>
      project.referrers(
        { ...member, descriptor: withoutReplacements(member.descriptor) },
        owners && new Set([...owners].map(withoutReplacements)),
      ),
    classFile: (name) => project.classFile(withoutReplacements(name)),
    gone: () => project.gone().map(current),
    brings: (name) => project.brings(withoutReplacements(name)),
  };
}

/** Puts the classes of a nest into the JVM's names. `classStates` are those of the nest's loaded classes. */
export function withReplacementNames(
  classes: NestClass[],
  classStates: Map<string, ClassState>,
  replacements: Replacements,
  project: CompiledProject,
): NestClass[] {
  if (Object.keys(replacements).length === 0) return classes;
  const view = (name: string): ClassModel | undefined =>
    classes.find(({ source }) => source.name === name)?.source ?? project.declared(name);
  return classes.flatMap((entry): NestClass[] => {
    const { source: after, before } = entry;
    const source = inJvmNames(after, replacements, view);
    if (source === after) return [{ ...entry, written: before && { before: asWritten(before.source), after } }];
    const written = {
      before: before && asWritten(before.source, classStates.get(before.replacement ?? '')?.source),
      after,
    };
    if (!before || source.name === after.name) return [{ source, before, onDisk: false, written }];
    const old = remainder(before, source);
    return [
      { source: old, before: { ...before, source: remainder(before, before.source) }, onDisk: false, written },
      { source: replacementOf(old, source), before: classStates.get(source.name), onDisk: false },
    ];
  });
}
