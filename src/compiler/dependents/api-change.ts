// Finds the changes in a class that other files can see.
import { Access, type ClassModel, type Field, has, isStatic, type Method } from '../../classfile/model';
import { isMethodDescriptor } from '../../classfile/names';
import { declarationsOf } from '../class-search';
import type { Classes } from '../javac';

export interface ApiChange {
  name: string;
  /** Any use of the class may be affected, whichever members it names. */
  isWhole: boolean;
  isNew: boolean;
  /** A changed member is in both lists. */
  gone: Method[];
  added: Method[];
  fields: Field[];
  /** The names under which the class had static methods, and has none any more. */
  unimportable: string[];
}

type Visible = Field & Method;

const visible = (type: ClassModel | undefined): Visible[] =>
  [...(type?.fields ?? []), ...(type?.methods ?? [])].filter(
    (member) => !has(member, Access.Private | Access.Synthetic) && member.name !== '<clinit>',
  );
const textOf = ({ access, name, descriptor, signature, exceptions, constant }: Visible): string =>
  `${access} ${name} ${descriptor} ${signature} ${exceptions?.join()} ${JSON.stringify(constant)}`;

function only(these: Visible[], those: Visible[]): Visible[] {
  const known = new Set(those.map(textOf));
  return these.filter((member) => !known.has(textOf(member)));
}

const headerOf = (type: ClassModel | undefined): string =>
  JSON.stringify(
    type && [
      type.access,
      type.superName,
      type.interfaces,
      type.signature,
      type.permitted,
      type.components?.map(textOf),
      type.innerClasses.find((inner) => inner.name === type.name),
    ],
  );

/** Whether a changed abstract method can affect code that never names the type: lambdas, and uses of annotations. */
const isFragile = (type: ClassModel | undefined): boolean =>
  !!type &&
  has(type, Access.Interface) &&
  (has(type, Access.Annotation) || type.methods.filter((method) => has(method, Access.Abstract)).length < 2);

function apiChange(name: string, old: ClassModel | undefined, fresh: ClassModel | undefined): ApiChange[] {
  if ((old ?? fresh)?.enclosing) return [];
  const [gone, added] = [only(visible(old), visible(fresh)), only(visible(fresh), visible(old))];
  const changed = [...gone, ...added];
  const decisive = Access.Enum | (isFragile(old) || isFragile(fresh) ? Access.Abstract : 0);
  const isWhole = headerOf(old) !== headerOf(fresh) || changed.some((member) => has(member, decisive));
  if (!isWhole && changed.length === 0) return [];
  const isMethod = ({ descriptor }: Visible): boolean => isMethodDescriptor(descriptor);
  const fields = changed.filter((member) => !isMethod(member));
  const isLeft = ({ name }: Visible): boolean =>
    visible(fresh).some((member) => member.name === name && isStatic(member));
  const unimportable = gone
    .filter((member) => isMethod(member) && isStatic(member) && !isLeft(member))
    .map((member) => member.name);
  return [
    { name, unimportable, isWhole, isNew: !old, gone: gone.filter(isMethod), added: added.filter(isMethod), fields },
  ];
}

export function apiChanges(before: Classes, after: Classes): ApiChange[] {
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((name) => {
    const [old, fresh] = [before.get(name), after.get(name)];
    return old && fresh?.equals(old) ? [] : apiChange(name, old && declarationsOf(old), fresh && declarationsOf(fresh));
  });
}
