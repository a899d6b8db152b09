// Finds the files that an added or removed method can affect, through their calls or their subtypes.
import {
  Access,
  type ClassModel,
  has,
  isConstructor,
  isStatic,
  isVirtual,
  type MemberRef,
  membersNamed,
  type Method,
} from '../../classfile/model';
import { OBJECT, parameterTypes, simpleName } from '../../classfile/names';
import type { ClassSearch } from '../class-search';
import type { Unit } from '../unit';
import { mayCompete } from './overloads';
import { intersection, mentions, methodReference, staticImport } from './spelling';
import type { Types } from './types';

/** A changed class among its relatives and users. */
export interface ChangedClass {
  /** The class, then its subtypes. */
  family: string[];
  /** The classes that name a member of `family`. */
  users(): Set<string>;
  search: ClassSearch;
  /** The types as they were when the files outside the edit were compiled. */
  types: Types;
  /** The file of a class, unless that file is already known to be affected. */
  open(name: string): Unit | undefined;
  affect(unit: Unit): void;
}

const namesakesIn = (types: ClassModel[], { name, descriptor }: Method): Method[] =>
  types
    .flatMap(({ methods }) => membersNamed(methods, name))
    .filter((method) => parameterTypes(method.descriptor).length === parameterTypes(descriptor).length);

/** A subtype may override the method, clash with it, need a bridge for it, or have to implement it now. */
async function amongSubtypes(method: Method, isGone: boolean, changed: ChangedClass): Promise<void> {
  const { family, types, search } = changed;
  const [name = '', ...subtypes] = family;
  const [own, ...above] = (await types.ancestry(name)) ?? [];
  const inherited = namesakesIn(above, method);
  const isInterface = !own || has(own, Access.Interface);
  const changesDuties = has(method, Access.Abstract) || (isInterface && inherited.length > 0);
  const uncovers =
    isGone &&
    namesakesIn(
      above.filter(({ name }) => name !== OBJECT),
      method,
    ).length > 0;
  const needsBridges = !isInterface && !has(own, Access.Public) && isVirtual(method);
  for (const subtype of subtypes) {
    const unit = changed.open(subtype);
    const others = unit && (await types.ancestry(subtype))?.filter((type) => type !== own && !above.includes(type));
    if (
      unit &&
      (!own || !others || changesDuties || uncovers || needsBridges || namesakesIn(others, method).length > 0)
    )
      changed.affect(unit);
  }
  for (const type of isInterface && changesDuties ? family : []) {
    for (const user of search.users(type, [`)L${type};`])) {
      const unit = changed.open(user);
      if (unit?.classes.get(user)?.includes('LambdaMetafactory')) changed.affect(unit);
    }
  }
}

async function amongCallers(method: Method, isGone: boolean, changed: ChangedClass): Promise<void> {
  const { search, types } = changed;
  const family = isConstructor(method) ? changed.family.slice(0, 1) : changed.family;
  const [isMember, isReferred] = [new Set(family), methodReference(method.name)];
  const [isImported, isIntersected] = [staticImport(family, method.name), intersection(family)];
  const namesFamily = ({ classes }: Unit): boolean => [...classes.keys()].some((type) => changed.users().has(type));
  const imports = ({ text }: Unit): boolean => isStatic(method) && !isGone && isImported.test(text);
  const spellsFamily = mentions(family.map(simpleName));
  // A method reference names the declaring class, whatever the source says, and an overload changes its inference.
  const refers = (unit: Unit): boolean =>
    unit.text.includes('::') && isReferred.test(unit.text) && (namesFamily(unit) || spellsFamily(unit.text));
  const isNear = (user: string): boolean =>
    [changed.open(user)].some((unit) => unit && (namesFamily(unit) || imports(unit) || refers(unit)));
  for (const [user, refs] of search.uses(method.name, isConstructor(method) ? family : undefined, isNear)) {
    const unit = changed.open(user);
    const bytes = unit?.classes.get(user);
    if (!unit || !bytes) continue;
    const own = [...unit.classes.keys()];
    const inherits = own.some((type) => isMember.has(type));
    const isAffected = async (ref: MemberRef): Promise<boolean> => {
      if (!isMember.has(ref.owner)) {
        if (isGone || isConstructor(ref)) return false;
        const isOfClass = async (): Promise<boolean> =>
          isStatic((await types.resolve(ref))?.method ?? { ...ref, access: Access.Static });
        // An inherited method hides those of enclosing classes and of static imports, and takes over a super call.
        if (inherits && (own.includes(ref.owner) || ref.owner === OBJECT || (await isOfClass()))) return true;
        if (isIntersected.test(unit.text)) return true;
        if (ref.owner !== OBJECT && !(imports(unit) && (await isOfClass()))) return false;
      }
      return isGone ? ref.descriptor === method.descriptor : mayCompete(method, ref, bytes, types);
    };
    if (refers(unit)) changed.affect(unit);
    for (const ref of refs) if (changed.open(user) && (await isAffected(ref))) changed.affect(unit);
  }
}

export async function followMethod(method: Method, isGone: boolean, changed: ChangedClass): Promise<void> {
  if (!isConstructor(method)) await amongSubtypes(method, isGone, changed);
  await amongCallers(method, isGone, changed);
}
