// A class that became public is still not public to the JVM, which checks each instruction and call site that names it,
// though no descriptor of a method or field. So other packages leave such instructions to its companion, or to the runtime.
import {
  Access,
  type ClassModel,
  has,
  type Instruction,
  type InstructionOf,
  isConstructor,
  type Method,
} from '../../classfile/model';
import {
  classOf,
  methodDescriptor,
  OBJECT,
  OBJECT_TYPE,
  packageOf,
  parameterTypes,
  returnType,
  typeOf,
} from '../../classfile/names';
import { Op, operandsOf } from '../../classfile/opcodes';
import { loadAll, pushClass, returnOf, simpleCode, use } from '../../graft/emit';
import type { Program } from '../../graft/hierarchy';
import type { Layout } from '../../graft/layout';
import { type ClassState, keyOf } from '../../graft/class-state';
import { constructed, linked, linkOf, OPERATIONS } from '../../graft/runtime-calls';
import { CLASS, erasing, mentions } from './type-tests';

export const wasMadePublic = ({ source, bodies }: Pick<ClassState, 'source' | 'bodies'>): boolean =>
  has(source, Access.Public) && !has(bodies, Access.Public);

/** Those that the JVM keeps from this class. */
export const inaccessibleFrom = ({ emulated }: Pick<Program, 'emulated'>, host: string): string[] =>
  emulated.madePublic.filter((name) => packageOf(name) !== packageOf(host));

/** The method that runs one instruction, and the class that this names. */
function doorFor(instruction: Instruction): { method: Method; named: string } | undefined {
  const door = (name: string, named: string, takes: string[], gives: string): { method: Method; named: string } => ({
    named,
    method: {
      access: Access.Static | Access.Synthetic,
      name: `ref$${name}$${named.lastIndexOf('[') + 1}`,
      descriptor: methodDescriptor(takes, gives),
    },
  });
  if (instruction.kind === 'constant' && instruction.value.kind === 'class')
    return door('class', instruction.value.name, [], typeOf(CLASS));
  if (instruction.kind !== 'type') return undefined;
  if (instruction.op === Op.checkcast) return door('cast', instruction.name, [OBJECT_TYPE], typeOf(instruction.name));
  if (instruction.op === Op.instanceof) return door('test', instruction.name, [OBJECT_TYPE], 'Z');
  return instruction.op === Op.anewarray
    ? door('array', instruction.name, ['I'], `[${typeOf(instruction.name)}`)
    : undefined;
}

/** Gives a hidden class a method for each such instruction, on it and on its array. */
export function addAccessors(layout: Layout): void {
  const { name: host } = layout.classState;
  const instructions = [host, `[${typeOf(host)}`].flatMap((name): Instruction[] => [
    pushClass(name),
    ...[Op.checkcast, Op.instanceof, Op.anewarray].map((op) => ({ kind: 'type' as const, op, name })),
  ]);
  for (const instruction of instructions) {
    const { method } = doorFor(instruction) ?? {};
    if (!method || keyOf(method) in layout.classState.methodHomes) continue;
    const body = [...loadAll(parameterTypes(method.descriptor)), instruction, returnOf(returnType(method.descriptor))];
    layout.homeOf({ ...method, code: simpleCode(host, method, body) });
  }
}

class Reaching {
  constructor(
    private readonly program: Program,
    private readonly hidden: string[],
  ) {}

  /** What it cannot replace stays, and is refused. */
  of(instruction: Instruction): Instruction[] {
    if (instruction.kind === 'member')
      return mentions(this.hidden, typeOf(instruction.ref.owner)) ? this.use(instruction) : [instruction];
    if (instruction.kind === 'dynamic') return this.site(instruction);
    // The object is made at the constructor's call. This one only keeps the frames true, and is dropped there.
    if (instruction.kind === 'type' && instruction.op === Op.new)
      return [this.hidden.includes(instruction.name) ? { ...instruction, name: OBJECT } : instruction];
    const door = doorFor(instruction);
    const owner = door && this.hidden.find((name) => mentions([name], typeOf(door.named)));
    const home = door && owner && this.program.classState(owner)?.methodHomes[keyOf(door.method)];
    if (!door || !home) return [instruction];
    const { descriptor } = door.method;
    return [use(Op.invokestatic, { owner: home.companion, name: home.name, descriptor, isInterface: false })];
  }

  private use(instruction: InstructionOf<'member'>): Instruction[] {
    const { op, ref } = instruction;
    if (ref.owner.startsWith('[')) return [use(op, { ...ref, owner: erasing(this.hidden, ref.owner) })];
    if (isConstructor(ref)) return constructed(ref).flatMap((part) => this.of(part));
    const operation = OPERATIONS[op];
    return operation
      ? this.of(linked(operation, ref, operandsOf(op, ref.descriptor, typeOf(ref.owner))))
      : [instruction];
  }

  /** Our own sites, and those that join strings, take any object. */
  private site(instruction: InstructionOf<'dynamic'>): Instruction[] {
    const { site } = instruction;
    const isOpen = linkOf(site) ?? site.bootstrap.method.ref.owner === 'java/lang/invoke/StringConcatFactory';
    if (!isOpen || !mentions(this.hidden, site.descriptor)) return [instruction];
    const gives = returnType(site.descriptor);
    const cast = mentions(this.hidden, gives) ? this.of({ kind: 'type', op: Op.checkcast, name: classOf(gives) }) : [];
    return [{ ...instruction, site: { ...site, descriptor: erasing(this.hidden, site.descriptor) } }, ...cast];
  }
}

/** Rewrites all code of a class that has been linked. Returns whether any had to be. */
export function linkInaccessible(program: Program, classState: ClassState): boolean {
  const hidden = inaccessibleFrom(program, classState.name);
  if (hidden.length === 0) return false;
  const reaching = new Reaching(program, hidden);
  let isRewritten = false;
  const inMethod = (method: Method): Method => {
    const { code } = method;
    const instructions = code?.instructions.flatMap((instruction) => reaching.of(instruction)) ?? [];
    if (!code || instructions.every((instruction, at) => instruction === code.instructions[at])) return method;
    isRewritten = true;
    return { ...method, code: { ...code, instructions, maxStack: code.maxStack + 2 } };
  };
  const inClass = (type: ClassModel): ClassModel => {
    const methods = type.methods.map(inMethod);
    return methods.every((method, at) => method === type.methods[at]) ? type : { ...type, methods };
  };
  classState.bodies = inClass(classState.bodies);
  classState.companions = classState.companions.map(inClass);
  classState.constructors = classState.constructors.map(inMethod);
  return isRewritten;
}
