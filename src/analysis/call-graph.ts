// Who uses a method, a field or a constant, looked up from the user's side so that the cost follows the edit.
import { tokensOf } from '../classfile/fingerprint';
import {
  type ClassModel,
  findMember,
  type Instruction,
  isVirtual,
  type MemberRef,
  type Method,
} from '../classfile/model';
import { HANDLE_OPS, Op } from '../classfile/opcodes';
import { methodsNaming } from '../classfile/read-class';
import { resolveMethod, selectedMethod, supertypes } from './resolution';
import type { Project, Routine, Snapshot } from './snapshot';

const MOST_ABOVE = 60;

export interface Site extends Routine {
  instruction: Instruction;
  line: number | undefined;
}

/** The member that an instruction uses, or that the closure which it makes runs. */
export function useOf(instruction: Instruction): { op: number; ref: MemberRef } | undefined {
  if (instruction.kind === 'member') return instruction;
  const target = instruction.kind === 'dynamic' ? instruction.site.bootstrap.args[1] : undefined;
  return target?.kind === 'handle' ? { op: HANDLE_OPS[target.handleKind] ?? 0, ref: target.ref } : undefined;
}

/** As a term names the value of a constant. */
export const constantKey = (instruction: Instruction): string => tokensOf([instruction], [], 0).join();

export function sitesIn(types: ClassModel[], wanted: (instruction: Instruction) => unknown, naming?: string): Site[] {
  const sites: Site[] = [];
  for (const owner of new Set(types)) {
    for (const method of naming ? methodsNaming(owner, naming) : owner.methods) {
      let line: number | undefined;
      for (const instruction of method.name === '$deserializeLambda$' ? [] : (method.code?.instructions ?? [])) {
        if (instruction.kind === 'line') line = instruction.line;
        else if (wanted(instruction)) sites.push({ owner, method, instruction, line });
      }
    }
  }
  return sites;
}

const sitesByName = new WeakMap<ClassModel, Map<string, Site[]>>();

/** The uses of members with this name. Each class is gone through once for it. */
function sitesNaming(types: ClassModel[], name: string): Site[] {
  return [...new Set(types)].flatMap((type) => {
    const table = sitesByName.get(type) ?? new Map<string, Site[]>();
    const sites = table.get(name) ?? sitesIn([type], (instruction) => useOf(instruction)?.ref.name === name, name);
    sitesByName.set(type, table.set(name, sites));
    return sites;
  });
}

/** The methods of one version of the project that a call can run. */
export function targetsIn(project: Snapshot, op: number, ref: MemberRef): Routine[] {
  const declared = resolveMethod((name) => project.type(name), ref.owner, ref);
  const isDispatched = op !== Op.invokestatic && op !== Op.invokespecial && !!declared && isVirtual(declared.member);
  const overriding = (isDispatched ? project.subtypes(ref.owner) : []).flatMap((name) => {
    const type = project.declared(name);
    return (type && selectedMethod(project.declared, type, ref)?.owner.name) ?? [];
  });
  return [...new Set([...(declared ? [declared.owner.name] : []), ...overriding])].flatMap((name) => {
    const owner = project.type(name);
    const method = owner && findMember(owner.methods, ref);
    return owner && method?.code ? [{ owner, method }] : [];
  });
}

function familyOf(project: Project, name: string, withParents: boolean): string[] {
  const below = [name, ...project.subtypes(name)];
  const above = withParents ? below.flatMap((type) => [...supertypes(project.declared, type)]) : [];
  return [...new Set([...below, ...above])].filter(project.declared);
}

/** Calls through a library's type are left out: they reach every implementation, and tell nothing of this one. */
export function callersOf(project: Project, { owner, method }: Routine): Site[] {
  const family = familyOf(project, owner.name, isVirtual(method));
  const users = [owner, ...family.flatMap((type) => project.users(`${type}.${method.name}`))];
  return sitesNaming(users, method.name).filter(({ instruction }) => {
    const ref = useOf(instruction)?.ref;
    if (ref?.name !== method.name || ref.descriptor !== method.descriptor || !family.includes(ref.owner)) return false;
    const isHidden = (): boolean =>
      !!findMember(project.declared(ref.owner)?.methods ?? [], ref) && project.subtypes(owner.name).includes(ref.owner);
    return ref.owner === owner.name || !isHidden();
  });
}

export function usesOfField(project: Project, owner: ClassModel, name: string, op: number): Site[] {
  const family = familyOf(project, owner.name, false);
  const users = [owner, ...family.flatMap((type) => project.users(`${type}.${name}`))];
  return sitesNaming(users, name).filter(
    ({ instruction: original }) =>
      original.kind === 'member' && original.op === op && family.includes(original.ref.owner),
  );
}

/**
 * Goes up from a routine to those that `isEntry` accepts. The way to a method that only a library calls goes on where its
 * object is made. Undefined if some way ends elsewhere.
 */
export function entriesOf(
  project: Project,
  start: Routine,
  isEntry: (routine: Routine) => boolean,
): Routine[] | undefined {
  const [all, entries]: [Map<Method, Routine>, Routine[]] = [new Map([[start.method, start]]), []];
  for (const routine of all.values()) {
    if (isEntry(routine)) entries.push(routine);
    else {
      const callers = callersOf(project, routine);
      const above =
        callers.length > 0 || !isVirtual(routine.method) ? callers : creatorsOf(project, routine.owner.name);
      if (above.length === 0 || all.size > MOST_ABOVE) return undefined;
      for (const { owner, method } of above) if (!all.has(method)) all.set(method, { owner, method });
    }
  }
  return entries;
}

export const creatorsOf = (project: Project, name: string): Site[] =>
  sitesIn(
    project.users(name),
    (instruction) => instruction.kind === 'type' && instruction.op === Op.new && instruction.name === name,
  );
