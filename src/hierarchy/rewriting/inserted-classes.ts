// A superclass that an edit inserts above a loaded class is defined as an empty interface, with all its members in a
// companion. In the JVM its subclasses go on extending its real class: the nearest superclass that is not emulated.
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
  REPLACEMENT_MARK,
  returnType,
  slotCount,
  typeOf,
} from '../../classfile/names';
import { isMarker, isStore, Op, operandsOf, opOf } from '../../classfile/opcodes';
import { chainCalls, labelPositions } from '../../classfile/statements';
import type { ClassState } from '../../graft/class-state';
import {
  castTo,
  emptyClass,
  forwarder,
  load,
  loadAll,
  loadThis,
  plain,
  slotsOf,
  store,
  storeAll,
  use,
} from '../../graft/emit';
import type { Program } from '../../graft/program';

export type SourceTypes = Pick<Program, 'emulated' | 'source'>;

export const isEmulatedClass = ({ bodies, source }: Pick<ClassState, 'bodies' | 'source'>): boolean =>
  !!bodies.isEmulated && !has(source, Access.Interface);

/** The class itself, or for an emulated class the nearest superclass that is not emulated. */
export function realClassOf(types: SourceTypes, name: string): string {
  const type = types.emulated.types.includes(name) ? types.source(name) : undefined;
  return type && !has(type, Access.Interface) ? realClassOf(types, type.superName ?? OBJECT) : name;
}

export const emulatedClasses = (types: SourceTypes): string[] =>
  types.emulated.types.filter((name) => realClassOf(types, name) !== name);

export const asInterface = (access: number): number =>
  (access & ~(Access.Super | Access.Final)) | Access.Interface | Access.Abstract;

/** The JDK takes a nested class's modifiers from this list. */
export const listedAsInterface = ({ name, innerClasses }: ClassModel): ClassModel['innerClasses'] =>
  innerClasses.map((inner) =>
    inner.name === name ? { ...inner, access: asInterface(inner.access) | Access.Static } : inner,
  );

/** The name of an emulated class's concrete subclass. Replacement classes are numbered from 1, so it is free. */
export const concreteName = (name: string): string => `${name}${REPLACEMENT_MARK}0`;

/** An emulated class that is not abstract has its own objects made of this subclass, which adds nothing. */
export const concreteSubclassOf = (type: ClassModel): ClassModel =>
  passingSubclass(type, concreteName(type.name), type.methods.filter(isConstructor));

/** A subclass that has only constructors, each of which calls one of `constructors`. */
export function passingSubclass(type: ClassModel, name: string, constructors: Method[]): ClassModel {
  const methods = constructors.map(({ descriptor }) => {
    const constructor = { access: Access.Public, name: '<init>', descriptor };
    return forwarder(name, constructor, use(Op.invokespecial, refTo(type, constructor)));
  });
  return { ...emptyClass(name, Access.Public | Access.Super, type), superName: type.name, methods };
}

export interface Halves {
  /** The code up to `super(...)` or `this(...)`, which only a constructor of the subclass can call. */
  opening: Instruction[];
  rest: Code;
}

/** Splits a constructor. Undefined if the opening has branches or stores, and so cannot be copied elsewhere. */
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

/**
 * Inlines the constructor's opening in place of a call, and leaves the operands for a call of its rest on the stack.
 * The code may use the local variables from `free` on.
 */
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
 * The verifier does not accept an interface where a class is expected. A value of an emulated class is therefore cast
 * to its real class as it enters a method, and the stack map frames name the real class.
 */
export class RealClassCasts {
  constructor(private readonly types: SourceTypes) {}

  /** The type to cast to, or undefined if no cast is needed. */
  private castFor(type: string): string | undefined {
    const real = type.startsWith('L') ? realClassOf(this.types, classOf(type)) : OBJECT;
    return real === OBJECT || typeOf(real) === type ? undefined : typeOf(real);
  }

  atEntry(owner: string, method: Member): Instruction[] {
    const types = [...(isStatic(method) ? [] : [typeOf(owner)]), ...parameterTypes(method.descriptor)];
    return slotsOf(types).flatMap((slot, at) => {
      const real = this.castFor(types[at] ?? '');
      return real ? [load(real, slot), ...castTo(real), store(real, slot)] : [];
    });
  }

  /** `linked` is the instruction's replacement so far. Returns undefined if the instruction stays as it is. */
  around(instruction: Instruction, linked: Instruction[] | undefined): Instruction[] | undefined {
    if (instruction.kind === 'frame') {
      const [locals = [], stack = []] = [instruction.locals, instruction.stack].map((all) =>
        all.map((type) => (typeof type === 'string' && this.castFor(type)) || type),
      );
      return [...locals, ...stack].join() === [...instruction.locals, ...instruction.stack].join()
        ? undefined
        : [{ ...instruction, locals, stack }];
    }
    const real = this.castFor(resultOf(instruction));
    return real ? [...(linked ?? [instruction]), ...castTo(real)] : linked;
  }
}

function resultOf(instruction: Instruction): string {
  if (instruction.kind === 'member') return operandsOf(instruction.op, instruction.ref.descriptor, '').gives;
  if (instruction.kind === 'dynamic') return returnType(instruction.site.descriptor);
  return instruction.kind === 'type' && instruction.op === Op.checkcast ? typeOf(instruction.name) : 'V';
}
