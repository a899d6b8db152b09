// Questions about compiled code, and edits of it, that the graft and the planner share.
import { annotationsIn } from '../classfile/annotations';
import {
  type CallSite,
  type ClassHeader,
  type ClassModel,
  type Handle,
  type Instruction,
  isConstructor,
  type Member,
  type MemberRef,
  type Method,
} from '../classfile/model';
import { OBJECT } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { renameInDescriptor } from '../classfile/rename';

/** The arguments of a call site that creates a lambda or a method reference. */
export interface Lambda {
  site: CallSite;
  /** The descriptor of the interface's method, after erasure. */
  erased: string;
  /** The method that implements the lambda. */
  handle: Handle;
  /** The descriptor with the types that the source gives the lambda. */
  declared: string;
}

export const instructionsOf = (method: Method | undefined): Instruction[] => method?.code?.instructions ?? [];

export const codeOf = ({ methods }: ClassHeader): Instruction[] => methods.flatMap(instructionsOf);

export const memberOf = (instruction: Instruction | undefined): MemberRef | undefined =>
  instruction?.kind === 'member' ? instruction.ref : undefined;

/** The fields and methods that a method's code uses. */
export const membersUsedBy = (method: Method): MemberRef[] => instructionsOf(method).flatMap((i) => memberOf(i) ?? []);

/** The class whose literal the instruction pushes, or an empty string. */
export const classLiteralOf = (instruction: Instruction): string =>
  instruction.kind === 'constant' && instruction.value.kind === 'class' ? instruction.value.name : '';

export const hasLiteralOf = (method: Method, classes: string[]): boolean =>
  instructionsOf(method).some((instruction) => classes.includes(classLiteralOf(instruction)));

export const isLambdaSite = ({ bootstrap }: CallSite): boolean =>
  bootstrap.method.ref.owner === 'java/lang/invoke/LambdaMetafactory';

export function lambdaOf(instruction: Instruction): Lambda | undefined {
  if (instruction.kind !== 'dynamic' || !isLambdaSite(instruction.site)) return undefined;
  const [erased, handle, declared] = instruction.site.bootstrap.args;
  return erased?.kind === 'methodType' && handle?.kind === 'handle' && declared?.kind === 'methodType'
    ? { site: instruction.site, erased: erased.descriptor, handle, declared: declared.descriptor }
    : undefined;
}

/** The classes whose objects the instruction creates, or makes a constructor reference for. */
export function classesCreated(instruction: Instruction): string[] {
  if (instruction.kind === 'type') return instruction.op === Op.new ? [instruction.name] : [];
  const args = instruction.kind === 'dynamic' ? instruction.site.bootstrap.args : [];
  return args.flatMap((arg) => (arg.kind === 'handle' && isConstructor(arg.ref) ? [arg.ref.owner] : []));
}

/** The descriptor with `Object` in place of each of the types. */
export const erasing = (types: string[], descriptor: string): string =>
  types.length > 0 ? renameInDescriptor(descriptor, (name) => (types.includes(name) ? OBJECT : name)) : descriptor;

export const mentions = (types: string[], descriptor: string): boolean => erasing(types, descriptor) !== descriptor;

/** The annotations of the class, or of its member, other than the language's own such as `@Deprecated`. */
export const libraryAnnotations = (type: ClassModel, member?: Member): string[] =>
  annotationsIn(type, (member ?? type).attributes).filter((text) => !text.startsWith('@Ljava/lang/'));

export const hasLibraryAnnotations = (type: ClassModel): boolean =>
  [undefined, ...type.fields, ...type.methods].some((member) => libraryAnnotations(type, member).length > 0);

const isSame = <T>(a: T[], b: T[]): boolean => a.length === b.length && a.every((item, at) => item === b[at]);

/** `replace` returns undefined to keep an instruction. If it keeps all, the same method object is returned. */
export function mapInstructions(
  method: Method,
  replace: (instruction: Instruction) => Instruction | Instruction[] | undefined,
  extraStack = 0,
): Method {
  const { code } = method;
  const instructions = instructionsOf(method).flatMap((instruction) => replace(instruction) ?? instruction);
  if (!code || isSame(instructions, code.instructions)) return method;
  return { ...method, code: { ...code, instructions, maxStack: code.maxStack + extraStack } };
}

/** Returns the same class object if `change` returns each method as it is. */
export function mapMethods(type: ClassModel, change: (method: Method) => Method): ClassModel {
  const methods = type.methods.map(change);
  return isSame(methods, type.methods) ? type : { ...type, methods };
}
