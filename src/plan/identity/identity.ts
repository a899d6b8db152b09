// A member keeps its identity when it is renamed or moved. This finds an edit's renames and moves, class by class.
import type { View } from '../../analysis/resolution';
import {
  Access,
  type ClassHeader,
  type ClassModel,
  type Field,
  has,
  isStatic,
  type Member,
} from '../../classfile/model';
import { isReference } from '../../classfile/names';
import { readClass } from '../../classfile/read-class';
import * as say from '../../diagnostics/catalogue';
import type { Condition, Finding } from '../../diagnostics/diagnostic';
import { displayName } from '../../diagnostics/wording';
import { type Layout, type MovedMembers, noMovedMembers } from '../../graft/layout';
import { type ClassState, keyOf, loadedField, classStateOf, withKey } from '../../graft/class-state';
import type { CompiledProject, LoadedProgram } from '../inputs';
import type { AlignedNest } from '../nest';
import { keepsBody, matchFields, matchMethods, type Pair } from './matching';
import { Renames } from './renames';
import { findUses, type Unmatched, CodeText } from './uses';

export interface Identities {
  /** The nests, with the renames applied to their previous versions. */
  nests: AlignedNest[];
  applyRenames?: (type: ClassModel) => ClassModel;
  movedMembers: Map<string, MovedMembers>;
  /** Warns of values that stay where no code reads them any more. Call it once the fields have been grafted. */
  leftBehind(layouts: Map<string, Layout>): Finding[];
}

const isWritten = (member: Member): boolean =>
  !has(member, Access.Synthetic) &&
  !member.name.startsWith('<') &&
  !('constant' in member && member.constant && isStatic(member));

function unmatched<T extends Member>(
  types: ClassModel[],
  other: Map<string, ClassModel>,
  members: (type: ClassModel) => T[],
): Unmatched<T>[] {
  return types.flatMap((owner) => {
    const twin = other.get(owner.name);
    const own = members(owner).filter((member) => isWritten(member) && !(twin && withKey(members(twin), member)));
    return own.map((member) => ({ owner, member, uses: [], initializer: [] }));
  });
}

async function previousStates(
  nests: AlignedNest[],
  project: CompiledProject,
  jvm: LoadedProgram,
): Promise<ClassState[]> {
  // A deleted class that comes back is left out, since its fields hold outdated values.
  const classStates = nests.flatMap(({ classes }) =>
    classes.flatMap(({ before, source }) =>
      before && (source.enclosing || !project.brings(source.name)) ? before : [],
    ),
  );
  for (const name of project.gone().filter((className) => !/\$\d/.test(className) && jvm.isLoaded(className))) {
    const bytes = jvm.classState(name) ? undefined : await jvm.classFile(name);
    const classState = jvm.classState(name) ?? (bytes && classStateOf(readClass(bytes)));
    if (classState) classStates.push(classState);
  }
  return classStates;
}

function holdsValue(classState: ClassState, field: Field): Condition {
  const { name: type } = classState;
  const loaded = loadedField(classState, field);
  if (loaded) return { kind: isReference(field.descriptor) ? 'filled' : 'set', type, field: loaded.name };
  return { kind: isStatic(field) ? 'initialized' : 'instances', type };
}

/** Adds an empty entry for a class that has none. */
export function movedMembersOf(all: Identities['movedMembers'], className: string): MovedMembers {
  const known = all.get(className) ?? noMovedMembers();
  all.set(className, known);
  return known;
}

export async function findIdentities(
  nests: AlignedNest[],
  project: CompiledProject,
  jvm: LoadedProgram,
): Promise<Identities> {
  const classStates = new Map(
    (await previousStates(nests, project, jvm)).map((classState) => [classState.name, classState]),
  );
  const were = [...classStates.values()].map(({ source }) => source);
  const are = nests.flatMap(({ classes }) => classes.map(({ source }) => source));
  const byName = (types: ClassModel[]): Map<string, ClassModel> => new Map(types.map((type) => [type.name, type]));
  const [old, current] = [byName(were), byName(are)];
  const movedMembers = new Map<string, MovedMembers>();
  const [goneFields, goneMethods] = [
    unmatched(were, current, (type) => type.fields),
    unmatched(were, current, (type) => type.methods),
  ];
  if (goneFields.length + goneMethods.length === 0) return { nests, movedMembers, leftBehind: () => [] };

  const [newFields, newMethods] = [
    unmatched(are, old, (type) => type.fields),
    unmatched(are, old, (type) => type.methods),
  ];
  const [gone, added] = [
    [...goneFields, ...goneMethods],
    [...newFields, ...newMethods],
  ];
  const codeText = new CodeText(
    new Set([
      ...[...gone, ...added].map(({ member }) => member.name),
      ...project.gone(),
      ...[...current.keys()].filter((name) => project.brings(name)),
    ]),
  );
  const viewOf =
    (types: Map<string, ClassModel>): View =>
    (name): ClassHeader | undefined =>
      types.get(name) ?? project.declared(name);
  findUses(were, viewOf(old), gone, codeText);
  findUses(are, viewOf(current), added, codeText);
  const methods = matchMethods(goneMethods, newMethods, codeText);
  const { pairs, uncertain } = matchFields(goneFields, newFields, methods, codeText, [viewOf(current), viewOf(old)]);
  const renames = new Renames(
    viewOf(old),
    pairs,
    methods,
    new Set(methods.filter((pair) => !keepsBody(pair, codeText))),
  );

  const of = ({ owner }: Unmatched): MovedMembers => movedMembersOf(movedMembers, owner.name);
  for (const { from, to } of methods) of(from).methods.set(keyOf(from.member), { owner: to.owner, method: to.member });
  for (const { from, to } of pairs.filter((pair) => pair.from.owner.name !== pair.to.owner.name)) {
    const [classState, { predecessors }, key] = [classStates.get(from.owner.name), of(to), keyOf(to.member)];
    if (classState && (!isStatic(from.member) || (await jvm.state(classState.name)) === 'initialized'))
      predecessors.set(key, [...(predecessors.get(key) ?? []), { classState, field: from.member }]);
  }

  const retyped = pairs.filter(
    ({ from, to }) => from.member.descriptor !== to.member.descriptor && from.uses.some(({ writes }) => writes),
  );
  const leftBehind = (layouts: Map<string, Layout>): Finding[] =>
    [...uncertain, ...retyped].flatMap(({ from, to }: Pair<Field>) => {
      const classState = classStates.get(from.owner.name);
      // The objects of a class that is gone get a warning of their own.
      if (!current.has(from.owner.name) && !isStatic(from.member)) return [];
      if (!classState || layouts.get(to.owner.name)?.carried.has(keyOf(to.member))) return [];
      const prefix = from.owner.name === to.owner.name ? '' : `${displayName(classState.name)}.`;
      const held = `\`${prefix}${from.member.name}\``;
      const what = held === `\`${to.member.name}\`` ? 'the previous field of that name' : held;
      return say.valueLeftBehind(to.owner.name, to.member, what, holdsValue(classState, from.member));
    });
  return {
    nests: nests.map((nest) => nest.withRenames(renames.classState)),
    applyRenames: renames.type,
    movedMembers,
    leftBehind,
  };
}
