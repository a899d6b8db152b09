// Finds the classes that have to be linked again because another class's header has changed, though their text has not.
import { Access, type ClassModel, findMember, has } from '../../classfile/model';
import { OBJECT } from '../../classfile/names';
import type { ClassState } from '../../graft/class-state';
import { apart } from '../../graft/program';
import type { Inputs } from '../../plan/inputs';
import { isEmulatedClass } from '../rewriting/inserted-classes';
import { NAME_CALLS } from '../rewriting/jdk-patches';
import { CLASS, CLASS_TESTS, CLASS_WALKS } from '../rewriting/type-tests';
import { gainsHashCode, HASH_METHOD } from './difference';

/** The types and all their supertypes, other than the `known` ones. */
async function withSupertypes({ project, jvm }: Inputs, names: string[], known: Set<string>): Promise<Set<string>> {
  const all = names.flatMap((name) => [...project.supertypes(name)]);
  const types = new Set(all.filter((name) => name !== OBJECT && !known.has(name)));
  for (const name of types) {
    if (project.declared(name)) continue;
    for (const parent of (await jvm.header(name, true))?.interfaces ?? []) types.add(parent);
  }
  return types;
}

export async function affectedByHeader(inputs: Inputs, before: ClassState, source: ClassModel): Promise<string[]> {
  const { project } = inputs;
  const { bodies, source: previous } = before;
  const { name, superName = OBJECT } = source;
  const isInterface = has(source, Access.Interface);
  const permitsOthers = !!bodies.permitted && apart(previous.permitted ?? [], source.permitted ?? []).length > 0;
  const isInserted = superName !== previous.superName && !!project.declared(superName);
  const known = isInserted ? project.supertypes(bodies.superName ?? OBJECT) : new Set<string>();
  const inserted = isInserted ? [...project.supertypes(superName)].filter((type) => !known.has(type)) : [];
  const changed = [...apart(previous.interfaces, source.interfaces), ...inserted];
  const types = await withSupertypes(inputs, permitsOthers && isInterface ? [...changed, name] : changed, known);
  const isConcrete = (type: string): boolean =>
    !has(project.declared(type) ?? { access: Access.Abstract }, Access.Abstract);

  const affected = [...types].flatMap((type) => [
    type,
    ...[type, ...project.subtypes(type)].flatMap((used) => project.users(used)),
  ]);
  if (types.size > 0) affected.push(...project.users(CLASS, CLASS_TESTS));
  if (inserted.length > 0) affected.push(...project.users(CLASS, [...CLASS_WALKS, 'getModifiers']));
  if (permitsOthers && !isInterface) affected.push(...project.users(CLASS, CLASS_WALKS));
  if (inserted.some(isConcrete) || (isEmulatedClass(before) && isConcrete(name)))
    affected.push(...project.users(CLASS, NAME_CALLS));
  // The constructors of an emulated class's subclasses hold copies of its constructors' openings.
  if (isEmulatedClass(before)) affected.push(...project.subtypes(name));
  if (gainsHashCode(before, source) && !findMember(previous.methods, HASH_METHOD))
    affected.push(...project.referrers(HASH_METHOD));
  return affected;
}
