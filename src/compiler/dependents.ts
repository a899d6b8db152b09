// Works out which other files an edit obliges us to compile again.
import { Access, type ClassModel, type Field, has, type Method } from '../classfile/model';
import { binaryName, packageOf, simpleName } from '../classfile/names';
import type { Module } from '../project/model';
import { type AllClasses, declarationsOf, subtypesOf, usersOf } from './class-search';
import { isGenerated } from './generated';
import type { Classes } from './javac';

/** What changed in a class, as other files see it. */
interface ApiChange {
  name: string;
  /** Undefined when any use of the class may be affected, whichever members it names. */
  members?: string[];
  /** A file can depend on these without its class files showing it, since they are inlined. */
  constants: string[];
}

/** Methods that the language calls without the source naming them. */
const IMPLICIT = new Set(['<init>', 'iterator', 'close']);

function apiChange(name: string, old: ClassModel | undefined, fresh: ClassModel | undefined): ApiChange | undefined {
  if ((old ?? fresh)?.enclosing) return undefined;
  const visible = (type: ClassModel | undefined): (Field & Method)[] =>
    [...(type?.fields ?? []), ...(type?.methods ?? [])].filter(
      (m) => !has(m, Access.Private | Access.Synthetic) && m.name !== '<clinit>',
    );
  const text = (m: Field & Method): string =>
    JSON.stringify([m.access, m.name, m.descriptor, m.signature, m.exceptions, m.constant]);
  const only = (these: (Field & Method)[], those: (Field & Method)[]): (Field & Method)[] => {
    const known = new Set(those.map(text));
    return these.filter((member) => !known.has(text(member)));
  };
  const changed = [...only(visible(old), visible(fresh)), ...only(visible(fresh), visible(old))];
  const header = (type: ClassModel | undefined): string =>
    JSON.stringify(
      type && [
        type.access,
        type.superName,
        type.interfaces,
        type.signature,
        type.permitted,
        type.components?.map(text),
        type.innerClasses.find((inner) => inner.name === name),
      ],
    );
  const wholly = header(old) !== header(fresh) || changed.some((member) => has(member, Access.Abstract | Access.Enum));
  if (!wholly && changed.length === 0) return undefined;
  const names = (members: Field[]): string[] => members.map((member) => member.name);
  return {
    name,
    members: wholly ? undefined : names(changed),
    constants: names(changed.filter((member) => member.constant)),
  };
}

function mentions(words: string[]): (text: string) => boolean {
  if (words.length === 0) return () => false;
  const pattern = new RegExp(
    `(?<![\\w$])(?:${[...new Set(words)].map((word) => word.replaceAll('$', '\\$')).join('|')})(?![\\w$])`,
  );
  return (text) => pattern.test(text);
}

export interface Candidate {
  path: string;
  module: Module;
  text: string;
  classes: Classes;
}

/** Whether a file's text may name the class, as a static import does, or a use of another class that a new one now hides. */
function canName(name: string): (candidate: Candidate) => boolean {
  const namesIt = mentions([simpleName(name)]);
  const home = packageOf(name);
  const isNeighbour = ({ classes }: Candidate): boolean => [...classes.keys()].some((own) => packageOf(own) === home);
  return (candidate) =>
    (isNeighbour(candidate) || candidate.text.includes(`${binaryName(home)}.`)) && namesIt(candidate.text);
}

/** A processor can use members that the file itself never names. */
const generates = ({ path, module, classes }: Candidate): boolean =>
  !!module.processorPath && [...classes.values()].some((bytes) => isGenerated(bytes, path));

/** The candidates that may compile differently now that the classes `before` have become those `after`. */
export function dependents<T extends Candidate>(
  before: Classes,
  after: Classes,
  candidates: () => T[],
  all: AllClasses,
): T[] {
  const declared = (classes: Classes, name: string): ClassModel | undefined => {
    const bytes = classes.get(name);
    return bytes && declarationsOf(bytes);
  };
  const found = new Set<T>();
  for (const name of new Set([...before.keys(), ...after.keys()])) {
    const change = apiChange(name, declared(before, name), declared(after, name));
    if (!change) continue;
    const subtypes = subtypesOf(all, name);
    const family = [name, ...subtypes];
    const users = new Set(family.flatMap((type) => usersOf(all, type)));
    const namesConstant = mentions(change.constants);
    const spellings = family.map(canName);
    const namesMember =
      !change.members || change.members.some((member) => IMPLICIT.has(member)) ? () => true : mentions(change.members);
    for (const candidate of candidates()) {
      const own = [...candidate.classes.keys()];
      const usesType = (): boolean =>
        own.some((type) => users.has(type)) || spellings.some((names) => names(candidate));
      if (found.has(candidate)) continue;
      if (
        own.some((type) => subtypes.includes(type)) ||
        namesConstant(candidate.text) ||
        ((namesMember(candidate.text) || generates(candidate)) && usesType())
      ) {
        found.add(candidate);
      }
    }
  }
  return [...found];
}

export const mentionsAny = (text: string, words: string[]): boolean => mentions(words)(text);
