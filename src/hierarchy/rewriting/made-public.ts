// A class that became public is still not public to the JVM, which checks each instruction and call site that names it,
// though no descriptor. Other packages therefore leave those instructions to accessors in its companion, or to the
// runtime.
import { Access, has, type Instruction, type InstructionOf, isConstructor, type Method } from '../../classfile/model';
import { classOf, methodDescriptor, OBJECT, OBJECT_TYPE, packageOf, returnType, typeOf } from '../../classfile/names';
import { Op, operandsOf } from '../../classfile/opcodes';
import { type ClassState, keyOf } from '../../graft/class-state';
import { callStatic, forwarder, pushClass, use } from '../../graft/emit';
import { classLiteralOf, erasing, mapInstructions, mapMethods, mentions } from '../../graft/instructions';
import type { Layout } from '../../graft/layout';
import type { Program } from '../../graft/program';
import { constructed, linked, linkOf, OPERATIONS } from '../../graft/runtime-calls';
import { CLASS } from './type-tests';

export const wasMadePublic = ({ source, bodies }: Pick<ClassState, 'source' | 'bodies'>): boolean =>
  has(source, Access.Public) && !has(bodies, Access.Public);

/** The classes made public to which the JVM denies `host` access. */
export const inaccessibleFrom = ({ emulated }: Pick<Program, 'emulated'>, host: string): string[] =>
  emulated.madePublic.filter((name) => packageOf(name) !== packageOf(host));

/** A static method that runs one instruction, and the class or array type that the instruction names. */
interface Accessor {
  method: Method;
  named: string;
}

function accessor(name: string, named: string, takes: string[], gives: string): Accessor {
  const [dimensions, descriptor] = [named.lastIndexOf('[') + 1, methodDescriptor(takes, gives)];
  return { named, method: { access: Access.Static | Access.Synthetic, name: `ref$${name}$${dimensions}`, descriptor } };
}

function accessorFor(instruction: Instruction): Accessor | undefined {
  if (classLiteralOf(instruction)) return accessor('class', classLiteralOf(instruction), [], typeOf(CLASS));
  if (instruction.kind !== 'type') return undefined;
  const { op, name } = instruction;
  if (op === Op.checkcast) return accessor('cast', name, [OBJECT_TYPE], typeOf(name));
  if (op === Op.instanceof) return accessor('test', name, [OBJECT_TYPE], 'Z');
  return op === Op.anewarray ? accessor('array', name, ['I'], `[${typeOf(name)}`) : undefined;
}

/** Gives a class that was made public its accessors, for itself and for its array type. */
export function addAccessors(layout: Layout): void {
  const { name: host } = layout.classState;
  const instructions = [host, `[${typeOf(host)}`].flatMap((name): Instruction[] => [
    pushClass(name),
    ...[Op.checkcast, Op.instanceof, Op.anewarray].map((op) => ({ kind: 'type' as const, op, name })),
  ]);
  for (const instruction of instructions) {
    const { method } = accessorFor(instruction) ?? {};
    if (method && !(keyOf(method) in layout.classState.methodHomes))
      layout.homeOf(forwarder(host, method, instruction));
  }
}

class AccessLinker {
  constructor(
    private readonly program: Program,
    private readonly inaccessible: string[],
  ) {}

  /** An instruction that cannot be replaced stays, and the planner then rejects the edit. */
  of(instruction: Instruction): Instruction[] {
    if (instruction.kind === 'member')
      return mentions(this.inaccessible, typeOf(instruction.ref.owner)) ? this.use(instruction) : [instruction];
    if (instruction.kind === 'dynamic') return this.site(instruction);
    // The runtime makes the object at the constructor call. This placeholder only keeps the frames valid until then.
    if (instruction.kind === 'type' && instruction.op === Op.new)
      return [this.inaccessible.includes(instruction.name) ? { ...instruction, name: OBJECT } : instruction];
    const needed = accessorFor(instruction);
    const owner = needed && this.inaccessible.find((name) => mentions([name], typeOf(needed.named)));
    const home = needed && owner && this.program.classState(owner)?.methodHomes[keyOf(needed.method)];
    return needed && home ? [callStatic(home.companion, home.name, needed.method.descriptor)] : [instruction];
  }

  private use(instruction: InstructionOf<'member'>): Instruction[] {
    const { op, ref } = instruction;
    if (ref.owner.startsWith('[')) return [use(op, { ...ref, owner: erasing(this.inaccessible, ref.owner) })];
    if (isConstructor(ref)) return constructed(ref).flatMap((part) => this.of(part));
    const operation = OPERATIONS[op];
    return operation
      ? this.of(linked(operation, ref, operandsOf(op, ref.descriptor, typeOf(ref.owner))))
      : [instruction];
  }

  /** Our own call sites, and those of string concatenation, accept any object. */
  private site(instruction: InstructionOf<'dynamic'>): Instruction[] {
    const { site } = instruction;
    const isOpen = linkOf(site) ?? site.bootstrap.method.ref.owner === 'java/lang/invoke/StringConcatFactory';
    if (!isOpen || !mentions(this.inaccessible, site.descriptor)) return [instruction];
    const gives = returnType(site.descriptor);
    const cast = mentions(this.inaccessible, gives)
      ? this.of({ kind: 'type', op: Op.checkcast, name: classOf(gives) })
      : [];
    return [{ ...instruction, site: { ...site, descriptor: erasing(this.inaccessible, site.descriptor) } }, ...cast];
  }
}

/** Redirects a linked class's uses of classes that were made public. Returns whether there were any. */
export function linkInaccessible(program: Program, classState: ClassState): boolean {
  const inaccessible = inaccessibleFrom(program, classState.name);
  if (inaccessible.length === 0) return false;
  const linker = new AccessLinker(program, inaccessible);
  let isRewritten = false;
  const inMethod = (method: Method): Method => {
    const result = mapInstructions(method, (instruction) => linker.of(instruction), 2);
    isRewritten ||= result !== method;
    return result;
  };
  classState.bodies = mapMethods(classState.bodies, inMethod);
  classState.companions = classState.companions.map((companion) => mapMethods(companion, inMethod));
  classState.constructors = classState.constructors.map(inMethod);
  return isRewritten;
}
