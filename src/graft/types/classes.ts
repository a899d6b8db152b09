// A class that is put above a loaded one is defined as an empty loose interface, with all its members in a companion. Its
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
import { classOf, OBJECT, parameterTypes, returnType, slotCount, SUCCESSOR_MARK, typeOf } from '../../classfile/names';
import { isMarker, isStore, Op, operandsOf, opOf } from '../../classfile/opcodes';
import { chainCalls, labelPositions } from '../../classfile/statements';
import { castTo, load, loadAll, loadThis, plain, returnOf, simpleCode, slotsOf, store, storeAll, use } from '../emit';
import type { Program } from '../hierarchy';
import type { ClassRecord } from '../record';

type Types = Pick<Program, 'loose' | 'source'>;

export const isLooseClass = ({ bodies, source }: Pick<ClassRecord, 'bodies' | 'source'>): boolean =>
  !!bodies.isLoose && !has(source, Access.Interface);

/** The class itself, unless it is loose. */
export function anchorOf(types: Types, name: string): string {
  const type = types.loose.types.includes(name) ? types.source(name) : undefined;
  return type && !has(type, Access.Interface) ? anchorOf(types, type.superName ?? OBJECT) : name;
}

export const looseClasses = (types: Types): string[] =>
  types.loose.types.filter((name) => anchorOf(types, name) !== name);

export const asInterface = (access: number): number =>
  (access & ~(Access.Super | Access.Final)) | Access.Interface | Access.Abstract;

/** The JDK takes a nested class's modifiers from this list. */
export const listedAsInterface = ({ name, innerClasses }: ClassModel): ClassModel['innerClasses'] =>
  innerClasses.map((inner) =>
    inner.name === name ? { ...inner, access: asInterface(inner.access) | Access.Static } : inner,
  );

/** No successor has this number. */
export const standInName = (name: string): string => `${name}${SUCCESSOR_MARK}0`;

/** A loose class that is not abstract has its own objects made of this subclass, which adds nothing. */
export const standInFor = (type: ClassModel): ClassModel =>
  passingSubclass(type, standInName(type.name), type.methods.filter(isConstructor));

/** A subclass with nothing but constructors that call these. */
export function passingSubclass(type: ClassModel, name: string, constructors: Method[]): ClassModel {
  const { major, minor, sourceFile } = type;
  const methods = constructors.map((one): Method => {
    const constructor = { access: Access.Public, name: one.name, descriptor: one.descriptor };
    const call = [loadThis(), ...loadAll(parameterTypes(one.descriptor), 1), use(Op.invokespecial, refTo(type, one))];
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
  const isTied = (one: Instruction): boolean =>
    one.kind === 'frame' || [Op.putfield, Op.iinc].some((op) => op === opOf(one)) || isStore(opOf(one) ?? 0);
  if (chain < 0 || others.length > 0 || head.some(isTied) || code.handlers.some(({ start }) => at(start) <= chain))
    return undefined;
  const marks = [
    ...head.filter(({ kind }) => kind === 'label'),
    ...head.filter(({ kind }) => kind === 'line').slice(-1),
  ];
  return {
    opening: head.filter((one) => !isMarker(one)),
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
    ...opening.map((one) => (one.kind === 'local' && one.slot > 0 ? { ...one, slot: one.slot - 1 + free } : one)),
    loadThis(),
    ...loadAll(types, free),
  ];
  return { instructions, slots: slotCount(types) };
}

/**
 * The verifier takes no interface for a class. So a value of a loose class is cast to its anchor as it enters a method,
 * and the frames name the anchor.
 */
export class Anchoring {
  constructor(private readonly types: Types) {}

  /** Undefined where no cast is needed. */
  private anchored(type: string): string | undefined {
    const anchor = type.startsWith('L') ? anchorOf(this.types, classOf(type)) : OBJECT;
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
  around(one: Instruction, linked: Instruction[] | undefined): Instruction[] | undefined {
    if (one.kind === 'frame') {
      const [locals = [], stack = []] = [one.locals, one.stack].map((all) =>
        all.map((type) => (typeof type === 'string' && this.anchored(type)) || type),
      );
      return [...locals, ...stack].join() === [...one.locals, ...one.stack].join()
        ? undefined
        : [{ ...one, locals, stack }];
    }
    const anchor = this.anchored(resultOf(one));
    return anchor ? [...(linked ?? [one]), ...castTo(anchor)] : linked;
  }
}

function resultOf(one: Instruction): string {
  if (one.kind === 'member') return operandsOf(one.op, one.ref.descriptor, '').gives;
  if (one.kind === 'dynamic') return returnType(one.site.descriptor);
  return one.kind === 'type' && one.op === Op.checkcast ? typeOf(one.name) : 'V';
}
