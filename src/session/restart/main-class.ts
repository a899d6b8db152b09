// Chooses the class that a restart runs, since the edits may have renamed, moved or deleted the one that was started.
import { supertypes } from '../../analysis/resolution';
import type { ClassHeader } from '../../classfile/model';
import { binaryName, withoutPackage } from '../../classfile/names';
import { declarationsOf } from '../../compiler/class-search';
import type { CodeBase } from '../../compiler/code-base';
import type { Edit } from '../../compiler/edit';
import type { Classes } from '../../compiler/javac';
import type { Unit } from '../../compiler/unit';
import * as say from '../../diagnostics/catalogue';
import type { Problem } from '../../diagnostics/diagnostic';
import type { Saves } from '../../reload/intake/backlog';
import { mainClassesIn } from '../../source/declarations';
import { mainMethodOf } from '../../stale/main-class';

type ClassFiles = (name: string) => Buffer | undefined;

const internalName = (name: string): string => name.replaceAll('.', '/');

const mainsAmong = (classes: Classes): string[] =>
  [...classes].flatMap(([name, bytes]) => (bytes.includes('main') && mainMethodOf(declarationsOf(bytes)) ? name : []));

/** The project's class that gives this one its main method, which may be a supertype. */
function declarerOfMain(name: string, classFile: ClassFiles): string | undefined {
  const header = (type: string): ClassHeader | undefined => {
    const bytes = classFile(type);
    return bytes && declarationsOf(bytes);
  };
  return [...supertypes(header, name)].flatMap((type) => header(type) ?? []).find(mainMethodOf)?.name;
}

/** `edit` is the compilation of `saves`. Without one, their texts have to tell. */
function savedMains(base: CodeBase, saves: Saves, edit: Edit | undefined, counts: (unit: Unit) => boolean): string[] {
  const units = [...new Map([...base.units, ...(edit?.units ?? [])]).values()];
  const isCompiled = (unit: Unit): boolean => counts(unit) && (!!edit || !saves.has(unit.path));
  return [
    ...units.filter(isCompiled).flatMap(({ classes }) => mainsAmong(classes)),
    ...[...(edit ? [] : saves)].flatMap(([path, { text = '' }]) => mainClassesIn(path, text).map(internalName)),
  ];
}

/**
 * Gives the binary name of the class to run in place of `started`, or why there is none. A class that had a main method
 * all along is another program, and is never chosen.
 */
export function mainClassAfter(
  started: string,
  base: CodeBase,
  saves: Saves,
  edit: Edit | undefined,
): string | Problem {
  const name = internalName(started);
  const declarer = declarerOfMain(name, (type) => base.builderOf(type)?.origin.built.get(type));
  const isInProject = !!base.builderOf(name);
  const exists = edit ? !!edit.classFile(name) : !!base.ownerOf(name);
  // A library's main method, or one that is inherited from a library, is not changed by an edit.
  if (!isInProject || (!declarer && exists)) return started;
  if (edit && declarerOfMain(name, (type) => edit.classFile(type))) return started;
  const counts = ({ module }: Unit): boolean => !module.isTest || !!base.builderOf(name)?.module.isTest;
  const mains = savedMains(base, saves, edit, counts);
  if (!edit && exists && mains.includes(declarer ?? name)) return started;

  const earlier = [...base.units.values()].filter(counts).flatMap(({ origin }) => mainsAmong(origin.built));
  const gained = mains.filter((main) => !earlier.includes(main));
  const isOnlyLoss = earlier.every((main) => main === declarer || mains.includes(main));
  const namesakes = gained.filter((main) => withoutPackage(main) === withoutPackage(name));
  const [chosen, ...others] = namesakes.length === 0 && isOnlyLoss ? gained : namesakes;
  return chosen && others.length === 0
    ? binaryName(chosen)
    : say.mainClassGone(started, !!edit?.classFile(name), mains.map(binaryName).sort());
}
