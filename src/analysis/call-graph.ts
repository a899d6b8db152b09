// The call graph, in both directions. It is never built as a whole: each edge is looked up when it is asked for, so
// that the cost follows the edit.
import { tokensOf } from '../classfile/fingerprint';
import {
  type ClassModel,
  type Constant,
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

/** A call or field access, or a method handle that stands for one. */
export interface MemberUse {
  op: number;
  ref: MemberRef;
  isHandle?: boolean;
}

const useByHandle = (constant: Constant | undefined): MemberUse | undefined =>
  constant?.kind === 'handle'
    ? { op: HANDLE_OPS[constant.handleKind] ?? 0, ref: constant.ref, isHandle: true }
    : undefined;

/** The member that an instruction uses, or that the closure which it makes runs. */
export function useOf(instruction: Instruction): MemberUse | undefined {
  if (instruction.kind === 'member') return instruction;
  return instruction.kind === 'dynamic' ? useByHandle(instruction.site.bootstrap.args[1]) : undefined;
}

/** Like `useOf`, with every handle of a dynamic call site, such as those of a record's components. */
const allUsesOf = (instruction: Instruction): MemberUse[] =>
  instruction.kind === 'dynamic'
    ? instruction.site.bootstrap.args.flatMap((arg) => useByHandle(arg) ?? [])
    : [useOf(instruction) ?? []].flat();

/** The instruction as text. For a constant, the text is also the `op` of its symbolic term. */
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

/** The uses of members with this name. Each class is scanned once for each name. */
function sitesNaming(types: ClassModel[], name: string): Site[] {
  return [...new Set(types)].flatMap((type) => {
    const table = sitesByName.get(type) ?? new Map<string, Site[]>();
    const sites = table.get(name) ?? sitesIn([type], (instruction) => useOf(instruction)?.ref.name === name, name);
    sitesByName.set(type, table.set(name, sites));
    return sites;
  });
}

/** The project's method that a call names, with or without code. Empty if that is a library's. */
export function resolved({ type }: Pick<Snapshot, 'type'>, ref: MemberRef): Routine[] {
  const found = resolveMethod(type, ref.owner, ref);
  return found ? [{ owner: found.owner, method: found.member }] : [];
}

/** The method that a call names, and those that the project's subtypes select in its place (JVMS 5.4.6). */
export function dispatched(snapshot: Snapshot, { op, ref }: MemberUse): Routine[] {
  const [named] = resolved(snapshot, ref);
  const mayBeOverridden = named ? isVirtual(named.method) : !!snapshot.declared(ref.owner);
  const isDispatched = mayBeOverridden && op !== Op.invokestatic && op !== Op.invokespecial;
  const owners = (isDispatched ? snapshot.subtypes(ref.owner) : []).flatMap((name) => {
    const type = snapshot.declared(name);
    return (type && selectedMethod(snapshot.declared, type, ref)?.owner.name) ?? [];
  });
  return [...new Set([...(named ? [named.owner.name] : []), ...owners])].flatMap((owner) =>
    resolved(snapshot, { ...ref, owner }),
  );
}

/** The project's code that a call can run. Empty if the call names a library's method, even an overridden one. */
export const targetsIn = (snapshot: Snapshot, op: number, ref: MemberRef): Routine[] =>
  resolved(snapshot, ref).length > 0 ? dispatched(snapshot, { op, ref }).filter(({ method }) => method.code) : [];

export const instructionsOf = ({ method }: Routine): Instruction[] => method.code?.instructions ?? [];

/**
 * Walks down from `start`, breadth first, and gives the methods that it comes to. `follow` gives the methods that a use
 * leads to. Its `caller` is undefined for a use in `start`.
 */
export function routinesReached(
  start: Instruction[],
  follow: (use: MemberUse, caller: Routine | undefined) => Routine[],
  limit = Infinity,
): Routine[] {
  const found = new Map<Method, Routine>();
  const visit = (instructions: Instruction[], caller?: Routine): void => {
    for (const routine of instructions.flatMap(allUsesOf).flatMap((use) => follow(use, caller)))
      if (found.size < limit && !found.has(routine.method)) found.set(routine.method, routine);
  };
  visit(start);
  for (const routine of found.values()) visit(instructionsOf(routine), routine);
  return [...found.values()];
}

export const routinesOf = (owner: ClassModel | undefined): Routine[] =>
  owner?.methods.map((method) => ({ owner, method })) ?? [];

function familyOf(project: Project, name: string, withParents: boolean): string[] {
  const below = [name, ...project.subtypes(name)];
  const above = withParents ? below.flatMap((type) => [...supertypes(project.declared, type)]) : [];
  return [...new Set([...below, ...above])].filter(project.declared);
}

/** Calls through a library's type are left out, since they could reach any implementation. */
export function callersOf(project: Project, { owner, method }: Routine): Site[] {
  const family = familyOf(project, owner.name, isVirtual(method));
  const users = [owner, ...family.flatMap((type) => project.users(`${type}.${method.name}`))];
  return sitesNaming(users, method.name).filter(({ instruction }) => {
    const ref = useOf(instruction)?.ref;
    if (ref?.name !== method.name || ref.descriptor !== method.descriptor || !family.includes(ref.owner)) return false;
    const isOverridden = (): boolean =>
      !!findMember(project.declared(ref.owner)?.methods ?? [], ref) && project.subtypes(owner.name).includes(ref.owner);
    return ref.owner === owner.name || !isOverridden();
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
 * Walks up from a routine to the callers that `isEntry` accepts. From a method that only a library calls, the walk goes
 * on where its object is created. Undefined if some path ends at no such caller.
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
