// A class that is put above a loaded one is defined as an empty emulated interface, with all its members in a companion. Its
// subclasses go on extending its anchor, the nearest class above it that the JVM knows for one.
import {
  Access,
  type ClassModel,
  type Code,
  has,
  type Instruction,
  isConstructor,
  isStatic,
  type Member,
  type Method,
  refTo,
} from '../../classfile/model';
import {
  classOf,
  OBJECT,
  parameterTypes,
  returnType,
  slotCount,
  REPLACEMENT_MARK,
  typeOf,
} from '../../classfile/names';
import { isMarker, isStore, Op, operandsOf, opOf } from '../../classfile/opcodes';
import { chainCalls, labelPositions } from '../../classfile/statements';
import {
  castTo,
  load,
  loadAll,
  loadThis,
  plain,
  returnOf,
  simpleCode,
  slotsOf,
  store,
  storeAll,
  use,
} from '../../graft/emit';
import type { Program } from '../../graft/hierarchy';
import type { ClassState } from '../../graft/class-state';

type Types = Pick<Program, 'emulated' | 'source'>;

export const isEmulatedClass = ({ bodies, source }: Pick<ClassState, 'bodies' | 'source'>): boolean =>
  !!bodies.isEmulated && !has(source, Access.Interface);

/** The class itself, unless it is emulated. */
export function realClassOf(types: Types, name: string): string {
  const type = types.emulated.types.includes(name) ? types.source(name) : undefined;
  return type && !has(type, Access.Interface) ? realClassOf(types, type.superName ?? OBJECT) : name;
}

export const emulatedClasses = (types: Types): string[] =>
  types.emulated.types.filter((name) => realClassOf(types, name) !== name);

export const asInterface = (access: number): number =>
  (access & ~(Access.Super | Access.Final)) | Access.Interface | Access.Abstract;

/** The JDK takes a nested class's modifiers from this list. */
export const listedAsInterface = ({ name, innerClasses }: ClassModel): ClassModel['innerClasses'] =>
  innerClasses.map((inner) =>
    inner.name === name ? { ...inner, access: asInterface(inner.access) | Access.Static } : inner,
  );

/** No replacement class has this number. */
export const concreteName = (name: string): string => `${name}${REPLACEMENT_MARK}0`;

/** An emulated class that is not abstract has its own objects made of this subclass, which adds nothing. */
export const concreteSubclassOf = (type: ClassModel): ClassModel =>
  passingSubclass(type, concreteName(type.name), type.methods.filter(isConstructor));

/** A subclass with nothing but constructors that call these. */
export function passingSubclass(type: ClassModel, name: string, constructors: Method[]): ClassModel {
  const { major, minor, sourceFile } = type;
  const methods = constructors.map((method): Method => {
    const constructor = { access: Access.Public, name: method.name, descriptor: method.descriptor };
    const call = [
      loadThis(),
      ...loadAll(parameterTypes(method.descriptor), 1),
      use(Op.invokespecial, refTo(type, method)),
    ];
    return { ...constructor, code: simpleCode(name, constructor, [...call, returnOf('V')]) };
  });
  const access = Access.Public | Access.Super;
  return {
    name,
    access,
    superName: type.name,
    interfaces: [],
    major,
    minor,
    sourceFile,
    fields: [],
    methods,
    innerClasses: [],
    attributes: [],
  };
}

export interface Halves {
  /** Up to its `super(...)` or `this(...)`, which only a constructor of the subclass can call. */
  opening: Instruction[];
  rest: Code;
}

/** Undefined if the opening is more than a straight run of code, and so cannot be copied into another method. */
export function halvesOf(code: Code): Halves | undefined {
  const [chain = -1, ...others] = chainCalls(code.instructions);
  const head = code.instructions.slice(0, chain + 1);
  const at = labelPositions(code.instructions);
  const isTied = (instruction: Instruction): boolean =>
    instruction.kind === 'frame' ||
    [Op.putfield, Op.iinc].some((op) => op === opOf(instruction)) ||
    isStore(opOf(instruction) ?? 0);
  if (chain < 0 || others.length > 0 || head.some(isTied) || code.handlers.some(({ start }) => at(start) <= chain))
    return undefined;
  const marks = [
    ...head.filter(({ kind }) => kind === 'label'),
    ...head.filter(({ kind }) => kind === 'line').slice(-1),
  ];
  return {
    opening: head.filter((instruction) => !isMarker(instruction)),
    rest: { ...code, instructions: [...marks, ...code.instructions.slice(chain + 1)] },
  };
}

/** Stands for a call of the constructor, but for the call of its rest, whose operands it leaves. Slots from `free` on are its own. */
export function openingOf(constructor: Method, free: number): { instructions: Instruction[]; slots: number } {
  const types = parameterTypes(constructor.descriptor);
  const opening = (constructor.code && halvesOf(constructor.code)?.opening) ?? [];
  const instructions = [
    ...storeAll(types, free),
    plain(Op.pop),
    ...opening.map((instruction) =>
      instruction.kind === 'local' && instruction.slot > 0
        ? { ...instruction, slot: instruction.slot - 1 + free }
        : instruction,
    ),
    loadThis(),
    ...loadAll(types, free),
  ];
  return { instructions, slots: slotCount(types) };
}

/**
 * The verifier takes no interface for a class. So a value of an emulated class is cast to its anchor as it enters a method,
 * and the frames name the anchor.
 */
export class RealClassCasts {
  constructor(private readonly types: Types) {}

  /** Undefined where no cast is needed. */
  private anchored(type: string): string | undefined {
    const anchor = type.startsWith('L') ? realClassOf(this.types, classOf(type)) : OBJECT;
    return anchor === OBJECT || typeOf(anchor) === type ? undefined : typeOf(anchor);
  }

  atEntry(owner: string, method: Member): Instruction[] {
    const types = [...(isStatic(method) ? [] : [typeOf(owner)]), ...parameterTypes(method.descriptor)];
    return slotsOf(types).flatMap((slot, at) => {
      const anchor = this.anchored(types[at] ?? '');
      return anchor ? [load(anchor, slot), ...castTo(anchor), store(anchor, slot)] : [];
    });
  }

  /** `linked` is what stands for the instruction so far. Undefined if it stays as it is. */
  around(instruction: Instruction, linked: Instruction[] | undefined): Instruction[] | undefined {
    if (instruction.kind === 'frame') {
      const [locals = [], stack = []] = [instruction.locals, instruction.stack].map((all) =>
        all.map((type) => (typeof type === 'string' && this.anchored(type)) || type),
      );
      return [...locals, ...stack].join() === [...instruction.locals, ...instruction.stack].join()
        ? undefined
        : [{ ...instruction, locals, stack }];
    }
    const anchor = this.anchored(resultOf(instruction));
    return anchor ? [...(linked ?? [instruction]), ...castTo(anchor)] : linked;
  }
}

function resultOf(instruction: Instruction): string {
  if (instruction.kind === 'member') return operandsOf(instruction.op, instruction.ref.descriptor, '').gives;
  if (instruction.kind === 'dynamic') return returnType(instruction.site.descriptor);
  return instruction.kind === 'type' && instruction.op === Op.checkcast ? typeOf(instruction.name) : 'V';
}
