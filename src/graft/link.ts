// Points code at the places where its members really live. Each replacement has the same effect on the stack as the
// original, so the stack map frames stay valid. Instructions that the JVM can link by itself are left alone.
import { resolveField, resolveMethod, supertypes } from '../analysis/resolution';
import {
  Access,
  type ClassHeader,
  type Code,
  type Field,
  findMember,
  has,
  type Instruction,
  type InstructionOf,
  isConstructor,
  isStatic,
  isVirtual,
  type Member,
  type MemberRef,
  type Method,
  selectorOf,
} from '../classfile/model';
import { OBJECT, OBJECT_TYPE, packageOf, parameterTypes, typeOf } from '../classfile/names';
import { isFieldOp, Op, operandsOf } from '../classfile/opcodes';
import { chainCalls } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { permittedStubName } from '../hierarchy/rewriting/final-and-sealed';
import {
  concreteName,
  emulatedClasses,
  isEmulatedClass,
  openingOf,
  RealClassCasts,
  realClassOf,
} from '../hierarchy/rewriting/inserted-classes';
import { afterNameCall, callsHashCode, HASH_OF } from '../hierarchy/rewriting/jdk-patches';
import { CLASS, classTest, isClassTest, isClassWalk, typeSwitch, typeUse } from '../hierarchy/rewriting/type-tests';
import { type ClassState, dispatchConstructorOf, type Home, keyOf, loadedField, loadedMethod } from './class-state';
import { plain, use, zeroOf } from './emit';
import type { Layout } from './layout';
import { HandleLinker, type Site } from './link-handles';
import { callsClone, copying } from './override-checks';
import type { Program } from './program';
import { selfCall } from './recursion';
import { constructed, FENCE, linked, type Operation, OPERATIONS, SOURCE_MODIFIERS } from './runtime-calls';

type MemberInstruction = InstructionOf<'member'>;

/** An already linked access to a field, wherever `classState` keeps it. */
export function fieldAccess(
  op: number,
  owner: string,
  field: Field,
  classState: ClassState | undefined,
  operation = OPERATIONS[op],
): Instruction {
  const home = classState?.fieldHomes[keyOf(field)];
  const name = classState?.backingNames[keyOf(field)] ?? field.name;
  const operands = operandsOf(op, field.descriptor, typeOf(owner));
  return linked(operation ?? 'getField', { ...field, owner, name }, operands, home);
}

/** Links the code of one class. */
export class Linker {
  readonly refusals: Finding[] = [];
  private readonly host: string;
  private readonly casts: RealClassCasts | undefined;
  private readonly handles: HandleLinker;
  line: number | undefined;

  constructor(
    private readonly program: Program,
    private readonly layout: Layout,
  ) {
    this.host = layout.classState.name;
    this.handles = new HandleLinker(program, layout, this);
    this.casts = emulatedClasses(program).length > 0 ? new RealClassCasts(program) : undefined;
  }

  /** Gives the same object back when nothing had to change. */
  link(code: Code, method: Member, inCompanion: boolean): Code {
    const site = { method, inCompanion, locals: code.maxLocals };
    const entry = this.casts?.atEntry(this.host, method) ?? [];
    const { instructions, extraStack } = this.linkAll(code.instructions, site);
    if (extraStack + entry.length === 0) return code;
    const maxStack = code.maxStack + Math.max(1, extraStack);
    return { ...code, instructions: [...entry, ...instructions], maxStack, maxLocals: site.locals };
  }

  /** Links the code of a generated method, and puts it into a companion. */
  install(method: Method, code: Code): Home {
    const home = this.layout.homeOf(method);
    this.layout.setBody(home, { ...method, code: this.link(code, method, true) });
    return home;
  }

  private linkAll(all: Instruction[], site: Site): { instructions: Instruction[]; extraStack: number } {
    const chains = isConstructor(site.method) ? chainCalls(all) : [];
    let extraStack = 0;
    const instructions = all.flatMap((instruction, index) => {
      if (instruction.kind === 'line') this.line = instruction.line;
      const own = this.replace(instruction, site, chains.includes(index));
      const replacement = this.casts ? this.casts.around(instruction, own) : own;
      if (replacement) extraStack = Math.max(extraStack, replacement.length * 2);
      return replacement ?? instruction;
    });
    return { instructions, extraStack };
  }

