// The changes that an edit makes to the declarations of its classes. A library can have read nothing else.
import picomatch from 'picomatch';
import { annotationsIn, annotationText } from '../classfile/annotations';
import { Access, type ClassModel, has, type Member, supertypeNames } from '../classfile/model';
import { internalName } from '../classfile/names';
import { readOnDemand } from '../classfile/read-class';
import { declarationsOf } from '../compiler/class-search';
import type { Classes } from '../compiler/javac';
import { keyOf } from '../graft/class-state';
import { apart } from '../graft/program';
import { mentions } from '../graft/instructions';

export interface ClassChange {
  name: string;
  /** Undefined for a class that is new. */
  before?: ClassModel;
  /** With its code. Undefined for a class that was deleted. */
  after?: ClassModel;
  oldBytes?: Buffer;
  bytes?: Buffer;
  /** The members of `after` that are new, or are declared or annotated differently. */
  members: Member[];
  /** The members of `before` that are gone, or are declared or annotated differently. */
  oldMembers: Member[];
  /** Whether the class's own annotations differ. */
  reannotated: boolean;
  /** The direct supertypes that the class has gained or lost. */
  retyped: string[];
}

const membersOf = (type: ClassModel | undefined): Member[] =>
  [...(type?.fields ?? []), ...(type?.methods ?? [])].filter((m) => !has(m, Access.Synthetic) && m.name !== '<clinit>');

const ownText = (type: ClassModel | undefined): string | undefined => type && annotationText(type, type.attributes);

/** The annotations of a class or of a member and its parameters, each as `@Lname;(values)`. */
export function annotationsOf(type: ClassModel | undefined, member?: Member): string {
  return type ? annotationText(type, (member ?? type).attributes) : '';
}

/** Whether the text from `annotationsOf` has an annotation whose name ends as the pattern `names` says. */
export const isAnnotated = (text: string, names: string): boolean => new RegExp(`/(${names});\\(`).test(text);

/** A member whose signature names a replaced class is a different member to the JVM and to libraries. */
const namesReplaced = (replaced: string[], { descriptor, signature = '' }: Member): boolean =>
  mentions(replaced, descriptor + signature);

function only(type: ClassModel | undefined, other: ClassModel | undefined, replaced: string[]): Member[] {
  const text = (owner: ClassModel | undefined, member: Member): string =>
    [
      member.access,
      keyOf(member),
      member.signature,
      annotationsOf(owner, member),
      owner && annotationsIn(owner, member.attributes),
    ].join();
  const known = new Set(membersOf(other).map((member) => text(other, member)));
  return membersOf(type).filter((member) => !known.has(text(type, member)) || namesReplaced(replaced, member));
}

export function classChanges(old: Classes, fresh: Classes, replaced: string[] = []): ClassChange[] {
  return [...new Set([...old.keys(), ...fresh.keys()])].flatMap((name): ClassChange[] => {
    const [oldBytes, bytes] = [old.get(name), fresh.get(name)];
    if (
      /\$\d/.test(name) ||
      (bytes && oldBytes?.equals(bytes) && !replaced.some((className) => bytes.includes(className)))
    )
      return [];
    const [before, after] = [oldBytes && declarationsOf(oldBytes), bytes && readOnDemand(bytes)];
    const [members, oldMembers] = [only(after, before, replaced), only(before, after, replaced)];
    const reannotated = ownText(before) !== ownText(after);
    const retyped = before && after ? apart(supertypeNames(before), supertypeNames(after)) : [];
    return [{ name, before, after, oldBytes, bytes, members, oldMembers, reannotated, retyped }];
  });
}

export const isRedeclared = ({ members, oldMembers, reannotated, retyped }: ClassChange): boolean =>
  reannotated || members.length + oldMembers.length + retyped.length > 0;

/** Whether a library that maps the class's properties may see it differently now. */
export function changesProperties({ before, after, members, oldMembers, reannotated, retyped }: ClassChange): boolean {
  const isProperty =
    (type: ClassModel | undefined) =>
    (member: Member): boolean =>
      !member.descriptor.startsWith('(') ||
      /^(<init>$|(get|set|is|with)[A-Z_])/.test(member.name) ||
      /jackson|java\/beans/.test(annotationsOf(type, member));
  return (
    !!before &&
    !!after &&
    (reannotated || retyped.length > 0 || members.some(isProperty(after)) || oldMembers.some(isProperty(before)))
  );
}

/** In `pattern`, `*` stays within a package and `**` does not. A nested class counts with its outer class. */
export const matchesClass = (pattern: string, name: string): boolean =>
  [name, name.replace(/\$.*/, '')].some((className) =>
    picomatch.isMatch(internalName(className), internalName(pattern)),
  );
