// Follows an old initializer through the project's code, to tell whether running a copy of it would change anything.
import { resolveField, resolveMethod, superclasses } from '../../analysis/resolution';
import type { Snapshot } from '../../analysis/snapshot';
import {
  Access,
  findMember,
  has,
  type Instruction,
  type InstructionOf,
  isConstructor,
  isVirtual,
  type MemberRef,
  type Method,
  supertypeNames,
} from '../../classfile/model';
import { isReference, OBJECT } from '../../classfile/names';
import { HANDLE_OPS, isFieldOp, Op } from '../../classfile/opcodes';
import { stackDepths } from '../../classfile/statements';
import { use } from '../../graft/emit';
import { isImmutable } from '../../graft/state/dry-run/jdk-calls';
import { useOf } from '../../graft/state/static-uses';
import { awaitsThread, isRepeatable, mayCallBack, startsThread } from './known-types';
import { isOwnField, isValuesOf, type Recipe } from './replay';

/** Another static whose object the code uses. The copy could change it, unless it is immutable or only read. */
export interface Input {
  ref: MemberRef;
  isOnlyRead: boolean;
}

export interface Effects {
  isRepeatable: boolean;
  /** It leaves a thread or a scheduled task running, which its result need not refer to. */
  leavesThread: boolean;
  inputs: Input[];
  /** The project's classes of which it makes objects. */
  made: Set<string>;
}