  replace(instruction: Instruction, site: Site, isChain: boolean): Instruction[] | undefined {
    const emulated = this.program.emulated.types;
    if (instruction.kind === 'type' && instruction.op === Op.new)
      return emulated.includes(instruction.name)
        ? [{ ...instruction, name: concreteName(instruction.name) }]
        : undefined;
    if (instruction.kind === 'type') return typeUse(emulated, instruction);
    if (instruction.kind === 'dynamic')
      return typeSwitch(emulated, instruction.site) ?? this.handles.link(instruction, site);
    if (instruction.kind !== 'member' || instruction.ref.owner.startsWith('[')) return undefined;
    if (isFieldOp(instruction.op)) return this.field(instruction, site);
    if (isConstructor(instruction.ref)) return this.construction(instruction.ref, site, isChain);
    const call = this.call(instruction, site);
    return call && callsClone(instruction) ? copying(call) : call;
  }

  /** Whether the JVM lets this site use a member with the modifiers that it was loaded with. */
  private canReach(site: Site, owner: ClassHeader, loaded: Member, asSubclass: boolean): boolean {
    // A replaced class keeps its old modifiers and has no subclasses, so other packages always go through the runtime.
    if (Object.hasOwn(this.program.emulated.replacements, owner.name) && packageOf(owner.name) !== packageOf(this.host))
      return false;
    if (has(loaded, Access.Public)) return true;
    if (has(loaded, Access.Private)) return !site.inCompanion && this.nestOf(owner.name) === this.nestOf(this.host);
    return (
      packageOf(owner.name) === packageOf(this.host) ||
      (has(loaded, Access.Protected) && asSubclass && !site.inCompanion)
    );
  }

  private nestOf(name: string): string {
    return this.program.classState(name)?.bodies.nestHost ?? name;
  }

  private field({ op, ref }: MemberInstruction, site: Site): Instruction[] | undefined {
    const resolved = resolveField(this.program.source, ref.owner, ref);
    if (!resolved) return undefined;
    const { owner, member } = resolved;
    const classState = this.program.classState(owner.name);
    const loaded = classState ? loadedField(classState, member) : member;
    const isFirstValue = !loaded && op === Op.putfield && owner.name === this.host && isConstructor(site.method);
    const indirect = fieldAccess(op, owner.name, member, classState, isFirstValue ? 'initField' : undefined);
    const isBorrowed = classState?.fieldHomes[keyOf(member)]?.borrowed;
    if (!loaded) return isBorrowed && has(member, Access.Volatile) ? [FENCE, indirect, FENCE] : [indirect];

    const backing = { ...ref, name: loaded.name };
    const initializer = isStatic(member) ? '<clinit>' : '<init>';
    const mayWriteFinal = !site.inCompanion && owner.name === this.host && site.method.name === initializer;
    const direct =
      this.canReach(site, owner, loaded, has(member, Access.Protected)) &&
      (op === Op.getfield || op === Op.getstatic || !has(loaded, Access.Final) || mayWriteFinal) &&
      resolveField(this.program.loaded, ref.owner, backing)?.owner.name === owner.name;
    const access = direct ? use(op, backing) : indirect;
    if (has(member, Access.Volatile) && !has(loaded, Access.Volatile)) return [FENCE, access, FENCE];
    return direct && backing.name === ref.name ? undefined : [access];
  }

