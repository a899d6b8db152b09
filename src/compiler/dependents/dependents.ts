// Works out which other files an edit obliges us to compile again.
import type { ClassModel } from '../../classfile/model';
import type { ClassSearch } from '../class-search';
import { isGenerated } from '../generated';
import type { Unit } from '../unit';
import type { ApiChange } from './api-change';
import { followMethod, type ChangedClass } from './methods';
import { canName, mentions } from './spelling';
import { Types } from './types';

/** The project apart from the edit. */
export interface Unedited {
  units: Unit[];
  ownerOf(name: string): Unit | undefined;
  /** A class of the project as it was before the edit, or else a library's. */
  declared(name: string): Promise<ClassModel | undefined>;
}

/** A processor can use members that the file itself never names. */
const generates = ({ path, module, classes }: Unit): boolean =>
  !!module.processorPath && [...classes.values()].some((bytes) => isGenerated(bytes, path));

/** Code that is never reached names a member without leaving a trace in a class file. */
function leavesNoTrace(name: string): (unit: Unit) => boolean {
  const namesIt = mentions([name]);
  return ({ text, classes }) => namesIt(text) && ![...classes.values()].some((bytes) => bytes.includes(name));
}

/** The test on a file's text, for uses that leave no trace in a class file. A constant is inlined, for example. */
function byText({ isWhole, fields, gone, unimportable }: ApiChange, changed: ChangedClass): (unit: Unit) => boolean {
  const namesConstant = mentions(fields.flatMap(({ name, constant }) => (constant ? name : [])));
  const namesMember = mentions([...fields.map(({ name }) => name), ...unimportable]);
  const traceless = (isWhole ? [] : gone).map(({ name }) => leavesNoTrace(name));
  const spellings = changed.family.map(canName);
  const usesType = (unit: Unit): boolean =>
    [...unit.classes.keys()].some((type) => changed.users().has(type)) || spellings.some((names) => names(unit));
  return (unit) =>
    namesConstant(unit.text) ||
    ((isWhole || namesMember(unit.text) || traceless.some((test) => test(unit)) || generates(unit)) && usesType(unit));
}

/** The files among the rest that may compile differently after these changes. `search` sees the project with them. */
export async function dependents(changes: ApiChange[], rest: Unedited, search: ClassSearch): Promise<Unit[]> {
  const open = new Set(rest.units);
  const types = new Types((name) => rest.declared(name));
  for (const change of changes) {
    if (open.size === 0) break;
    const family = [change.name, ...search.subtypes(change.name)];
    let users: Set<string> | undefined;
    const changed: ChangedClass = {
      family,
      search,
      types,
      users: () => (users ??= new Set(family.flatMap((type) => search.users(type)))),
      open: (name) => [rest.ownerOf(name)].find((unit) => unit && open.has(unit)),
      affect: (unit) => void open.delete(unit),
    };
    const isAffected = byText(change, changed);
    for (const unit of open) if (isAffected(unit)) open.delete(unit);
    if (change.isWhole) continue;
    for (const method of change.gone) await followMethod(method, true, changed);
    for (const method of change.added) await followMethod(method, false, changed);
  }
  return rest.units.filter((unit) => !open.has(unit));
}
