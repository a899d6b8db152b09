// Follows an old initializer through the project's code, to tell whether running a copy of it would change anything.
import { dispatched, instructionsOf, resolved, routinesOf, routinesReached } from '../../analysis/call-graph';
import { resolveField, superclasses } from '../../analysis/resolution';
import type { Routine, Snapshot } from '../../analysis/snapshot';
import {
  Access,
  type ClassModel,
  findMember,
  has,
  type Instruction,
  isConstructor,
  isVirtual,
  type MemberRef,
  type Method,
  supertypeNames,
} from '../../classfile/model';
import { isReference, OBJECT } from '../../classfile/names';
import { isFieldOp, Op } from '../../classfile/opcodes';
import { stackDepths } from '../../classfile/statements';
import { use } from '../../graft/emit';
import { isImmutable } from '../../graft/state/dry-run/jdk-calls';
import { useOf } from '../../graft/state/static-uses';
import { awaitsThread, isRepeatable, mayCallBack, startsThread } from './known-types';
import { isOwnField, isValuesOf, type InitializerSlice } from './replay';

/** Another static whose object the code uses. The copy could change it, unless it is immutable or only read. */
export interface Input {
  ref: MemberRef;
  isOnlyRead: boolean;
}

export interface Effects {
  isRepeatable: boolean;
  /** The code leaves a thread or a scheduled task running, which its result need not refer to. */
  leavesThread: boolean;
  inputs: Input[];
  /** The project's classes that the code instantiates. */
  made: Set<string>;
}

/** The methods that a collection calls on its elements. */
const ASKED_OF_ELEMENTS = /^(hashCode|equals|compareTo|toString)$/;
/** Types whose objects cannot be functions. */
const PLAIN_TYPE = /^\[|^Ljava\/(lang\/String|util\/(Locale|\w*(List|Set|Map)));/;

class Search {
  isRepeatable = true;
  /** Some call may run a function that it is given. */
  callsBack = false;
  readonly inputs: Input[] = [];
  readonly made = new Set<string>();
  readonly libraryCalls: MemberRef[] = [];

  constructor(
    private readonly sources: Snapshot,
    private readonly slice: InitializerSlice,
    /** Whether lambdas, and the methods by which new objects implement a library's interface, are taken to run. */
    private readonly followsCallbacks: boolean,
  ) {
    const { statements, helpers, host } = slice;
    const copied = [...statements, ...helpers.flatMap(({ code }) => code ?? [])].map(
      ({ instructions }) => instructions,
    );
    const reached = routinesReached(copied.flat(), ({ op, ref, isHandle }, caller) => {
      const isCopiedHelper = !caller && op === Op.invokestatic && ref.owner === host.name && findMember(helpers, ref);
      return isFieldOp(op) || (isHandle ? !followsCallbacks : isCopiedHelper) ? [] : this.call(op, ref);
    });
    for (const instructions of copied) this.scanFields(instructions);
    for (const routine of reached) this.scanFields(instructionsOf(routine), routine.method);
    if (reached.some(({ method }) => has(method, Access.Native))) this.isRepeatable = false;
    // A function that another static holds could run any code.
    if (this.callsBack && this.inputs.some(({ ref }) => this.mayBeFunction(ref))) this.isRepeatable = false;
  }

  private mayBeFunction({ descriptor }: MemberRef): boolean {
    const type = this.sources.type(descriptor.slice(1, -1));
    if (type) return has(type, Access.Interface | Access.Abstract) && !has(type, Access.Enum);
    return !isImmutable(descriptor) && !PLAIN_TYPE.test(descriptor) && !descriptor.endsWith('$;');
  }

  /** Without `method`, the code is part of the copy, where the slice's own statics are replaced by the copy's. */
  private scanFields(instructions: Instruction[], method?: Method): void {
    const depths = stackDepths(instructions);
    for (const [at, instruction] of instructions.entries()) {
      if (instruction.kind !== 'member' || (!method && isOwnField(this.slice, instruction))) continue;
      const { op, ref } = instruction;
      if (op === Op.getstatic) this.read(ref, useOf(instructions, at, depths).use === 'reads');
      else if (isFieldOp(op))
        this.isRepeatable &&= op !== Op.putstatic && (method?.name === '<init>' || !this.touchesConstant(op, ref));
    }
  }

  private read(ref: MemberRef, isOnlyRead: boolean): void {
    const owner = resolveField(this.sources.type, ref.owner, ref)?.owner.name ?? ref.owner;
    if (isOwnField(this.slice, use(Op.getstatic, { ...ref, owner }))) this.isRepeatable = false;
    else if (isReference(ref.descriptor)) this.inputs.push({ ref: { ...ref, owner }, isOnlyRead });
  }

  /** An enum's constants are shared, and are not looked into. Its constructors work on a new object. */
  private touchesConstant(op: number, { owner, descriptor }: MemberRef): boolean {
    const isEnum = (name: string): boolean => has(this.sources.type(name) ?? { access: 0 }, Access.Enum);
    return isEnum(owner) && (op === Op.putfield || !(isImmutable(descriptor) || isEnum(descriptor.slice(1, -1))));
  }

  /** Gives the project's methods that the call can run. */
  private call(op: number, ref: MemberRef): Routine[] {
    const { type } = this.sources;
    const named = type(ref.owner);
    if (named && isValuesOf(named, ref)) return [];
    const [target] = resolved(this.sources, ref);
    if (!target) {
      const last = superclasses(type, ref.owner).at(-1);
      const owners = !last
        ? [ref.owner]
        : has(last, Access.Interface)
          ? supertypeNames(last)
          : [last.superName ?? OBJECT];
      this.libraryCalls.push(...owners.map((owner) => ({ ...ref, owner })));
      this.callsBack ||= owners.some((owner) => mayCallBack({ ...ref, owner }));
    } else if (!target.method.code && named && has(named, Access.Interface)) this.callsBack = true;
    return [...dispatched(this.sources, { op, ref }), ...(named && isConstructor(ref) ? this.noteObject(named) : [])];
  }

  /** Gives the methods of a new object that a library may call, since they implement that library's types. */
  private noteObject(made: ClassModel): Routine[] {
    this.made.add(made.name);
    const isLibrarys = (parent: string): boolean => parent !== OBJECT && !this.sources.type(parent);
    const isOpen = isLibrarys(made.superName ?? OBJECT) || (this.followsCallbacks && made.interfaces.some(isLibrarys));
    return routinesOf(made).filter(
      ({ method }) => isVirtual(method) && (isOpen || ASKED_OF_ELEMENTS.test(method.name)),
    );
  }
}

/** `sources` is the project as it runs, before the edit. */
export function effectsOf(sources: Snapshot, slice: InitializerSlice): Effects {
  const direct = new Search(sources, slice, false);
  const search = direct.callsBack ? new Search(sources, slice, true) : direct;
  const { libraryCalls, inputs, made } = search;
  return {
    isRepeatable: search.isRepeatable && libraryCalls.every(isRepeatable),
    leavesThread: libraryCalls.some(startsThread) && !libraryCalls.some(awaitsThread),
    inputs,
    made,
  };
}
