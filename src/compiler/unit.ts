import { coarseFingerprint } from '../classfile/fingerprint';
import { Access, type ClassModel, findMember, has } from '../classfile/model';
import { readClass } from '../classfile/read-class';
import { foreignUse, textsIn, weaverOf } from '../classfile/weavers';
import { fileWithSpareField } from '../graft/spare-field';
import { openedFile } from '../hierarchy/rewriting/final-and-sealed';
import type { Module } from '../project/model';
import { declarationsOf } from './class-search';
import type { Classes } from './javac';

/** The version of a file that the program was started with. It stays the same through all edits. */
export interface Origin {
  built: Classes;
  /** The text that `built` was made from; undefined if the file has been edited since. */
  text?: string;
  /** A class path entry that comes before the build's output, and so hides these classes. */
  hiddenBy?: string;
  /** The class path entry from which the program reads `built`, and when we read it. Unset for a launch's folder. */
  home?: { entry: string; readAt: number };
  /** Our compilation of `text`, once it has been needed. */
  compiled?: Classes;
}

/** A source file in the version that the program runs. */
export interface Unit {
  path: string;
  module: Module;
  text: string;
  classes: Classes;
  /** Whether `classes` are our own compilation of `text`. At first they are the build's. */
  isOurs: boolean;
  /** The classes come from another language's compiler. */
  isForeign?: boolean;
  origin: Origin;
}

/** Makes the unit's present classes its origin, for a program that is about to be started with them. */
export function asLaunched(unit: Unit): Unit {
  const built = new Map(
    [...unit.classes].map(([name, bytes]) => [name, unit.isOurs ? fileWithSpareField(openedFile(bytes)) : bytes]),
  );
  return { ...unit, origin: { built, compiled: unit.classes, text: unit.isOurs ? unit.text : undefined } };
}

export const sameClasses = (a: Classes, b: Classes): boolean =>
  a.size === b.size && [...a].every(([name, bytes]) => b.get(name)?.equals(bytes));

/** The Eclipse compiler and bytecode tools start the pool with the class's own name; javac does not, given any code. */
const isByJavac = ({ name, origin }: ClassModel): boolean =>
  ![1, 2].some((index) => origin?.pool[index]?.text === name);

/** Whether `built` is javac's work with nothing woven in, as far as a later compilation of its file can tell. */
export function isPlainBuildOf(later: Classes, built: Classes): boolean {
  return [...built].every(([name, bytes]) => {
    const [type, now] = [declarationsOf(bytes), later.get(name)];
    const members = now ? [...declarationsOf(now).fields, ...declarationsOf(now).methods] : [];
    return (
      isByJavac(type) &&
      !weaverOf([...textsIn([type])]) &&
      [...type.fields, ...type.methods].every((member) => findMember(members, member))
    );
  });
}

/** Whether the build's code differs from ours. Timestamps can hide an edit, as when an older file is moved in. */
export function contradicts(compiled: Classes, built: Classes): boolean {
  return [...compiled].some(([name, bytes]) => {
    const other = built.get(name);
    if (!other || other.equals(bytes) || /\$\d/.test(name)) return false;
    const [ours, theirs] = [readClass(bytes), readClass(other)];
    // A build step has rewritten the class, so a difference says nothing about the source.
    if (foreignUse(theirs, [...compiled.values()].map(readClass))) return false;
    const byJavac = isByJavac(theirs);
    return [...ours.fields, ...ours.methods].some((member) => {
      if (has(member, Access.Synthetic) || member.name === '<clinit>') return false;
      const counterpart = findMember([...theirs.fields, ...theirs.methods], member);
      if (!counterpart) return true;
      const essence = (candidate: typeof member): string =>
        'code' in candidate ? coarseFingerprint(candidate.code?.instructions ?? []) : '';
      return byJavac && essence(member) !== essence(counterpart);
    });
  });
}
