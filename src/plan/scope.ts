// Gathers the nests that a reload has to look at, and the library classes above them.
import {
  Access,
  type ClassHeader,
  type ClassModel,
  findMember,
  has,
  isStatic,
  isVirtual,
  type Member,
  supertypeNames,
} from '../classfile/model';
import { isMethodDescriptor } from '../classfile/names';
import { keyOf, modifiersOf } from '../graft/class-state';
import { affectedByHeader, withReplacements } from '../hierarchy/planning';
import type { Replacements } from '../hierarchy/rewriting/replacement-classes';
import { CLASS } from '../hierarchy/rewriting/type-tests';
import type { Inputs } from './inputs';
import { type AlignedNest, alignNest } from './nest';
import { classesOf } from './nest-class';

function differing(a: Member[], b: Member[]): Member[] {
  const text = (member: Member): string => `${member.access} ${keyOf(member)}`;
  const [inA, inB] = [new Set(a.map(text)), new Set(b.map(text))];
  return [...a.filter((member) => !inB.has(text(member))), ...b.filter((member) => !inA.has(text(member)))];
}

/** The classes that may have to be linked again because the members of `source` have changed. */
async function affectedBy(inputs: Inputs, previous: ClassModel, source: ClassModel): Promise<string[]> {
  const { project } = inputs;
  const all = differing([...previous.fields, ...previous.methods], [...source.fields, ...source.methods]);
  const gainsField =
    source.fields.some((field) => !isStatic(field) && all.includes(field)) && !has(source, Access.Final);
  const changed = all.filter((member) => !has(member, Access.Private) && member.name !== '<clinit>');
  const subtypes = changed.length > 0 || gainsField ? project.subtypes(source.name) : [];
  const below = [source.name, ...subtypes];
  const users: string[] = [];
  for (const member of changed) {
    users.push(...project.referrers(member, new Set(below)));
    if (isMethodDescriptor(member.descriptor) && isVirtual(member))
      users.push(...(await relativesFor(inputs, member, below)));
  }
  const mayClone = (name: string): boolean =>
    !!project.classFile(name)?.includes('clone') ||
    !!project.declared(name)?.interfaces.includes('java/lang/Cloneable');
  const modifierUsers = modifiersOf(previous) === modifiersOf(source) ? [] : project.users(CLASS, ['getModifiers']);
  return [...(gainsField ? subtypes.filter(mayClone) : []), ...modifierUsers, ...users];
}

/** Whether the class declares the method, in its source or as loaded. An unloaded library class is assumed to. */
async function mayDeclare(inputs: Inputs, name: string, method: Member): Promise<boolean> {
  const { project, jvm } = inputs;
  const bytes = project.classFile(name);
  if (findMember(jvm.classState(name)?.bodies.methods ?? [], method)) return true;
  if (bytes) return bytes.includes(method.name) && !!findMember(project.declared(name)?.methods ?? [], method);
  const type = await jvm.header(name, false);
  if (!type || findMember(type.methods, method)) return true;
  for (const parent of supertypeNames(type)) if (await mayDeclare(inputs, parent, method)) return true;
  return false;
}

/** Super calls in the whole hierarchy must skip a new override check, and a subtype may need a check of its own. */
async function relativesFor(inputs: Inputs, method: Member, below: string[]): Promise<string[]> {
  const { project } = inputs;
  const lines = below.map((type) => project.supertypes(type));
  const family = new Set(lines.flatMap((line) => [...line]));
  if (has(method, Access.Abstract)) return [...family];
  const declaring = new Set<string>();
  for (const name of family) if (await mayDeclare(inputs, name, method)) declaring.add(name);
  const isBeside = (name: string): boolean => declaring.has(name) && !lines[0]?.has(name) && !below.includes(name);
  return [
    ...declaring,
    ...below.filter((_, at) => [...(lines[at] ?? [])].some(isBeside)),
    ...project.referrers(method, family).filter((name) => family.has(name)),
  ];
}

export async function gatherNests(
  topLevels: string[],
  inputs: Inputs,
  replacements: Replacements,
): Promise<AlignedNest[]> {
  const { project: written, jvm } = inputs;
  const renamed = { project: withReplacements(written, replacements), jvm };
  const nests: AlignedNest[] = [];
  const wanted = new Set(topLevels);
  const onDemand = jvm.onDemand().map((name) => ({
    home: written.topLevelOf(name),
    users: written.users(name).map((user) => written.topLevelOf(user)),
  }));
  for (const topLevel of wanted) {
    // A new type is defined with its first user.
    for (const { home, users } of onDemand) if (home && users.includes(topLevel)) wanted.add(home);
    const nest = await alignNest(topLevel, inputs, replacements);
    nests.push(nest);
    for (const { before, source } of nest.classes) {
      if (!before) continue;
      const byMembers = await affectedBy(renamed, before.source, source);
      for (const name of [...byMembers, ...(await affectedByHeader(renamed, before, source))]) {
        const other = renamed.project.topLevelOf(name);
        if (other) wanted.add(other);
      }
    }
  }
  return nests;
}

/** The library supertypes of the nests' classes, and of the types of their changed fields. */
export async function gatherLibrary(nests: AlignedNest[], { project, jvm }: Inputs): Promise<Map<string, ClassHeader>> {
  const library = new Map<string, ClassHeader>();
  const own = new Map(classesOf(nests).map(({ source }) => [source.name, source]));
  const seen = new Set<string>();
  const visit = async (name: string, load: boolean): Promise<void> => {
    if (seen.has(name)) return;
    let type: ClassHeader | undefined = own.get(name) ?? project.declared(name);
    if (!type && (type = await jvm.header(name, load))) library.set(name, type);
    if (type) seen.add(name);
    for (const parent of type ? supertypeNames(type) : []) await visit(parent, load);
  };
  for (const { classes, edited } of nests) {
    for (const { source, before } of classes) {
      await visit(source.name, edited);
      for (const name of before?.bodies.interfaces ?? []) await visit(name, false);
      const retyped = before ? differing(before.source.fields, source.fields) : [];
      for (const { descriptor } of retyped) if (descriptor.startsWith('L')) await visit(descriptor.slice(1, -1), false);
    }
  }
  return library;
}
