// A static that moves to another class keeps its storage, as a renamed field does. Calls in progress and the new code
// then share one variable, and no update is lost. This decides which do, and keeps other fields out of their storage.
import { Access, type Field, has, isStatic } from '../../classfile/model';
import { without } from '../../graft/layout';
import { type ClassState, keyOf, storageOf } from '../../graft/class-state';
import type { LoadedProgram } from '../inputs';
import { movedMembersOf, type Identities } from './identity';

/** A final's value is simply copied, since no code can write to its old place. */
const varies = (field: Field): boolean => isStatic(field) && !has(field, Access.Final);

function placeOf(classState: ClassState, field: Field): string {
  const { owner, name } = storageOf(classState, field);
  return `${owner}.${name}:${field.descriptor}`;
}

/** Fills in `storage` and `displaced` of each class's moved members. */
export async function placeMovedStatics({ nests, movedMembers }: Identities, jvm: LoadedProgram): Promise<void> {
  const classes = nests.flatMap((nest) => nest.classes);
  const moves = new Map<string, string>();
  for (const { source } of classes) {
    for (const field of source.fields.filter(varies)) {
      const [old] = movedMembers.get(source.name)?.predecessors.get(keyOf(field)) ?? [];
      if (!old || !varies(old.field) || !(await jvm.shareLoader(old.classState.name, source.name))) continue;
      const { owner, name } = storageOf(old.classState, old.field);
      movedMembersOf(movedMembers, source.name).storage.set(keyOf(field), { companion: owner, name, borrowed: true });
      moves.set(placeOf(old.classState, old.field), source.name);
    }
  }

  const holders = new Map<string, string>();
  for (const classState of jvm.borrowers().flatMap((name) => jvm.classState(name) ?? [])) {
    for (const field of classState.source.fields)
      if (classState.fieldHomes[keyOf(field)]?.borrowed) holders.set(placeOf(classState, field), classState.name);
  }
  for (const [place, name] of moves) holders.set(place, name);
  for (const { before, source } of holders.size > 0 ? classes : []) {
    for (const field of source.fields.filter(isStatic)) {
      const holder = before && holders.get(placeOf(before, field));
      if (holder && holder !== source.name) movedMembersOf(movedMembers, source.name).displaced.add(keyOf(field));
    }
  }
}

/** The states of deleted classes, which may come back, without the borrowed statics that they have passed on. */
export function vacatedStates({ movedMembers }: Identities, gone: string[]): ClassState[] {
  const vacated = new Map<string, ClassState>();
  for (const { storage, predecessors } of movedMembers.values()) {
    for (const { classState: old, field } of [...storage.keys()].flatMap((key) => predecessors.get(key) ?? [])) {
      if (!gone.includes(old.name) || !old.fieldHomes[keyOf(field)]?.borrowed) continue;
      const classState = vacated.get(old.name) ?? old;
      const source = { ...classState.source, fields: classState.source.fields.filter((other) => other !== field) };
      vacated.set(old.name, { ...classState, source, fieldHomes: without(classState.fieldHomes, keyOf(field)) });
    }
  }
  return [...vacated.values()];
}
