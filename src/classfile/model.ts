// A class with names in place of pool indexes and labels in place of offsets, so that code can move between classes.
// Models are never changed in place. Class names are internal names (java/lang/String) throughout.
import type { RawAttribute, RawPool } from './raw';

export const Access = {
  Public: 0x1, Private: 0x2, Protected: 0x4, Static: 0x8, Final: 0x10, Synchronized: 0x20, Super: 0x20,
  Volatile: 0x40, Bridge: 0x40, Transient: 0x80, Varargs: 0x80, Native: 0x100, Interface: 0x200, Abstract: 0x400,
  Synthetic: 0x1000, Annotation: 0x2000, Enum: 0x4000,
} as const; // prettier-ignore

export interface MemberRef {
  owner: string;
  name: string;
  descriptor: string;
  isInterface: boolean;
}

/** JVMS 5.4.3.5. */
export const HandleKind = {
  GetField: 1, GetStatic: 2, PutField: 3, PutStatic: 4, InvokeVirtual: 5, InvokeStatic: 6, InvokeSpecial: 7,
  NewInvokeSpecial: 8, InvokeInterface: 9,
} as const; // prettier-ignore

export interface Handle {
  kind: 'handle';
  handleKind: number;
  ref: MemberRef;
}
export interface Bootstrap {
  method: Handle;
  args: Constant[];
}
export interface CallSite {
  name: string;
  descriptor: string;
  bootstrap: Bootstrap;
}
export type Constant =
  | { kind: 'int' | 'float' | 'long' | 'double'; hex: string }
  | { kind: 'string'; value: string }
  | { kind: 'class'; name: string }
  | { kind: 'methodType'; descriptor: string }
  | { kind: 'dynamic'; site: CallSite }
  | Handle;

export type Label = number;
let lastLabel = 0;
/** Labels are unique in the process, so the code of several methods can be joined. */
export const newLabel = (): Label => ++lastLabel;

/**
 * A verification type (JVMS 4.7.4): a descriptor; T for top, N for null, U for uninitialized `this`; or the label of
 * the `new` that made an uninitialized object. J and D are one item, though they take two slots.
 */
export type FrameType = string | Label;

export type Instruction =
  | { kind: 'plain'; op: number; operand?: number }
  | { kind: 'local'; op: number; slot: number; by?: number }
  | { kind: 'jump'; op: number; to: Label }
  | { kind: 'switch'; op: number; keys: number[]; targets: Label[]; otherwise: Label }
  | { kind: 'constant'; value: Constant }
  | { kind: 'type'; op: number; name: string; dimensions?: number }
  | { kind: 'member'; op: number; ref: MemberRef }
  | { kind: 'dynamic'; site: CallSite }
  | { kind: 'label'; label: Label }
  | { kind: 'line'; line: number }
  | { kind: 'frame'; locals: FrameType[]; stack: FrameType[] };
export type InstructionOf<K extends Instruction['kind']> = Extract<Instruction, { kind: K }>;

export interface Handler {
  start: Label;
  end: Label;
  handler: Label;
  type?: string;
}
export interface Variable {
  start: Label;
  end: Label;
  name: string;
  descriptor: string;
  signature?: string;
  slot: number;
}
export interface Code {
  maxStack: number;
  maxLocals: number;
  instructions: Instruction[];
  handlers: Handler[];
  variables: Variable[];
}

export interface Member {
  access: number;
  name: string;
  descriptor: string;
  signature?: string;
  /** Annotations and other attributes, which point into the pool of the class that they were read with. */
  attributes?: RawAttribute[];
  annotated?: boolean;
}
export interface Field extends Member {
  constant?: Constant;
  /** The field's old name, in a previous version to which an edit's renames have been applied. */
  formerly?: string;
}
export interface Method extends Member {
  exceptions?: string[];
  code?: Code;
}

/** The part of a class that member resolution needs. */
export interface ClassHeader {
  name: string;
  access: number;
  superName?: string;
  interfaces: string[];
  fields: Field[];
  methods: Method[];
  /** Set in the loaded shape of a type that some class has gained or lost as a supertype without the JVM's knowing. */
  isEmulated?: boolean;
}

export interface InnerClass {
  name: string;
  outer?: string;
  simpleName?: string;
  access: number;
}

export interface ClassModel extends ClassHeader {
  major: number;
  minor: number;
  signature?: string;
  sourceFile?: string;
  nestHost?: string;
  nestMembers?: string[];
  permitted?: string[];
  components?: Member[];
  innerClasses: InnerClass[];
  enclosing?: { owner: string; method?: { name: string; descriptor: string } };
  attributes: RawAttribute[];
  /** Writing appends to this pool, which keeps the opaque attributes valid. */
  origin?: { pool: RawPool; bootstraps: number[][] };
}

export const has = (item: { access: number }, flags: number): boolean => (item.access & flags) !== 0;
export const isStatic = (member: Member): boolean => has(member, Access.Static);
export const isConstructor = (member: { name: string }): boolean => member.name === '<init>';
export const selectorOf = (member: { name: string; descriptor: string }): string => member.name + member.descriptor;

/** Whether the method takes part in virtual dispatch. */
export const isVirtual = (method: Member): boolean =>
  !has(method, Access.Static | Access.Private) && !method.name.startsWith('<');

const INDEXED_FROM = 16;
const indexes = new WeakMap<Member[], { length: number; byName: Map<string, Member[]> }>();

/** A plan looks every member of a class up several times, so a long list gets an index. */
export function membersNamed<T extends Member>(members: T[], name: string): T[] {
  if (members.length < INDEXED_FROM) return members.filter((member) => member.name === name);
  let index = indexes.get(members);
  if (index?.length !== members.length) {
    indexes.set(members, (index = { length: members.length, byName: new Map<string, Member[]>() }));
    for (const member of members)
      if (!index.byName.get(member.name)?.push(member)) index.byName.set(member.name, [member]);
  }
  return (index.byName.get(name) ?? []) as T[];
}

export function findMember<T extends Member>(members: T[], like: { name: string; descriptor: string }): T | undefined {
  return membersNamed(members, like.name).find((member) => member.descriptor === like.descriptor);
}

export function refTo(owner: ClassHeader, { name, descriptor }: { name: string; descriptor: string }): MemberRef {
  return { owner: owner.name, name, descriptor, isInterface: has(owner, Access.Interface) };
}

/** The same member without what ties it to its class's pool. */
export function detached<T extends Member>(member: T): T {
  return { ...member, attributes: undefined, annotated: undefined };
}

export const supertypeNames = (type: ClassHeader): string[] =>
  type.superName ? [type.superName, ...type.interfaces] : type.interfaces;

export function firstLine(instructions: Instruction[] | undefined): number | undefined {
  return instructions?.find((instruction) => instruction.kind === 'line')?.line;
}