  private call({ op, ref }: MemberInstruction, site: Site): Instruction[] | undefined {
    const operands = operandsOf(op, ref.descriptor, typeOf(ref.owner));
    if (site.inCompanion && ref.owner === 'java/lang/invoke/MethodHandles' && ref.name === 'lookup') {
      return [linked('lookup', { ...ref, owner: this.host }, operands)];
    }
    if (ref.owner === CLASS && ref.name === 'getModifiers' && this.program.hasNewModifiers())
      return [plain(Op.dup), use(op, ref), SOURCE_MODIFIERS];
    const { types: emulated, hashes, renames, permittedStubs } = this.program.emulated;
    const naming = renames && afterNameCall(ref);
    if (naming) return [use(op, ref), naming];
    if ((emulated.length > 0 && isClassTest(ref)) || ((this.casts ?? permittedStubs) && isClassWalk(ref)))
      return [classTest(ref)];
    const resolved = resolveMethod(this.program.source, ref.owner, ref);
    const realClass = realClassOf(this.program, ref.owner);
    if (realClass !== ref.owner && resolved && supertypes(this.program.source, realClass).has(resolved.owner.name)) {
      const inherited = { kind: 'member' as const, op, ref: { ...ref, owner: realClass } };
      return this.call(inherited, site) ?? [inherited];
    }
    if (
      hashes &&
      callsHashCode(op, ref) &&
      (op === Op.invokeinterface || (resolved?.owner.name ?? ref.owner) === OBJECT)
    )
      return [HASH_OF];
    const isEmulated =
      op !== Op.invokestatic &&
      op !== Op.invokespecial &&
      [ref.owner, resolved?.owner.name ?? ''].some((name) => emulated.includes(name));
    if (isEmulated && !(resolved && this.program.classState(resolved.owner.name)?.bodies.isEmulated))
      return [linked('dispatch', ref, operands)];
    if (!resolved) return undefined;
    const { owner, member } = resolved;
    const target = { ...ref, owner: owner.name };
    const classState = this.program.classState(owner.name);
    const loaded = classState ? loadedMethod(classState.bodies, member) : member;
    const exact = op === Op.invokespecial || has(member, Access.Private | Access.Final);
    const home = loaded ? undefined : classState?.methodHomes[keyOf(member)];
    const via = (operation: Operation): Instruction[] => [linked(operation, target, operands, home)];
    if (home && site.inCompanion && owner.name === this.host && keyOf(member) === keyOf(site.method))
      return selfCall(this.layout, member, exact ? undefined : via('dispatch'), this.line);

    const seen = realClass === ref.owner ? resolveMethod(this.program.loaded, ref.owner, ref) : undefined;
    const reachable = loaded && seen && this.canReach(site, seen.owner, seen.member, has(member, Access.Protected));
    const sameMethod = seen?.owner.name === owner.name;
    // The old class keeps the statics even if its replacement is an interface, and the reverse.
    const isSameKind = !!seen && has(seen.owner, Access.Interface) === ref.isInterface;
    if (isStatic(member)) return reachable && sameMethod && isSameKind ? undefined : via('invokeStatic');
    if (!loaded || isVirtual(member) !== isVirtual(loaded)) return via(exact ? 'invokeExact' : 'dispatch');
    if (op === Op.invokespecial || !isVirtual(member)) {
      const isChecked = classState?.overrideChecks.includes(selectorOf(member)) || emulated.includes(ref.owner);
      return reachable && sameMethod && !isChecked && !site.inCompanion ? undefined : via('invokeExact');
    }
    return reachable && isVirtual(seen.member) ? undefined : via('invokeVirtual');
  }

  /** `isChain` is set for a constructor's own `super(...)` or `this(...)`. */
  private construction(ref: MemberRef, site: Site, isChain: boolean): Instruction[] | undefined {
    const owner = this.program.loaded(ref.owner);
    if (!owner) return undefined;
    const classState = this.program.classState(ref.owner);
    if (classState && isEmulatedClass(classState))
      return isChain ? this.emulatedChain(classState, ref, site) : this.concreteCall(ref, site);
    const present = findMember(owner.methods, ref);
    const loaded = present ?? (classState && dispatchConstructorOf(classState.bodies));
    if (!loaded) return undefined;
    const before: Instruction[] = [];
    if (!present) {
      const index = classState?.constructors.findIndex(({ descriptor }) => descriptor === ref.descriptor);
      const operands = { takes: parameterTypes(ref.descriptor), gives: 'V' };
      before.push(linked('passArguments', { ...ref, name: `${index}` }, operands));
      before.push(...parameterTypes(loaded.descriptor).map(zeroOf));
    }
    const callsStub = isChain && this.layout.classState.belowStub && ref.owner !== this.host;
    const target = {
      ...ref,
      owner: callsStub ? permittedStubName(ref.owner) : ref.owner,
      descriptor: loaded.descriptor,
    };
    if (this.canReach(site, owner, loaded, isChain))
      return present && !callsStub ? undefined : [...before, use(Op.invokespecial, target)];
    if (isChain) {
      this.refusals.push(say.constructorOutOfReach(this.host, ref.owner, this.line));
      return undefined;
    }
    return [...before, ...constructed(target)];
  }

  private concreteCall(ref: MemberRef, site: Site): Instruction[] {
    const concrete = { ...ref, owner: concreteName(ref.owner) };
    return this.construction(concrete, site, false) ?? [use(Op.invokespecial, concrete)];
  }

  private emulatedChain({ source, methodHomes }: ClassState, ref: MemberRef, site: Site): Instruction[] | undefined {
    const constructor = findMember(source.methods, ref);
    if (!constructor) return undefined;
    const { instructions, slots } = openingOf(constructor, site.locals);
    site.locals += slots;
    const operands = operandsOf(Op.invokespecial, ref.descriptor, OBJECT_TYPE);
    const rest = linked('invokeExact', ref, operands, methodHomes[keyOf(constructor)]);
    return [...this.linkAll(instructions, site).instructions, rest];
  }
}