/** What a collection calls on its elements. */
const ASKED_OF_ELEMENTS = /^(hashCode|equals|compareTo|toString)$/;
/** Types whose objects are no functions. */
const PLAIN_TYPE = /^\[|^Ljava\/(lang\/String|util\/(Locale|\w*(List|Set|Map)));/;

class Search {
  isRepeatable = true;
  readonly inputs: Input[] = [];
  readonly made = new Set<string>();
  readonly libraryCalls: MemberRef[] = [];
  private readonly bodies = new Set<Instruction[]>();
  /** Calls that are made only if something calls back: those of lambdas, and of the methods of new objects. */
  private readonly callbacks: (() => void)[] = [];
  private readonly constructors = new Set<Instruction[]>();
  private callsBack = false;

  constructor(
    private readonly sources: Snapshot,
    private readonly recipe: Recipe,
  ) {
    const { statements, helpers } = recipe;
    for (const { instructions } of [...statements, ...helpers.flatMap(({ code }) => code ?? [])])
      this.scan(instructions, true);
    const scanned = new Set<Instruction[]>();
    for (let isDone = false; !isDone;) {
      for (const body of this.bodies) {
        if (!scanned.has(body)) this.scan(body, false);
        scanned.add(body);
      }
      const due = this.callsBack ? this.callbacks.splice(0) : [];
      for (const callback of due) callback();
      isDone = due.length === 0;
    }
    // A function that another static holds could run any code.
    if (this.callsBack && this.inputs.some(({ ref }) => this.mayBeFunction(ref))) this.isRepeatable = false;
  }

  private mayBeFunction({ descriptor }: MemberRef): boolean {
    const type = this.sources.type(descriptor.slice(1, -1));
    if (type) return has(type, Access.Interface | Access.Abstract) && !has(type, Access.Enum);
    return !isImmutable(descriptor) && !PLAIN_TYPE.test(descriptor) && !descriptor.endsWith('$;');
  }

  /** In code that `isCopied`, the recipe's own statics are replaced by the copy's. */
  private scan(instructions: Instruction[], isCopied: boolean): void {
    const depths = stackDepths(instructions);
    for (const [at, instruction] of instructions.entries()) {
      if (instruction.kind === 'dynamic') this.noteLambda(instruction);
      if (instruction.kind !== 'member' || (isCopied && isOwnField(this.recipe, instruction))) continue;
      const { op, ref } = instruction;
      const isHelper = op === Op.invokestatic && ref.owner === this.recipe.host.name;
      if (op === Op.getstatic) this.read(ref, useOf(instructions, at, depths).use === 'reads');
      else if (isFieldOp(op))
        this.isRepeatable &&=
          op !== Op.putstatic && (this.constructors.has(instructions) || !this.touchesConstant(op, ref));
      else if (!(isCopied && isHelper && findMember(this.recipe.helpers, ref))) this.call(op, ref);
    }
  }

  private noteLambda({ site }: InstructionOf<'dynamic'>): void {
    for (const arg of site.bootstrap.args) {
      const op = arg.kind === 'handle' ? (HANDLE_OPS[arg.handleKind] ?? Op.nop) : Op.nop;
      if (arg.kind === 'handle' && !isFieldOp(op)) this.callbacks.push(() => this.call(op, arg.ref));
    }
  }

  private read(ref: MemberRef, isOnlyRead: boolean): void {
    const owner = resolveField(this.sources.type, ref.owner, ref)?.owner.name ?? ref.owner;
    if (isOwnField(this.recipe, use(Op.getstatic, { ...ref, owner }))) this.isRepeatable = false;
    else if (isReference(ref.descriptor)) this.inputs.push({ ref: { ...ref, owner }, isOnlyRead });
  }

  /** An enum's constants are shared, and are not looked into. Its constructors work on a new object. */
  private touchesConstant(op: number, { owner, descriptor }: MemberRef): boolean {
    const isEnum = (name: string): boolean => has(this.sources.type(name) ?? { access: 0 }, Access.Enum);
    return isEnum(owner) && (op === Op.putfield || !(isImmutable(descriptor) || isEnum(descriptor.slice(1, -1))));
  }

  private follow(method: Method | undefined): void {
    if (method?.code && isConstructor(method)) this.constructors.add(method.code.instructions);
    if (method?.code) this.bodies.add(method.code.instructions);
    else if (method && has(method, Access.Native)) this.isRepeatable = false;
  }

  private call(op: number, ref: MemberRef): void {
    const { type } = this.sources;
    const named = type(ref.owner);
    if (named && isValuesOf(named, ref)) return;
    const target = resolveMethod(type, ref.owner, ref)?.member;
    if (!target) {
      const last = superclasses(type, ref.owner).at(-1);
      const owners = !last
        ? [ref.owner]
        : has(last, Access.Interface)
          ? supertypeNames(last)
          : [last.superName ?? OBJECT];
      this.libraryCalls.push(...owners.map((owner) => ({ ...ref, owner })));
      this.callsBack ||= owners.some((owner) => mayCallBack({ ...ref, owner }));
    } else if (!target.code && named && has(named, Access.Interface)) this.callsBack = true;
    this.follow(target);
    if (!named) return;
    if (op === Op.invokevirtual || op === Op.invokeinterface)
      for (const name of this.sources.subtypes(ref.owner)) this.follow(findMember(type(name)?.methods ?? [], ref));
    if (ref.name === '<init>') this.noteObject(ref.owner);
  }

  /** A library may call the methods of a new object by which it implements that library's types. */
  private noteObject(name: string): void {
    const made = this.sources.type(name);
    if (!made) return;
    this.made.add(name);
    const isLibrarys = (parent: string): boolean => parent !== OBJECT && !this.sources.type(parent);
    for (const method of made.methods.filter(isVirtual)) {
      if (ASKED_OF_ELEMENTS.test(method.name) || isLibrarys(made.superName ?? OBJECT)) this.follow(method);
      else if (made.interfaces.some(isLibrarys)) this.callbacks.push(() => this.follow(method));
    }
  }
}

/** `sources` is the project as it runs, before the edit. */
export function effectsOf(sources: Snapshot, recipe: Recipe): Effects {
  const search = new Search(sources, recipe);
  const { libraryCalls, inputs, made } = search;
  return {
    isRepeatable: search.isRepeatable && libraryCalls.every(isRepeatable),
    leavesThread: libraryCalls.some(startsThread) && !libraryCalls.some(awaitsThread),
    inputs,
    made,
  };
}
